#!/usr/bin/env python3
"""Measure --blocks and --covariates through the release binary, and print the tables of docs/confounders.md.

usage: confounders.py calibration|power|traits [FEATURES [PART-OF-NAME]]. The exit status is 1 if a bound is missed.
"""

import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Callable
from itertools import product
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from markdown_tables import print_table
from numpy.typing import NDArray
from scipy import stats

BINARY = Path(__file__).resolve().parent.parent / "target/release/mv-screen"
Matrix: TypeAlias = NDArray[np.float64]
Random: TypeAlias = np.random.Generator


class Design(NamedTuple):
    name: str
    # The class sizes in each block. With covariates and one block, the classes are drawn given age.
    blocks: list[list[int]]
    values: str = "normal"
    # The standard deviation of what blocks or age add, beside noise of 1.
    nuisance: float = 1.0
    covariates: int = 0
    missing: float = 0.0


CONFOUNDED = [[16, 4], [4, 16], [10, 10]]
UNEVEN = [[3, 6, 12, 20, 30, 40, 50, 80], [1, 0, 30, 2, 60, 10, 5, 100], [9, 3, 3, 40, 5, 50, 80, 10]]
NULL_DESIGNS = [
    Design("15 pairs", [[1, 1]] * 15, nuisance=0.5),
    Design("19 pairs, strong blocks", [[1, 1]] * 19, nuisance=2),
    Design("30 pairs, counts, 10% missing", [[1, 1]] * 30, "counts", missing=0.1),
    Design("60 pairs, 0 or 1", [[1, 1]] * 60, "binary"),
    Design("250 pairs, 95% zeros", [[1, 1]] * 250, "zeros", 0.5),
    Design("10 subjects × 4 times", [[1] * 4] * 10),
    Design("6 subjects × 8 times, counts", [[1] * 8] * 6, "counts"),
    Design("20 blocks of 3 + 3", [[3, 3]] * 20, nuisance=2),
    Design("3 confounded blocks of 20", CONFOUNDED),
    Design("the same, counts, 20% missing", CONFOUNDED, "counts", missing=0.2),
    Design("4 blocks of 2 + 20", [[2, 20]] * 4),
    Design("4 classes in 3 uneven blocks", [[2, 6, 12, 1], [5, 0, 3, 2], [1, 3, 3, 9]]),
    Design("8 classes, 649 samples, 95% zeros", UNEVEN, "zeros"),
    Design("4 classes, 5,000 samples, 95% zeros", [[2, 8, 40, 200], [10, 100, 40, 100]] * 10, "zeros"),
    Design("age, 30 samples", [[15, 15]], covariates=1),
    Design("age, 60 samples, strong", [[30, 30]], nuisance=1.5, covariates=1),
    Design("age, 60 samples, counts, 20% missing", [[30, 30]], "counts", covariates=1, missing=0.2),
    Design("age, 400 samples, 95% zeros", [[200, 200]], "zeros", covariates=1),
    Design("3 covariates, 4 classes, 120 samples", [[30] * 4], covariates=3),
    Design("3 covariates, 8 classes, 240 samples, counts", [[30] * 8], "counts", covariates=3),
    Design("30 covariates, 300 samples", [[150, 150]], covariates=30),
    Design("age and 30 pairs", [[1, 1]] * 30, covariates=1),
    Design("2 covariates and 6 blocks of 5 + 5 + 5, counts", [[5, 5, 5]] * 6, "counts", covariates=2),
]
VALUES: dict[str, Callable[[Matrix, Random], Matrix]] = {
    "normal": lambda latent, _: latent,
    "counts": lambda latent, rng: np.asarray(rng.poisson(2 * np.exp(0.6 * latent.clip(max=10))), float),
    "binary": lambda latent, _: (latent > 0).astype(float),
    "zeros": lambda latent, _: (latent - np.quantile(latent[:200], 0.95)).clip(min=0),
}


def draw_sheet(design: Design, rng: Random) -> pd.DataFrame:
    cells = [
        (block, label)
        for block, sizes in enumerate(design.blocks)
        for label in np.arange(len(sizes)).repeat(sizes).tolist()
    ]
    sheet = pd.DataFrame(cells, columns=["block", "label"]).rename(index="s{}".format).rename_axis("sample")
    levels = np.linspace(0, 1, len(design.blocks[0]))
    for number in range(design.covariates):
        sheet[f"z{number}"] = rng.normal(size=len(sheet))
    if design.covariates and len(design.blocks) == 1:
        sheet["label"] = (np.outer(sheet.z0, levels) + rng.gumbel(size=(len(sheet), len(levels)))).argmax(axis=1)
    elif design.covariates:
        sheet["z0"] += levels[sheet.label] - 0.5
    return sheet


def draw_nuisance(design: Design, sheet: pd.DataFrame, features: int, rng: Random, curve: float) -> Matrix:
    nuisance = np.zeros((features, len(sheet)))
    if len(design.blocks) > 1:
        nuisance += rng.normal(size=(features, len(design.blocks)))[:, sheet.block]
    if design.covariates:
        nuisance += np.array(sheet.z0 + curve * (sheet.z0**2 - 1)) / np.sqrt(1 + 2 * curve**2)
    return design.nuisance * nuisance


def flags_for(design: Design) -> list[str]:
    blocks = ["--blocks", "block"] if len(design.blocks) > 1 else []
    names = ",".join(f"z{number}" for number in range(design.covariates))
    return blocks + (["--covariates", names] if names else [])


def screen(values: Matrix, sheet: pd.DataFrame, flags: list[str]) -> Matrix:
    """The p-values; none if the run is refused."""
    with tempfile.TemporaryDirectory() as folder:
        table = pd.DataFrame(values.astype("f4"), columns=sheet.index)
        table.rename(index="g{}".format).rename_axis("gene").to_parquet(f"{folder}/x.parquet", use_dictionary=False)
        sheet.to_csv(f"{folder}/sheet.csv")
        command = [str(BINARY), "run", "x.parquet", "--samples", "sheet.csv", "--label", "label", "-o", "p.parquet"]
        done = subprocess.run(command + flags, cwd=folder, capture_output=True, text=True)
        if done.returncode and ("determined by" in done.stderr or "--strata" in flags):
            return np.array([])
        done.check_returncode()
        return pd.read_parquet(f"{folder}/p.parquet").pvalue.dropna().to_numpy()


def calibration(features: int, wanted: str) -> bool:
    rows, holds = [], True
    for seed, design in enumerate(NULL_DESIGNS):
        if wanted not in design.name:
            continue
        rng, samples = np.random.default_rng(seed), sum(map(sum, design.blocks))
        # The features of one label share its luck, so covariates get a new label for each thousand.
        batch = 1000 if design.covariates else min(features, 20_000_000 // samples)
        batches = []
        for _ in range(min(features, 400 * features // samples) // batch or 1):
            sheet = draw_sheet(design, rng)
            latent = draw_nuisance(design, sheet, batch, rng, curve=0.5) + rng.normal(size=(batch, samples))
            values = VALUES[design.values](latent, rng)
            if design.missing:
                values[rng.random(values.shape) < design.missing] = np.nan
            batches.append(screen(values, sheet, flags_for(design)))
        p = np.concatenate(batches)
        ratios = {level: (p <= level).mean() / level for level in [0.05, 1e-3, 1e-4]}
        holds &= all(ratio <= 1.5 + 3 * np.sqrt(1.5 / level / len(p)) for level, ratio in ratios.items())
        holds &= bool(ratios[0.05] >= 0.6)
        rows.append([design.name, f"{len(p):,}", *(f"{ratio:.2f}" for ratio in ratios.values())])
    print_table(["design", "features", "0.05", "0.001", "0.0001"], rows)
    return holds


def van_elteren(values: Matrix, sheet: pd.DataFrame) -> Matrix:
    total, variance = np.zeros(len(values)), 0.0
    for _, block in sheet.reset_index().groupby("block"):
        size, treated = len(block), block.label.sum()
        ranks = stats.rankdata(values[:, block.index], axis=1) / (size + 1) - 0.5
        total += ranks @ block.label.to_numpy()
        variance += treated * (size - treated) / (12 * (size + 1))
    return 2 * stats.norm.sf(np.abs(total) / np.sqrt(variance))


def signed_rank(values: Matrix, _: pd.DataFrame) -> Matrix:
    return stats.wilcoxon(values[:, 1::2] - values[:, ::2], method="exact", axis=1).pvalue


def linear_model(values: Matrix, sheet: pd.DataFrame) -> Matrix:
    model = np.column_stack([sheet.label, sheet.z0, np.ones(len(sheet))])
    slopes, squares, *_ = np.linalg.lstsq(model, values.T)
    error = np.sqrt(squares / (len(sheet) - 3) * np.linalg.inv(model.T @ model)[0, 0])
    return 2 * stats.t.sf(np.abs(slopes[0] / error), len(sheet) - 3)


class Alternative(NamedTuple):
    design: Design
    usual: Callable[[Matrix, pd.DataFrame], Matrix]
    shift: float = 0.0
    spread: float = 1.0


ALTERNATIVES = [
    Alternative(Design("20 blocks of 3 + 3, a fifth", [[3, 3]] * 20, nuisance=0.5), van_elteren, 0.75),
    Alternative(Design("20 blocks of 3 + 3, four fifths", [[3, 3]] * 20, nuisance=2), van_elteren, 0.75),
    Alternative(
        Design("6 blocks of 10 + 10, four times the spread", [[10, 10]] * 6, nuisance=0.5), van_elteren, spread=4
    ),
    Alternative(Design("30 pairs, a fifth", [[1, 1]] * 30, nuisance=0.5), signed_rank, 1.1),
    Alternative(Design("30 pairs, four fifths", [[1, 1]] * 30, nuisance=2), signed_rank, 1.1),
    Alternative(Design("60 pairs, four times the spread", [[1, 1]] * 60, nuisance=0.5), signed_rank, spread=4),
    Alternative(Design("age, 60 samples, a fifth", [[30, 30]], nuisance=0.5, covariates=1), linear_model, 1.15),
    Alternative(Design("age, 200 samples, a fifth", [[100, 100]], nuisance=0.5, covariates=1), linear_model, 0.6),
    Alternative(Design("age, 200 samples, two thirds", [[100, 100]], nuisance=1.41, covariates=1), linear_model, 0.6),
    Alternative(
        Design("age, 200 samples, three times the spread", [[100, 100]], nuisance=0.5, covariates=1),
        linear_model,
        spread=3,
    ),
]


def power(features: int, wanted: str) -> bool:
    """The share of p-values at or below 0.001."""
    rows, holds = [], True
    for seed, (design, usual, shift, spread) in enumerate(ALTERNATIVES):
        if wanted not in design.name:
            continue
        rng, found = np.random.default_rng(seed), []
        for _ in range(20):
            sheet = draw_sheet(design, rng)
            treated = sheet.label.to_numpy()
            noise = rng.normal(size=(features // 20, len(sheet))) * spread**treated
            values = draw_nuisance(design, sheet, len(noise), rng, curve=0) + shift * treated + noise
            by_strata = screen(values, sheet, ["--strata", "block"]) if len(design.blocks) > 1 else np.array([])
            tests = [screen(values, sheet, flags_for(design)), usual(values, sheet), by_strata]
            found.append([(p <= 1e-3).mean() if len(p) else np.nan for p in tests])
        ours, theirs, strata = np.mean(found, axis=0)
        holds &= bool(ours >= (0.85 if design.nuisance < 1 else 0.65) * theirs if shift else ours > 0.3)
        rows.append([design.name, f"{ours:.2f}", "" if np.isnan(strata) else f"{strata:.2f}", f"{theirs:.2f}"])
    print_table(["design", "`--blocks` or `--covariates`", "`--strata`", "usual test"], rows)
    return holds


# A trait from each sample's population (0 to 2), a normal deviate, a skewed one, and what its SNPs add.
TRAITS: dict[str, Callable[[NDArray[np.int64], Matrix, Matrix, Matrix], Matrix]] = {
    "mean": lambda population, normal, _, effect: normal + population + effect,
    "spread": lambda population, normal, _, effect: normal * np.array([0.6, 1, 1.8])[population] + effect,
    "skew": lambda population, normal, skewed, effect: np.choose(population, [skewed, normal, -skewed]) + effect,
    "mean, on a log scale": lambda population, normal, _, effect: np.exp(normal + population + effect),
    "share of zeros": lambda population, normal, _, effect: (normal + population / 2 + effect - 0.5).clip(min=0),
}
TRAIT_SAMPLES, CAUSAL_SNPS, TRAIT_BATCHES = 1200, 10, 10


def write_ancestry_study(folder: str, snps: int, rng: Random) -> None:
    """Three populations with F_ST 0.1. Each trait has a null and a causal form, and each of those its residuals."""
    population: NDArray[np.int64] = np.arange(TRAIT_SAMPLES) % 3
    common = rng.uniform(0.1, 0.9, size=(snps + CAUSAL_SNPS, 1))
    frequencies = rng.beta(9 * common, 9 * (1 - common), size=(len(common), 3))
    genotypes = np.asarray(rng.binomial(2, frequencies[:, population]), "f4")
    axes = (population[:, None] == [0, 1]) + rng.normal(0, 0.03, size=(TRAIT_SAMPLES, 2))
    sheet = pd.DataFrame(axes, columns=["pc1", "pc2"]).rename(index="s{}".format).rename_axis("sample")
    model = np.column_stack([axes, np.ones(TRAIT_SAMPLES)])
    for kind, part, size in [("null", genotypes[CAUSAL_SNPS:], 0.0), ("causal", genotypes[:CAUSAL_SNPS], 0.25)]:
        table = pd.DataFrame(part, columns=sheet.index).rename(index="rs{}".format).rename_axis("snp")
        table.to_parquet(f"{folder}/{kind}.parquet", use_dictionary=False)
        effect = size * (part - part.mean(axis=1, keepdims=True)).sum(axis=0)
        for number, draw in enumerate(TRAITS.values()):
            values = draw(population, rng.normal(size=TRAIT_SAMPLES), rng.exponential(size=TRAIT_SAMPLES) - 1, effect)
            sheet[f"{kind}{number}"] = values
            sheet[f"{kind}{number}_residual"] = values - model @ np.linalg.lstsq(model, values)[0]
    sheet.to_csv(f"{folder}/sheet.csv")


def scan(folder: str, kind: str, number: int, is_residual: bool) -> Matrix:
    flags = [f"{kind}{number}_residual"] if is_residual else [f"{kind}{number}", "--covariates", "pc1,pc2"]
    command = [str(BINARY), "run", f"{kind}.parquet", "--samples", "sheet.csv", "-o", "p.parquet", "--trait", *flags]
    subprocess.run(command, cwd=folder, capture_output=True, check=True)
    return pd.read_parquet(f"{folder}/p.parquet").pvalue.dropna().to_numpy()


def traits(features: int, wanted: str) -> bool:
    """The level and the power of --trait with --covariates, beside those of the trait's plain residuals."""
    chosen = {name: number for number, name in enumerate(TRAITS) if wanted in name}
    found: defaultdict[tuple[str, bool, str], list[float]] = defaultdict(list)
    for seed in range(TRAIT_BATCHES):
        with tempfile.TemporaryDirectory() as folder:
            write_ancestry_study(folder, features // TRAIT_BATCHES, np.random.default_rng(seed))
            for name, is_residual, kind in product(chosen, [False, True], ["null", "causal"]):
                found[name, is_residual, kind].extend(scan(folder, kind, chosen[name], is_residual))

    def share(name: str, is_residual: bool, kind: str, level: float) -> float:
        return float((np.array(found[name, is_residual, kind]) <= level).mean())

    rows, holds = [], True
    for name in chosen:
        ours, theirs = ([share(name, way, "null", level) / level for level in [0.05, 1e-3]] for way in [False, True])
        powers = [share(name, way, "causal", 1e-3) for way in [False, True]]
        errors = [3 * np.sqrt(1 / level / features) for level in [0.05, 1e-3]]
        holds &= bool(0.7 - errors[0] <= ours[0] <= 1.2 + errors[0] and ours[1] <= 1.8 + errors[1])
        # Residuals that miss the level also find causal SNPs for the wrong reason.
        is_fair = theirs[0] <= 1.2
        holds &= not is_fair or powers[0] >= 0.9 * powers[1]
        levels = [f"{ratio:.2f}" if ratio < 10 else f"{ratio:.0f}" for ratio in ours + theirs]
        rows.append([name, *levels[:2], f"{powers[0]:.2f}", *levels[2:], f"{powers[1]:.2f}" if is_fair else ""])
    columns = ["0.05", "0.001", "power"]
    print_table(["the populations differ in", *columns, *(f"residuals: {column}" for column in columns)], rows)
    return holds


if __name__ == "__main__":
    measure = {"calibration": calibration, "power": power, "traits": traits}[sys.argv[1]]
    count = int(sys.argv[2]) if sys.argv[2:] else {calibration: 200_000, power: 10_000, traits: 100_000}[measure]
    sys.exit(0 if measure(count, "".join(sys.argv[3:])) else 1)
