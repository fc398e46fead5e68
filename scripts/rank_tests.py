#!/usr/bin/env python3
"""Measure the tests of --test through the release binary, and print the tables of docs/tests.md.

usage: rank_tests.py power|calibration|shift [FEATURES [PART-OF-NAME]], or rank_tests.py picture.
The exit status is 1 if a bound is missed.
"""

import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from typing import NamedTuple

import confounders
import numpy as np
import pandas as pd
from confounders import BINARY, NULL_DESIGNS, VALUES, Design, Matrix, Random
from markdown_tables import print_table

TESTS = ["wilcoxon", "mv", "any", "spread"]
# The most rejections of `any` and `spread`, as multiples of each level.
BOUNDS = {0.05: 1.15, 1e-3: 1.6}


def screen(values: Matrix, sheet: pd.DataFrame, flags: list[str]) -> pd.DataFrame:
    """The tested features in the input's order, with each p-value under its test's name; none if it is refused."""
    with tempfile.TemporaryDirectory() as folder:
        table = pd.DataFrame(values, columns=sheet.index)
        table.rename(index="g{}".format).rename_axis("gene").to_parquet(f"{folder}/x.parquet", use_dictionary=False)
        sheet.to_csv(f"{folder}/sheet.csv")
        command = [str(BINARY), "run", "x.parquet", "--samples", "sheet.csv", "--label", "label", "-o", "p.parquet"]
        done = subprocess.run([*command, "--test", ",".join(TESTS), *flags], cwd=folder, capture_output=True, text=True)
        if done.returncode and "determined by" in done.stderr:
            return pd.DataFrame()
        done.check_returncode()
        result = pd.read_parquet(f"{folder}/p.parquet").dropna(subset="pvalue").sort_values("index")
    names = {"pvalue": TESTS[0], "padj": f"padj_{TESTS[0]}"} | {f"pvalue_{test}": test for test in TESTS}
    return result.drop(columns="mv").rename(columns=names)


def normal(shape: tuple[int, int], rng: Random) -> Matrix:
    return rng.normal(size=shape)


def log_normal(shape: tuple[int, int], rng: Random) -> Matrix:
    return rng.lognormal(size=shape)


def two_modes(noise: Matrix, rng: Random) -> Matrix:
    return rng.choice([-0.95, 0.95], noise.shape) + np.sqrt(1 - 0.95**2) * noise


class Change(NamedTuple):
    """What happens to the second class."""

    name: str
    design: Design
    shift: float = 0.0
    spread: float = 1.0
    noise: Callable[[tuple[int, int], Random], Matrix] = normal
    reshape: Callable[[Matrix, Random], Matrix] | None = None

    def screens(self, features: int, rng: Random) -> Iterator[pd.DataFrame]:
        """With covariates, each thousand features get a label of their own, since they share its luck."""
        batch = 1000 if self.design.covariates else min(features, 50_000)
        for _ in range(features // batch):
            sheet = confounders.draw_sheet(self.design, rng)
            is_changed = sheet.label.to_numpy() == 1
            noise = self.noise((batch, len(sheet)), rng)
            changed = self.reshape(noise, rng) if self.reshape else noise
            latent = np.where(is_changed, self.shift + self.spread * changed, noise)
            latent += confounders.draw_nuisance(self.design, sheet, batch, rng, curve=0.5)
            values = VALUES[self.design.values](latent, rng)
            values[rng.random(values.shape) < self.design.missing] = np.nan
            yield screen(values, sheet, confounders.flags_for(self.design))


def plain(*sizes: int) -> Design:
    return Design("", [list(sizes)])


FIFTY = plain(50, 50)
PAIRS = Design("", [[1, 1]] * 50)
AGE = Design("", [[50, 50]], nuisance=0.5, covariates=1)
ALTERNATIVES = [
    Change("a shift of 0.75", FIFTY, shift=0.75),
    Change("twice the spread", FIFTY, spread=2),
    Change("a shift of 0.5 and 1.6 times the spread", FIFTY, 0.5, 1.6),
    Change("a shift of 1.5 and twice the spread", FIFTY, 1.5, 2),
    Change("a shift of 3 and twice the spread", FIFTY, 3, 2),
    Change("two modes, with the same mean and variance", FIFTY, reshape=two_modes),
    Change("twice the spread, 20 + 20", plain(20, 20), spread=2),
    Change("twice the spread in one of 4 classes of 40", plain(40, 40, 40, 40), spread=2),
    Change("a shift of 0.75, 50 pairs", PAIRS, shift=0.75),
    Change("three times the spread, 50 pairs", PAIRS, spread=3),
    Change("twice the spread, 5 blocks of 10 + 10", Design("", [[10, 10]] * 5), spread=2),
    Change("twice the spread, with age as a covariate", AGE, spread=2),
]
NULLS = [
    Change("30 + 45, log-normal", plain(30, 45), noise=log_normal),
    Change("5 + 5, log-normal", plain(5, 5), noise=log_normal),
    Change("12 + 60 + 200, 95% zeros", Design("", [[12, 60, 200]], "zeros")),
    Change("20 pairs, log-normal", Design("", [[1, 1]] * 20), noise=log_normal),
    *(Change(design.name, design) for design in NULL_DESIGNS),
]
SHIFTS = [
    Change("50 + 50, by 1", FIFTY, shift=1),
    Change("18 + 70, by 2.5", plain(70, 18), shift=2.5),
    Change("3 + 100, by 2.5", plain(100, 3), shift=2.5),
    Change("20 + 20 + 20, by 2.5", plain(20, 20, 20), shift=2.5),
    Change("30 + 60, log-normal, by 1", plain(60, 30), shift=1, noise=log_normal),
    Change("200 + 400, log-normal, by 0.5", plain(400, 200), shift=0.5, noise=log_normal),
    Change("30 pairs, by 2.5", Design("", [[1, 1]] * 30), shift=2.5),
    Change("3 confounded blocks of 20, by 2.5", Design("", confounders.CONFOUNDED), shift=2.5),
    Change("5 blocks of 6 + 14, log-normal, by 2", Design("", [[14, 6]] * 5, nuisance=0.5), shift=2, noise=log_normal),
    Change("age, 100 samples, by 2.5", AGE, shift=2.5),
]


def measured(changes: list[Change], features: int, wanted: str) -> Iterator[tuple[str, pd.DataFrame]]:
    for seed, change in enumerate(changes):
        if wanted in change.name:
            samples = sum(map(sum, change.design.blocks))
            count = min(features, max(1000, 200 * features // samples))
            yield change.name, pd.concat(change.screens(count, np.random.default_rng(seed)))[TESTS]


def power(features: int, wanted: str) -> bool:
    shares = {name: (p <= 1e-3).mean() for name, p in measured(ALTERNATIVES, features, wanted)}
    print_table(
        ["the second class has", *(f"`{test}`" for test in TESTS)],
        [[name, *(f"{share:.2f}" for share in found)] for name, found in shares.items()],
    )
    shift, spread = (shares.get(change.name) for change in ALTERNATIVES[:2])
    keeps_shifts = shift is None or shift["any"] >= 0.92 * shift["mv"]
    return bool(keeps_shifts and (spread is None or (spread["any"] >= 0.5 and spread["spread"] >= 0.65)))


def rejections(changes: list[Change], tests: list[str], features: int, wanted: str) -> bool:
    rows, holds = [], True
    for name, p in measured(changes, features, wanted):
        ratios = [((p[test] <= level).mean() / level, level) for test in tests for level in BOUNDS]
        holds &= all(ratio <= BOUNDS[level] + 3 * np.sqrt(BOUNDS[level] / level / len(p)) for ratio, level in ratios)
        rows.append([name, f"{len(p):,}", *(f"{ratio:.2f}" for ratio, _ in ratios)])
    print_table(["design", "features", *(f"`{test}` {level}" for test in tests for level in BOUNDS)], rows)
    return holds


def picture() -> None:
    """A screen of 5,000 features in 50 + 50 samples, of which 250 are shifted and 250 have twice or half the spread."""
    from matplotlib.figure import Figure

    rng = np.random.default_rng(1)
    sheet = confounders.draw_sheet(FIFTY, rng)
    values, signs = rng.normal(size=(5000, 100)), rng.choice([-1, 1], (250, 1))
    values[:250, 50:] += 0.75 * signs
    values[250:500, 50:] *= 2.0**signs
    result = screen(values, sheet, []).reset_index(drop=True)
    auc = result.auc.where(result.top_class == "1", 1 - result.auc)
    kinds = {"shifts": ("#0072b2", range(250)), "changes of spread": ("#d55e00", range(250, 500))}
    kinds["false findings"] = ("#1c2430", range(500, 5000))
    figure = Figure(figsize=(9.6, 3.9), layout="constrained")
    for axes, test in zip(figure.subplots(1, 3, sharey=True), TESTS[:3], strict=True):
        axes.scatter(auc, result.log2_spread, s=4, color="#c6ccd6", linewidths=0)
        for kind, (colour, rows) in kinds.items():
            found = result.index.isin(rows) & (result[f"padj_{test}"] <= 0.05)
            axes.scatter(auc[found], result.log2_spread[found], s=7, color=colour, label=f"{kind}: {found.sum()}")
            print(test, found.sum(), kind)
        axes.set(title=f"--test {test}", xlabel="Shift: AUC", ylabel="log2 ratio of spreads", ylim=(-1.8, 2.9))
        axes.label_outer()
        axes.legend(loc="upper left", frameon=False, markerscale=2, handletextpad=0, labelspacing=0.2)
    figure.savefig(BINARY.parents[2] / "docs/images/tests.png", dpi=100)


if __name__ == "__main__":
    command, wanted = sys.argv[1], "".join(sys.argv[3:])
    count = int(sys.argv[2]) if sys.argv[2:] else 20_000 if command == "power" else 100_000
    measures: dict[str, Callable[[], bool | None]] = {
        "power": lambda: power(count, wanted),
        "calibration": lambda: rejections(NULLS, ["any", "spread"], count, wanted),
        "shift": lambda: rejections(SHIFTS, ["spread"], count, wanted),
        "picture": picture,
    }
    sys.exit(measures[command]() is False)
