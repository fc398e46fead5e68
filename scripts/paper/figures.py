"""The paper's four figures, and its analysis of the colon data."""

from pathlib import Path

import numpy as np
from binary import ROOT, frame, output, screens
from markdown_tables import print_table
from matplotlib.figure import Figure
from scipy import stats

IMAGES = ROOT / "docs/images"
PAPERS_GENES = [249, 493, 513, 780, 1042, 1582, 1671, 1772]


def limit_density(classes: int, grid: np.ndarray) -> np.ndarray:
    tail = frame(output(["null", "--classes", str(classes), "--statistic", ",".join(map(str, grid))]))["pvalue"]
    return -np.gradient(tail, grid)


def simulations() -> None:
    figure = Figure(figsize=(11, 6), layout="constrained")
    axes = figure.subplot_mosaic("abgg;cdef")
    sizes = [20, 30, 50, 75, 100, 125, 150]
    for name, model, style in [
        ("independent", "example1 --classes 4", ":"),
        ("linear", "linear", "--"),
        ("quadratic", "quadratic", "-"),
    ]:
        results = [screens(f"{model} -n {n}", 500, "--pvalue asymptotic") for n in sizes]
        axes["a"].plot(sizes, [result["statistic"].mean() for result in results], style, label=name)
        axes["b"].plot(sizes, [(result["pvalue"] <= 0.05).mean() for result in results], style)
    axes["a"].set(title="Figure 1: mean statistic", xlabel="n")
    axes["b"].set(title="Figure 1: power at 0.05", xlabel="n")
    axes["a"].legend()

    cases = [(classes, noise) for classes in [2, 6] for noise in ["normal", "cauchy"]]
    for seed, (panel, (classes, noise)) in enumerate(zip("cdef", cases, strict=True)):
        grid = np.linspace(0, 0.6 + 0.3 * classes, 300)
        model = f"example1 --classes {classes} -n {10 * classes} --noise {noise}"
        statistics = screens(model, 1000 + 50 * seed, "--pvalue asymptotic")["statistic"].dropna()
        axes[panel].plot(grid, limit_density(classes, grid), label="limit")
        axes[panel].plot(grid, stats.gaussian_kde(statistics, 0.15)(grid), "--", label="simulated")
        axes[panel].set(title=f"Figure 2: R = {classes}, n = {10 * classes}\n{noise}", xlabel="statistic")
    axes["c"].legend()

    grid = np.linspace(0, 3.2, 600)
    for classes in range(2, 11):
        axes["g"].plot(grid, limit_density(classes, grid), label=str(classes))
    axes["g"].set(title="Figure 3: density of the limit", xlabel="statistic")
    axes["g"].legend(title="classes", ncols=3)
    figure.savefig(IMAGES / "paper.png", dpi=90)


def colon(path: Path) -> None:
    data = [str(path), "--label", "tissue"]
    result = frame(output(["run", *data, "--pvalue", "asymptotic", "--adjust", "bonferroni"]))
    found = result[result["significant"]]
    accuracy = {
        select: frame(output(["validate", *data, "--top", "8", "--select", select]))["accuracy"][0]
        for select in ["once", "inside"]
    }
    rows = [
        [
            "the eight largest statistics",
            *(" ".join(map(str, genes)) for genes in [sorted(result["index"][:8]), PAPERS_GENES]),
        ],
        ["genes that pass Bonferroni at 0.05", len(found), 8],
        ["LDA accuracy, genes selected once", f"{accuracy['once']:.1%}", "85.6%"],
        ["LDA accuracy, genes selected in each split", f"{accuracy['inside']:.1%}", "not given"],
    ]
    print_table(["colon data", "ours", "the paper"], rows)

    figure = Figure(figsize=(8, 3), layout="constrained")
    axes = figure.subplots()
    axes.plot(result["index"], result["mv"], ".", color="#8b94a3", markersize=3)
    axes.plot(found["index"], found["mv"], "o", color="#d55e00", markersize=4)
    axes.axhline(found["mv"].min(), color="black", linestyle="--", linewidth=1)
    axes.set(title="Figure 4: the colon data", xlabel="gene", ylabel="MV index")
    figure.savefig(IMAGES / "colon.png", dpi=90)
