"""scanpy, scikit-learn and scipy, unchanged."""

import os
import warnings
from functools import partial
from pathlib import Path

import anndata
import matplotlib
import numpy as np
import pandas as pd
import pytest
import scanpy as sc
from mv_screen import ScreenError, mv_classif, mv_test, rank_genes_groups
from scipy import stats
from sklearn.feature_selection import SelectFdr, SelectKBest
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

matplotlib.use("agg")


@pytest.fixture
def logged(cells):
    sc.pp.normalize_total(cells)
    sc.pp.log1p(cells)
    return cells


@pytest.mark.parametrize("options", [{}, {"groups": ["NK"]}, {"reference": "T"}, {"groups": ["B"], "reference": "T"}])
def test_the_layout_and_the_descriptions_are_scanpys(logged, options):
    rank_genes_groups(logged, "cell_type", pts=True, **options)
    sc.tl.rank_genes_groups(logged, "cell_type", pts=True, method="wilcoxon", key_added="theirs", **options)
    ours, theirs = logged.uns["rank_genes_groups"], logged.uns["theirs"]
    assert ours.keys() == theirs.keys()
    assert {**ours["params"], "method": "wilcoxon"} == theirs["params"]
    for name in ours.keys() & {"pts", "pts_rest"}:
        pd.testing.assert_frame_equal(ours[name], theirs[name], check_like=True)
    for group in theirs["names"].dtype.names:
        found, expected = (
            sc.get.rank_genes_groups_df(logged, group, key=key) for key in ("rank_genes_groups", "theirs")
        )
        assert found.dtypes.equals(expected.dtypes) and found["scores"].is_monotonic_decreasing
        assert found["names"][:3].str.startswith(f"{group}_marker").all()
        folds = found.merge(expected, on="names")
        np.testing.assert_allclose(folds["logfoldchanges_x"], folds["logfoldchanges_y"], atol=1e-3)


@pytest.mark.parametrize("options", [{}, {"reference": "T"}, {"corr_method": "bonferroni"}])
def test_wilcoxon_gives_scanpys_scores_and_p_values(logged, options):
    logged.X = logged.X.multiply(np.arange(logged.n_vars) != 7).tocsr()
    rank_genes_groups(logged, "cell_type", method="wilcoxon", **options)
    sc.tl.rank_genes_groups(logged, "cell_type", method="wilcoxon", tie_correct=True, key_added="theirs", **options)
    assert logged.uns["rank_genes_groups"]["params"] == logged.uns["theirs"]["params"]
    found, expected = (
        sc.get.rank_genes_groups_df(logged, None, key=key).set_index(["group", "names"]).sort_index()
        for key in ("rank_genes_groups", "theirs")
    )
    np.testing.assert_allclose(found["scores"], expected["scores"], rtol=1e-6, atol=1e-6)
    np.testing.assert_allclose(found[["pvals", "pvals_adj"]], expected[["pvals", "pvals_adj"]], rtol=1e-6)


def test_the_method_may_be_any_test_but_not_one_that_ignores_ties(logged):
    rank_genes_groups(logged, "cell_type", test="spread")
    assert logged.uns["rank_genes_groups"]["params"]["method"] == "spread"
    with pytest.raises(ScreenError, match="`tie_correct`"):
        rank_genes_groups(logged, "cell_type", method="wilcoxon", tie_correct=False)


def test_scanpy_filters_plots_and_saves_it(logged):
    rank_genes_groups(logged, "cell_type", n_genes=20)
    sc.tl.filter_rank_genes_groups(logged, min_fold_change=1)
    assert pd.Series(logged.uns["rank_genes_groups_filtered"]["names"]["B"]).dropna().str.startswith("B_marker").all()
    plot = sc.pl.rank_genes_groups_dotplot(logged, n_genes=2, return_fig=True)
    plot.savefig("dots.png")
    assert len(plot.var_names) == 6
    del logged.uns["rank_genes_groups_filtered"]
    logged.write_h5ad("saved.h5ad")
    assert anndata.read_h5ad("saved.h5ad").uns["rank_genes_groups"]["names"].shape == (20,)


def test_selection_in_a_pipeline(expression):
    X, y = expression.drop(columns="label").select_dtypes("number").assign(constant=1), expression["label"]
    scores, pvalues = mv_classif(X, y)
    assert (scores[-1], pvalues[-1]) == (0, 1) and scores[:-1].min() > 0
    for selector in (SelectKBest(mv_classif, k=10), SelectFdr(mv_classif)):
        pipeline = make_pipeline(selector, LogisticRegression())
        assert cross_val_score(pipeline, X, y, cv=3, n_jobs=2, error_score="raise").mean() > 0.6


def test_a_rare_binary_signal_is_chosen_by_its_p_value():
    y = np.arange(1000) < 500
    noise = np.random.default_rng(1).normal(size=(1000, 200))
    X = np.column_stack([np.arange(1000) < 25, noise])
    with pytest.warns(UserWarning, match="1 of the features are tied heavily"):
        assert not SelectKBest(mv_classif, k=1).fit(X, y).get_support()[0]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert SelectKBest(partial(mv_classif, score="pvalue"), k=1).fit(X, y).get_support()[0]
        mv_classif(noise, y)


def test_two_classes_are_cramer_von_mises():
    a, b = np.random.default_rng(1).normal([[0], [1]], size=(2, 9))
    found = mv_test([*a, *b, np.nan], [0] * 9 + [1] * 10)
    expected = stats.cramervonmises_2samp(a, b, method="exact")
    assert (found.statistic, found.pvalue) == pytest.approx((expected.statistic, expected.pvalue))
    assert found.mv == pytest.approx(found.statistic / 18)


@pytest.mark.skipif("MV_SHARED" not in os.environ, reason="the colon data are not part of the repository")
def test_the_papers_eight_colon_genes():
    colon = pd.read_csv(Path(os.environ["MV_SHARED"]) / "real/colon/colon.csv")
    X = colon.drop(columns="tissue").select_dtypes("number").iloc[:, -2000:]
    chosen = SelectKBest(mv_classif, k=8).fit(X, colon["tissue"]).get_support(indices=True)
    assert list(chosen + 1) == [249, 493, 513, 780, 1042, 1582, 1671, 1772]
