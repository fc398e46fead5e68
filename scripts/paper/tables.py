"""The paper's five simulation tables, whose figures are in published.tsv, beside ours."""

from pathlib import Path
from typing import Any

import comparators
import numpy as np
import pandas as pd
import rerun
from binary import MATRICES, frame, matrices, screen
from markdown_tables import print_table

TITLES = {
    1: ("Example 1: type I error at 0.1", "classes", "n"),
    2: ("Example 2: power by sample size", "classes", "n"),
    3: ("Example 2: power by signal strength", "classes", "c"),
    4: ("Example 3: a trait against two genotypes", "genotype", "n"),
    5: ("Example 4: twenty classes, with the normal approximation as MV2", "classes", "c"),
}
TESTS = ["MV1", "MV2", "DC", "CS", "HHG"]


def model_of(cell: Any) -> str:
    size = f"-n {cell.setting:.0f}"
    models = {
        1: f"example1 --classes {cell.classes} {size}",
        2: f"example2 --classes {cell.classes} {size}",
        3: f"example2 --classes {cell.classes} -n 100 --effect {cell.setting}",
        4: f"example3 {size}",
        5: f"example4 -n 200 --effect {cell.setting}",
    }
    return f"{models[cell.table]} --noise {cell.noise}"


def rejections(cell: Any, repetitions: int, slow_repetitions: int) -> dict[str, np.ndarray]:
    """For each test, the share of rejections in each simulated matrix."""
    is_trait, level = cell.table == 4, 0.1 if cell.table == 1 else 0.05
    pattern = f"^{cell.classes}_" if is_trait else "_"
    limit = "normal" if cell.table == 5 else "asymptotic"
    shares: dict[str, list[float]] = {test: [] for test in TESTS}
    hhg = []
    for seed, matrix in matrices(model_of(cell), repetitions * (2 if is_trait else 1), cell.Index * MATRICES):
        table = frame(matrix)
        outcome, features = table.iloc[:, 1].to_numpy(), table.filter(regex=pattern).to_numpy().T
        pairs = [(outcome, feature) if is_trait else (feature, outcome) for feature in features]
        pairs = [(values, np.unique(labels, return_inverse=True)[1]) for values, labels in pairs]
        few = pairs[: max(slow_repetitions // MATRICES, 1)]
        p_values = {
            "MV1": screen(matrix, f"--features {pattern} --pvalue permutation --permutations 200 --seed {seed}")[
                "pvalue"
            ],
            "MV2": screen(matrix, f"--features {pattern} --pvalue {limit}")["pvalue"],
            "DC": [comparators.distance_covariance(*pair) for pair in few],
            "CS": [comparators.chi_square(*pair) for pair in pairs[::4]],
        }
        for test, found in p_values.items():
            shares[test].append(float(np.mean(np.asarray(found) <= level)))
        hhg += [comparators.hhg_statistics(values, classes, seed) for values, classes in few]
    statistics = np.array(hhg)
    shares["HHG"] = list(statistics[:, 0] > np.quantile(statistics[:, 1:], 1 - level))
    return {test: np.array(values, dtype=float) for test, values in shares.items()}


def differs(ours: np.ndarray, theirs: float, their_repetitions: int, our_repetitions: int) -> bool:
    """By more than three standard errors; ours may be the larger for sharing labels within a matrix."""
    pooled = (ours.mean() * our_repetitions + theirs * their_repetitions) / (our_repetitions + their_repetitions)
    variance = pooled * (1 - pooled)
    error = np.sqrt(variance / their_repetitions + max(variance / our_repetitions, ours.var(ddof=1) / len(ours)))
    return bool(abs(ours.mean() - theirs) > 3 * error)


def reproduce(repetitions: int, slow_repetitions: int) -> int:
    """Prints the tables, and counts the MV figures that agree with neither the paper nor the rerun."""
    published = pd.read_csv(Path(__file__).with_name("published.tsv"), sep="\t")
    unexplained = 0
    for number, cells in published.groupby("table"):
        rows = []
        for cell in cells.sort_values("noise", ascending=False, kind="stable").itertuples():
            row = ["N(0, 1)" if cell.noise == "normal" else "t(1)", cell.classes, f"{cell.setting:g}"]
            for test, ours in rejections(cell, repetitions, slow_repetitions).items():
                theirs, runs = (
                    getattr(cell, test),
                    {"DC": slow_repetitions, "CS": repetitions // 4, "HHG": slow_repetitions}.get(test, repetitions),
                )
                is_off = differs(ours, theirs, 1000 if number == 1 else 500, runs)
                text = f"{ours.mean():.2f}" + ("" if np.isnan(theirs) else f" ({theirs:.2f})")
                if is_off and test.startswith("MV"):
                    again = rerun.power(cell) if number in [2, 3, 5] else theirs
                    unexplained += differs(ours, again, rerun.REPETITIONS, runs)
                    text += f" [{again:.2f}]"
                row.append(f"**{text}**" if is_off else text)
            rows.append(row)
        title, *columns = TITLES[number]
        print(f"### {title}\n")
        print_table(["errors", *columns, *TESTS], rows)
    return unexplained
