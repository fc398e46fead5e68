#!/bin/sh
# Builds the Rust library for Makevars, which runs this in src/.
set -eu
PATH=$PATH:$HOME/.cargo/bin
if ! command -v cargo > /dev/null; then
    echo "mvscreen needs Rust, but cargo was not found. Install it from https://rustup.rs" >&2
    exit 1
fi

# A source tarball brings the Rust sources, and in a checkout they lie around the package.
if [ -n "${MV_SCREEN_CHECKOUT:-}" ]; then
    workspace=$MV_SCREEN_CHECKOUT
elif [ -f ../tools/workspace.tar.gz ]; then
    workspace=$PWD/workspace
    mkdir -p "$workspace"
    tar -xzf ../tools/workspace.tar.gz -C "$workspace"
else
    workspace=$PWD/../..
fi
if [ ! -f "$workspace/crates/mv-r/Cargo.toml" ]; then
    echo "The Rust sources are missing. In a checkout, run R CMD INSTALL r, or make a tarball with scripts/r-tarball.sh" >&2
    exit 1
fi

target=${CARGO_TARGET_DIR:-$workspace/target}
cargo build --release --locked --manifest-path "$workspace/Cargo.toml" --target-dir "$target" --package mv-r
cp "$target/release/libmv_r.a" .
