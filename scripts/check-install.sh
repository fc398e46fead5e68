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
maturin() { (cd "$root" && scripts/python checks/requirements.txt -m maturin "$@" --out "$scratch/dist" > /dev/null); }
maturin build --quiet --release
maturin sdist
with_pip() {
    python3 -m venv "$1"
    "$1/bin/pip" install --quiet "$2"
    "$1/bin/python" -W ignore -c 'import mv_screen; assert len(mv_screen.screen("expression.csv", "label")) == 200'
}
with_pip from-wheel dist/*.whl
with_pip from-sdist dist/*.tar.gz
with_pip pip-from-git "git+file://$root"

for way in from-path from-git from-wheel from-sdist pip-from-git; do
    "$way/bin/mv-screen" run expression.csv --label label --quiet -o "$way.tsv"
    cmp from-path.tsv "$way.tsv"
    echo "$way: $(($(wc -l < "$way.tsv") - 1)) features screened"
done
cargo package --quiet --locked --manifest-path "$root/Cargo.toml" -p mv-core -p mv-io -p mv-screen
echo "packaged: $(cd "$CARGO_TARGET_DIR/package" && echo ./*.crate)"
