#!/usr/bin/env bash
# Builds the R package's source tarball, with the Rust sources in it. usage: scripts/r-tarball.sh [FOLDER]
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
folder=${1:-$root/target/r}
mkdir -p "$folder"
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

cp -R "$root/r" "$scratch/mvscreen"
# Cargo needs every member of the workspace to accept its lock file.
members=(crates benches checks/released checks/released-9d1f6df)
tar -czf "$scratch/mvscreen/tools/workspace.tar.gz" -C "$root" --exclude tests/data --exclude __pycache__ \
    Cargo.toml Cargo.lock LICENSE README.md "${members[@]}"
cd "$folder"
R CMD build "$scratch/mvscreen" >&2
ls "$PWD"/mvscreen_*.tar.gz
