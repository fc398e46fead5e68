"""What users of scanpy take for granted."""

import anndata
import numpy as np
import pandas as pd
import pytest
import scanpy as sc
from mv_screen import ScreenError, markers, rank_genes_groups


@pytest.fixture
def counts():
    """The gene "up" is four times as high in B, and "rare" is in nine cells of B."""
    means = np.where(np.arange(60)[:, None] < 30, [80, 20, 30], [20, 20, 30])
    values = np.column_stack([np.random.default_rng(1).poisson(means), np.arange(60) < 9]).astype("f4")
    obs = pd.DataFrame({"type": np.repeat(["B", "T"], 30)}, index=[f"c{cell}" for cell in range(60)])
    return anndata.AnnData(values, obs, pd.DataFrame(index=["up", "flat", "a.b+(c)", "rare"]))


def change(adata, **options):
    rank_genes_groups(adata, "type", **options)
    return sc.get.rank_genes_groups_df(adata, "B").set_index("names")["logfoldchanges"]["up"]


@pytest.mark.filterwarnings("error:.*scale")
@pytest.mark.parametrize("base", [None, 2, 10, 2.0])
def test_the_record_of_log1p_counts_for_the_matrix_that_fits_it(counts, base):
    counts.raw = counts.copy()
    counts.layers["counts"] = counts.X.copy()
    sc.pp.log1p(counts, base=base)
    for options in [{}, {"layer": "counts"}, {"use_raw": False}]:
        assert change(counts, **options) == pytest.approx(2, abs=0.2)
    counts.write_h5ad("saved.h5ad")
    table = markers("saved.h5ad", "type", effects=True).set_index(["class", "feature"])
    assert table["log2fc"]["B", "up"] == pytest.approx(2, abs=0.2)


def test_scaled_values_have_no_fold_change(counts):
    sc.pp.log1p(counts)
    sc.pp.scale(counts)
    with pytest.warns(UserWarning, match="centred or scaled"):
        assert np.isnan(change(counts))


def test_a_filtered_gene_has_its_shares_and_no_fold_change(counts):
    rank_genes_groups(counts, "type", pts=True, min_detected=20)
    found = counts.uns["rank_genes_groups"]
    assert found["pts"].loc["rare"].tolist() == [0.3, 0] and found["pts_rest"].loc["rare"].tolist() == [0, 0.3]
    assert np.isnan(sc.get.rank_genes_groups_df(counts, "B").set_index("names")["logfoldchanges"]["rare"])
    rank_genes_groups(counts, "type", pts=True, min_detected=20, reference="B")
    assert counts.uns["rank_genes_groups"]["pts"].loc["rare"].to_dict() == {"T": 0, "B": 0.3}


def test_numbered_clusters_come_in_scanpys_order(counts):
    counts.obs["type"] = np.repeat(["10", "9", "2"], 20)
    rank_genes_groups(counts, "type")
    assert counts.uns["rank_genes_groups"]["names"].dtype.names == ("2", "9", "10")


def test_unlabelled_cells_are_said_to_be_left_out(counts):
    counts.obs.loc[["c0", "c59"], "type"] = None
    with pytest.warns(UserWarning, match="2 cells have no 'type'"):
        rank_genes_groups(counts, "type")


def test_scanpys_keywords(counts):
    counts.var["wanted"] = [True, False, True, False]
    for mask in ["wanted", counts.var["wanted"].to_numpy()]:
        rank_genes_groups(counts, "type", mask_var=mask, method="mv", tie_correct=True, pts=True)
        found = counts.uns["rank_genes_groups"]
        assert found["names"]["B"].tolist() == list(found["pts"].index) == ["up", "a.b+(c)"]
    with pytest.raises(ScreenError, match="`method`"):
        rank_genes_groups(counts, "type", method="logreg")


def test_a_backed_anndata_has_the_labels_that_are_in_memory(counts):
    counts.write_h5ad("backed.h5ad")
    backed = anndata.read_h5ad("backed.h5ad", backed="r")
    backed.obs["type"] = backed.obs["type"].cat.rename_categories(["x", "y"])
    assert set(markers(backed, "type")["class"]) == {"x", "y"}
