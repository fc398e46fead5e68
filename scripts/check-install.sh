#!/usr/bin/env bash
# Tries each way of installing the committed tree, and screens a sample outside the checkout with each.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
cp "$root/data/samples/expression.csv" .
# One folder of builds for all of them compiles the dependencies once.
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$root/target}

cargo install --quiet --locked --root from-path --path "$root/crates/mv-screen"
cargo install --quiet --locked --root from-git --git "file://$root" mv-screen
"$root/scripts/python" "$root/checks/requirements.txt" -c '
import subprocess, sys
subprocess.run(["maturin", "build", "--quiet", "--release", "--out", sys.argv[2]], cwd=sys.argv[1], check=True)' "$root" "$scratch/wheels"
python3 -m venv from-wheel
from-wheel/bin/pip install --quiet --no-index wheels/*.whl

for way in from-path from-git from-wheel; do
    "$way/bin/mv-screen" run expression.csv --label label --quiet -o "$way.tsv"
    cmp from-path.tsv "$way.tsv"
    echo "$way: $(($(wc -l < "$way.tsv") - 1)) features screened"
done
cargo package --quiet --locked --manifest-path "$root/Cargo.toml" -p mv-core -p mv-io -p mv-screen
echo "packaged: $(cd "$CARGO_TARGET_DIR/package" && echo ./*.crate)"
