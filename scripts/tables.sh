#!/usr/bin/env bash
# Regenerates the built-in tables of the limiting distribution.
set -euo pipefail
cd "$(dirname "$0")/.."
tables=$(cargo run --quiet --release -p mv-core --example tables)
printf '%s\n' "$tables" > crates/mv-core/data/limit.txt
