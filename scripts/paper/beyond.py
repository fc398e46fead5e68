"""What the paper does not show: Kruskal-Wallis beside MV, the coverage of intervals, and the power function's error."""

import numpy as np
from binary import frame, matrices, output, screen, screens
from markdown_tables import print_table
from scipy import stats


def against_kruskal_wallis(repetitions: int) -> None:
    rows = []
    for name, model in [
        ("shift of 0.5, normal", "shift --effect 0.5"),
        ("shift of 0.7 across four classes", "shift --effect 0.7 --classes 4"),
        ("shift of 1, t(1)", "shift --noise cauchy"),
        ("twice the spread", "scale"),
        ("three times the spread", "scale --effect 2"),
        ("two modes, same mean and variance", "bimodal --effect 4"),
    ]:
        ours, theirs = [], []
        for _, matrix in matrices(f"{model} -n 100", repetitions):
            classes = [rows.filter(like="_").to_numpy() for _, rows in frame(matrix).groupby("label")]
            ours += list(screen(matrix, "")["pvalue"] <= 0.05)
            theirs += list(stats.kruskal(*classes).pvalue <= 0.05)
        rows.append([name, f"{np.mean(ours):.2f}", f"{np.mean(theirs):.2f}"])
    print_table(["alternative, n = 100", "MV", "Kruskal–Wallis"], rows)


def truth(model: str) -> tuple[float, float]:
    """The index and its sigma, from 100,000 samples."""
    result = screen(output(f"simulate --model {model} -n 100000 -p 20".split()), "--ci 0.95")
    return float(result["mv"].mean()), float(result["mv_se"].mean() * np.sqrt(100_000))


def coverage(repetitions: int) -> None:
    rows = []
    for model in [
        "example2",
        "example2 --noise cauchy",
        "example2 --classes 6",
        "quadratic",
        "scale --effect 3",
        "shift --zeros 0.6",
        "shift --effect 0.2",
    ]:
        index, result = truth(model)[0], screens(f"{model} -n 300", repetitions, "--ci 0.95")
        covered = (result["mv_low"] <= index) & (index <= result["mv_high"])
        rows.append(
            [f"`{model}`", f"{index:.4f}", f"{covered.mean():.1%}", f"{(result['ci_status'] != 'ok').mean():.0%}"]
        )
    print_table(["model, n = 300", "true index", "coverage", "flagged near independence"], rows)


def power_function(repetitions: int) -> None:
    rows = []
    for model, classes in [("shift", 2), ("shift --effect 0.3", 2), ("scale --effect 2", 2), ("shift --classes 6", 6)]:
        index, sigma = truth(model)
        for tests in [1, 20_000]:
            effect = f"--effect {index} --sigma {sigma} --classes {classes}"
            plan = frame(output(f"power {effect} --tests {tests} --power 0.5,0.8,0.95".split()))
            simulated = [(screens(f"{model} -n {n}", repetitions)["pvalue"] <= 0.05 / tests).mean() for n in plan["n"]]
            rows.append(
                [
                    f"`{model}`",
                    f"{tests:,}",
                    *(f"{power:.2f} (n = {n:,})" for power, n in zip(simulated, plan["n"], strict=True)),
                ]
            )
    print_table(["model", "tests", "planned for 0.5", "for 0.8", "for 0.95"], rows)
