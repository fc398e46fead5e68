"""The tests of --test: Wilcoxon's against scipy, a quick run of their tables, and the findings of a real study."""

import io
import os
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT, mv_screen, run
from scipy import stats

FEATURES = [f"g{number}" for number in range(12)]


@pytest.fixture
def study():
    """Four classes in 30 blocks, with features that are untied, counts, mostly zeros, or have gaps."""
    rng = np.random.default_rng(1)
    label, block = np.tile(np.arange(4), 30), np.arange(30).repeat(4)
    age = rng.normal(size=120) + 0.5 * label
    values = rng.normal(size=(120, 12)) + np.outer(label, np.linspace(0, 1, 12)) + 0.3 * age[:, None]
    values[:, 1::4] = rng.poisson(np.exp(values[:, 1::4] / 2))
    values[:, 2::4] = (values[:, 2::4] - 1.5).clip(min=0)
    values[:, 3::4] = np.where(rng.random((120, 3)) < 0.15, np.nan, values[:, 3::4])
    table = pd.DataFrame(values, columns=FEATURES).assign(
        label=label, block=block, batch=rng.integers(3, size=120), age=age
    )
    table.rename(index="s{}".format).rename_axis("id").to_csv("m.csv")
    return table


def screened(*flags):
    text = mv_screen("run", "m.csv", "--features", "^g", "--test", "wilcoxon,any", *flags)
    return pd.read_csv(io.StringIO(text), sep="\t", index_col="feature")


def assert_p_values(found, expected):
    np.testing.assert_allclose(found.pvalue[FEATURES], [expected(feature) for feature in FEATURES], rtol=1e-6)


def test_wilcoxon_is_kruskal(study):
    def kruskal(feature):
        return stats.kruskal(*(values.dropna() for _, values in study.groupby("label")[feature])).pvalue

    assert_p_values(screened("--label", "label"), kruskal)


@pytest.mark.parametrize("reference", [None, 2])
def test_each_class_gets_mann_whitney_and_its_ratio_of_spreads(study, reference):
    screened("--label", "label", "--per-class", "c.tsv", *([] if reference is None else ["--reference", reference]))
    for row in pd.read_csv("c.tsv", sep="\t").to_dict("records"):
        is_ours = study.label == row["class"]
        is_theirs = ~is_ours if reference is None else study.label == reference
        sides = [study[row["feature"]][side].dropna() for side in (is_ours, is_theirs)]
        expected = stats.mannwhitneyu(*sides, use_continuity=False, method="asymptotic").pvalue
        assert row["pvalue"] == pytest.approx(expected, rel=1e-6, abs=0)
        ours, theirs = ((side - side.median()).abs().mean() for side in sides)
        assert row["log2_spread"] == pytest.approx(np.log2(ours / theirs) if ours * theirs else np.nan, nan_ok=True)


def test_complete_blocks_get_friedman(study):
    found = screened("--label", "label", "--blocks", "block")
    for feature in study[FEATURES].dropna(axis=1):
        expected = stats.friedmanchisquare(*study[feature].to_numpy().reshape(30, 4).T).pvalue
        assert found.pvalue[feature] == pytest.approx(expected, rel=1e-6, abs=0)


def test_uneven_blocks_get_van_elteren(study):
    def van_elteren(feature):
        total = variance = 0
        for _, batch in study[study.label < 2].dropna(subset=feature).groupby("batch"):
            size, ones = len(batch), batch.label.sum()
            ranks = stats.rankdata(batch[feature]) / (size + 1) - 0.5
            total += ranks @ batch.label
            variance += ones * (size - ones) / size * ranks.var(ddof=1)
        return stats.chi2.sf(total**2 / variance, 1)

    assert_p_values(screened("--label", "label", "--classes", "0,1", "--blocks", "batch"), van_elteren)


@pytest.mark.parametrize("blocks", [[], ["--blocks", "batch"]])
def test_covariates_get_the_linear_model_on_ranks(study, blocks):
    def f_test(feature):
        rows = study.dropna(subset=feature)
        without = np.column_stack([rows.age, np.eye(3)[rows.batch] if blocks else np.ones(len(rows))])
        full = np.column_stack([without, np.eye(4)[rows.label][:, 1:]])
        before, after = (np.linalg.lstsq(model, stats.rankdata(rows[feature]))[1][0] for model in (without, full))
        freedom = len(rows) - full.shape[1]
        return stats.f.sf((before - after) / 3 / (after / freedom), 3, freedom)

    assert_p_values(screened("--label", "label", "--covariates", "age", *blocks), f_test)


def test_a_trait_gets_kruskal_and_shows_a_variant_that_changes_its_variance():
    rng = np.random.default_rng(2)
    table = pd.DataFrame(rng.binomial(2, 0.4, (600, 12)), columns=FEATURES)
    table["y"] = table.g0 + rng.normal(size=600) * (1 + table.g1)
    table[FEATURES] = table[FEATURES].mask(rng.random((600, 12)) < 0.02)
    table.to_csv("m.csv", index=False, float_format="%.6g")
    table = pd.read_csv("m.csv")
    assert_p_values(screened("--trait", "y"), lambda it: stats.kruskal(*(y for _, y in table.groupby(it).y)).pvalue)
    found = pd.read_csv(io.StringIO(mv_screen("run", "m.csv", "--trait", "y", "--test", "spread")), sep="\t")
    assert list(found.feature[found.significant]) == ["g1"]


@pytest.mark.parametrize("measure", [["power", 10_000], ["calibration", 5000], ["shift", 5000]])
def test_the_bounds_hold(measure):
    run(sys.executable, ROOT / "scripts/rank_tests.py", *measure)


@pytest.mark.skipif("MV_SHARED" not in os.environ, reason="needs the real data")
def test_gravier_has_many_changes_of_spread():
    matrix = Path(os.environ["MV_SHARED"]) / "real/studies/gravier.csv.gz"
    found = pd.read_csv(io.StringIO(mv_screen("run", matrix, "--label", "outcome", "--test", "any,spread")), sep="\t")
    assert found.significant.sum() >= 450 and (found.padj_spread <= 0.05).sum() >= 280
