#!/usr/bin/env bash
# Tries each way of installing the committed tree, and screens a sample outside the checkout with each.
# usage: scripts/check-install.sh [WAY...]. The way conda needs micromamba, and r-tarball needs R.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
cp "$root/data/samples/expression.csv" .
# One folder of builds for all of them compiles the dependencies once.
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$root/target}

maturin() { (cd "$root" && scripts/python checks/requirements.txt -m maturin "$@" --out "$scratch/dist" > /dev/null); }
screen() { "$way/bin/mv-screen" run expression.csv --label label --quiet -o "$way.tsv"; }
with_pip() {
    python3 -m venv "$way"
    "$way/bin/pip" install --quiet "$1"
    "$way/bin/python" -W ignore -c 'import mv_screen; assert len(mv_screen.screen("expression.csv", "label")) == 200'
    screen
}

path() { cargo install --quiet --locked --root "$way" --path "$root/crates/mv-screen"; screen; }
from-git() { cargo install --quiet --locked --root "$way" --git "file://$root" mv-screen; screen; }
wheel() { maturin build --quiet --release; with_pip dist/*.whl; }
sdist() { maturin sdist; with_pip dist/*.tar.gz; }
pip-git() { with_pip "git+file://$root"; }
conda() {
    micromamba create --quiet --yes --prefix "$scratch/builder" --channel conda-forge conda-build
    builder/bin/conda-build --quiet --override-channels --channel conda-forge --croot "$scratch/builds" \
        --output-folder "$scratch/channel" "$root/packaging/conda" > conda.log 2>&1 || { tail -40 conda.log; return 1; }
    micromamba create --quiet --yes --prefix "$scratch/$way" --channel "file://$scratch/channel" --channel conda-forge mv-screen
    screen
}
r-tarball() {
    mkdir "$way"
    R CMD INSTALL --library="$way" "$("$root/scripts/r-tarball.sh" "$scratch/dist")" > r.log 2>&1 || { tail -40 r.log; return 1; }
    R_LIBS=$way Rscript -e "invisible(mvscreen::mv_screen('expression.csv', 'label', output = '$way.tsv'))"
}

[ $# -gt 0 ] || set -- path wheel conda r-tarball from-git sdist pip-git crates
for way in "$@"; do
    if [ "$way" = crates ]; then
        cargo package --quiet --locked --manifest-path "$root/Cargo.toml" -p mv-core -p mv-io -p mv-screen
        echo "packaged: $(cd "$CARGO_TARGET_DIR/package" && echo ./*.crate)"
        continue
    fi
    "$way"
    cmp "${first:=$way}.tsv" "$way.tsv"
    echo "$way: $(($(wc -l < "$way.tsv") - 1)) features screened"
done
