#!/usr/bin/env bash
set -euo pipefail
# A home of its own then holds the crates of this build, and no others.
export CARGO_HOME=$SRC_DIR/cargo-home
cargo install --locked --no-track --root "$PREFIX" --path crates/mv-screen

# The binary contains those crates, so their licences go with it.
shopt -s nullglob nocaseglob
for licence in "$CARGO_HOME"/registry/src/*/*/{licen,copying,notice}*; do
    folder=third-party/$(basename "$(dirname "$licence")")
    mkdir -p "$folder"
    cp -R "$licence" "$folder"
done
