#!/usr/bin/env bash
# Checks that no public Rust item of a release is gone or changed. usage: check-api.sh [COMMIT...]
# Without a commit it checks against every release.
# On first use it builds cargo-semver-checks under target/, which takes about ten minutes.
set -euo pipefail
cd "$(dirname "$0")/.."
[ $# -gt 0 ] || set -- 91d4158 9d1f6df

PATH="$PWD/target/tools/bin:$PATH"
if ! command -v cargo-semver-checks > /dev/null; then
    cargo install --locked --debug --root target/tools cargo-semver-checks
fi
for release in "$@"; do
    # Versions below 1 may break anything, so the kind of release is stated.
    cargo semver-checks --baseline-rev "$release" --release-type minor --default-features \
        -p mv-core -p mv-io -p mv-screen
done
