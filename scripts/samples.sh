#!/usr/bin/env bash
# Regenerates the simulated files in data/samples.
set -euo pipefail
cd "$(dirname "$0")/../data/samples"
simulate() { cargo run --quiet --release -- simulate "$@"; }

simulate -n 90 -p 200 --effect 1.2 -o expression.csv
simulate -n 90 -p 200 --classes 3 --zeros 0.6 --seed 2 -o sparse.tsv --sample-sheet sparse.samples.tsv
simulate --model example3 -n 120 -p 40 --signals 2 --seed 3 -o genotypes.csv
{
    printf 'shifts\tfeatures whose mean differs\tshift_1\tshift_4\tshift_7\tshift_10\n'
    printf 'spreads\tfeatures whose spread differs\tscale_2\tscale_5\tscale_8\n'
    printf 'noise\tfeatures without a signal\tnull_11\tnull_12\tnull_13\tnull_14\n'
} > sets.gmt
../../scripts/python ../../scripts/requirements.txt ../../scripts/count_samples.py
