"""Reproduce Cui and Zhong's simulations, figures and colon analysis through the release binary.

Prints the tables of docs/paper.md and draws its figures. The exit status is 1 if an MV column
differs by more than sampling error from both the paper and the independent rerun.
"""

import argparse
import sys
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parent.parent))

import beyond  # noqa: E402
import figures  # noqa: E402
import tables  # noqa: E402

PARTS = ["tables", "figures", "beyond"]

parser = argparse.ArgumentParser(prog="scripts/paper", description=__doc__)
parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}; by default all")
parser.add_argument("--colon", type=Path, help="the colon data as CSV, with the label in the column `tissue`")
parser.add_argument("--repetitions", type=int, default=2000, help="for MV, chi-square and Kruskal-Wallis")
parser.add_argument("--slow-repetitions", type=int, default=100, help="for distance covariance and HHG")
options = parser.parse_args()
if unknown := set(options.parts) - set(PARTS):
    parser.error(f"there is no part called {unknown.pop()}")

parts = options.parts or PARTS
disagreements = tables.reproduce(options.repetitions, options.slow_repetitions) if "tables" in parts else 0
if "figures" in parts:
    figures.simulations()
if options.colon:
    figures.colon(options.colon)
if "beyond" in parts:
    beyond.against_kruskal_wallis(options.repetitions)
    beyond.coverage(options.repetitions)
    beyond.power_function(options.repetitions)
sys.exit(1 if disagreements else 0)
