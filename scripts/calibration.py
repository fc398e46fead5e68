#!/usr/bin/env python3
"""Measure how often null features are rejected; print the table of docs/p-values.md and draw its QQ plot.

usage: calibration.py [FEATURES]. The exit status is 1 if `auto`, `any` or `spread` misses its bounds on any design.
The designs are in crates/mv-core/tests/null_designs.
"""

import io
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from markdown_tables import print_table
from matplotlib.figure import Figure

ROOT = Path(__file__).resolve().parent.parent
SHOWN = ["0.05", "0.001", "0.0001"]
COLUMNS = {
    "auto": ("`auto`", SHOWN),
    "asymptotic": ("limit", SHOWN),
    "any": ("`any`", SHOWN[:2]),
    "spread": ("`spread`", SHOWN[:2]),
}
METHODS = {"auto": ("#0072b2", "auto"), "asymptotic": ("#d55e00", "the paper's limit")}


def plot(ratios: pd.DataFrame) -> None:
    figure = Figure(figsize=(6, 4.5), layout="constrained")
    axes = figure.subplots()
    levels = ratios.columns.astype(float)
    for method, (colour, name) in reversed(METHODS.items()):
        shares = ratios.xs(method, level="pvalue").to_numpy() * levels.to_numpy()
        lines = axes.plot(
            -np.log10(np.where(shares > 0, shares, np.nan)).T, -np.log10(levels), color=colour, alpha=0.55, linewidth=1
        )
        lines[0].set_label(name)
    axes.plot([0, 5], [0, 5], "k--", linewidth=1)
    axes.set(xlabel="Expected −log10 p", ylabel="Observed −log10 p", xlim=(0, 6), ylim=(0, 4.6))
    axes.legend(title="One line for each null design", loc="lower right")
    figure.savefig(ROOT / "docs/images/calibration.png", dpi=110)


if __name__ == "__main__":
    features = sys.argv[1] if sys.argv[1:] else "1000000"
    command = ["cargo", "run", "--quiet", "--release", "-p", "mv-core", "--example", "calibrate", "--", features]
    done = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, text=True)
    ratios = pd.read_csv(io.StringIO(done.stdout), sep="\t", index_col=["design", "pvalue"]).drop(columns="features")
    header = ["design", *(f"{name} {level}" for name, levels in COLUMNS.values() for level in levels)]
    rows = [
        [
            design,
            *(
                f"{ratio:.2f}" if ratio < 10 else f"{ratio:.0f}"
                for method, (_, levels) in COLUMNS.items()
                for ratio in ratios.loc[(design, method), levels]
            ),
        ]
        for design in ratios.index.unique("design")
    ]
    print_table(header, rows)
    plot(ratios)
    sys.exit(done.returncode)
