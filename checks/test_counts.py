"""Preparing counts and measuring effects, against pandas, scanpy, pydeseq2 and edgeR's size factors."""

import io
import os
import re
import sys
from pathlib import Path

import anndata
import numpy as np
import pandas as pd
import pytest
import scanpy
from conftest import ROOT, SAMPLES, mv_screen, run
from pydeseq2.dds import DeseqDataSet
from pydeseq2.ds import DeseqStats

SHEET = SAMPLES / "counts.samples.tsv"
COUNTS = [SAMPLES / "counts.tsv", "--samples", SHEET]


def read(path):
    return pd.read_csv(path, sep="\t", index_col=0)


def screen(*arguments):
    return pd.read_csv(io.StringIO(mv_screen("run", *arguments)), sep="\t", index_col="feature").sort_values("index")


def assert_same_tests(ours, theirs):
    columns = ["n", "statistic", "pvalue", "padj", "auc", "mean", "mean_ref", "log2fc"]
    pd.testing.assert_frame_equal(ours[columns], theirs[columns], rtol=1e-9)


@pytest.mark.skipif("MV_SHARED" not in os.environ, reason="needs the real data")
@pytest.mark.parametrize("method", ["total", "tmm", "median-ratio"])
@pytest.mark.parametrize("memory", ["2G", "1M"])
def test_size_factors_are_those_of_r(method, memory):
    shared = Path(os.environ["MV_SHARED"])
    study = [shared / "real/studies/bottomly.tsv.gz", "--samples", shared / "real/studies/bottomly.samples.tsv"]
    screen(*study, "--label", "strain", "--normalize", method, "--per-sample", "samples.tsv", "--memory", memory)
    expected = read(shared / "reference/bottomly_size_factors.tsv")[method]
    np.testing.assert_allclose(read("samples.tsv").size_factor[expected.index], expected, rtol=1e-10)


@pytest.mark.parametrize("method", ["total", "median-ratio", "median"])
def test_normalising_and_filtering_equal_pandas(method):
    sheet = read(SHEET).query("batch != 'b2'")
    counts = read(SAMPLES / "counts.tsv")
    if method == "median":
        counts = np.log2(counts + 0.5)
    counts.to_csv("raw.tsv", sep="\t")
    counts = counts[sheet.index]
    if method == "median":
        prepared = counts - counts.median()
    else:
        logs = np.log(counts[(counts > 0).all(axis=1)])
        depth = counts.sum() if method == "total" else np.exp(logs.sub(logs.mean(axis=1), axis=0).median())
        prepared = counts / depth * np.exp(np.log(depth).mean())
    prepared = prepared[((prepared != 0).mean(axis=1) >= 0.9) & (prepared.mean(axis=1) >= 2)]
    prepared.to_csv("prepared.tsv", sep="\t")

    common = ["--samples", SHEET, "--label", "condition", "--scale", "log2" if method == "median" else "linear"]
    flags = ["--where", "batch!=b2", "--normalize", method, "--min-detected", "90%", "--min-mean", 2]
    ours = screen("raw.tsv", *common, *flags)
    assert 20 < len(prepared) < len(ours)
    assert_same_tests(ours[ours.status != "filtered"], screen("prepared.tsv", *common))


def test_pseudobulk_equals_pandas():
    cells = anndata.read_h5ad(SAMPLES / "cells.h5ad")
    cells = cells[cells.obs.cell_type == "T"]
    sums = cells.to_df().groupby([cells.obs.donor, cells.obs.condition], observed=True).sum()
    sums.to_csv("sums.csv")
    common = ["--label", "condition", "--normalize", "tmm"]
    ours = screen(SAMPLES / "cells.h5ad", *common, "--by", "cell_type", "--pseudobulk", "donor")
    assert_same_tests(ours[ours.by == "T"], screen("sums.csv", *common))


def test_log2fc_follows_pydeseq2_on_well_expressed_genes():
    data = DeseqDataSet(counts=read(SAMPLES / "counts.tsv").T, metadata=read(SHEET), design="~condition", n_cpus=1)
    data.deseq2()
    statistics = DeseqStats(data, contrast=["condition", "treated", "control"], n_cpus=1)
    statistics.summary()
    theirs = statistics.results_df.query("baseMean >= 50").log2FoldChange
    ours = screen(*COUNTS, "--label", "condition", "--normalize", "median-ratio").log2fc[theirs.index]
    assert len(theirs) > 100 and theirs.abs().max() > 1
    np.testing.assert_allclose(ours, theirs, atol=0.05)


@pytest.mark.parametrize("reference", ["rest", "B"])
def test_log2fc_is_scanpys_on_log1p_values(reference):
    cells = anndata.read_h5ad(SAMPLES / "cells.h5ad")
    scanpy.pp.normalize_total(cells)
    scanpy.pp.log1p(cells)
    cells.write_h5ad("logs.h5ad")
    scanpy.tl.rank_genes_groups(cells, "cell_type", reference=reference)
    theirs = scanpy.get.rank_genes_groups_df(cells, "T").set_index("names").logfoldchanges
    flags = [] if reference == "rest" else ["--reference", reference]
    screen("logs.h5ad", "--label", "cell_type", "--effects", "--per-class", "markers.tsv", *flags)
    ours = read("markers.tsv").loc["T"].set_index("feature").log2fc
    np.testing.assert_allclose(ours[theirs.index], theirs, atol=1e-4)


def rejected(result, level):
    """The share of tests at or below the level, as a multiple of it."""
    return (result.pvalue.dropna() <= level).mean() / level


def test_pseudobulk_keeps_its_level_where_cells_do_not():
    rng = np.random.default_rng(1)
    donor = np.repeat(np.arange(24), rng.integers(15, 60, 24))
    log_rate = rng.normal(0, 1, 8000) + rng.normal(0, 0.4, (24, 8000))[donor] + rng.normal(0, 0.4, 24)[donor, None]
    obs = pd.DataFrame({"donor": donor.astype(str), "condition": (donor % 2).astype(str)}).rename(index=str)
    anndata.AnnData(rng.poisson(np.exp(log_rate)).astype("f4"), obs).write_h5ad("cells.h5ad")
    common = ["cells.h5ad", "--label", "condition"]
    on_cells = rejected(screen(*common, "--normalize", "total"), 0.05)
    on_sums = screen(*common, "--pseudobulk", "donor", "--normalize", "tmm")
    print(f"cells {on_cells:.2f}, sums {rejected(on_sums, 0.05):.2f} and {rejected(on_sums, 0.005):.2f}")
    assert on_cells > 5 and 0.8 < rejected(on_sums, 0.05) < 1.2 and rejected(on_sums, 0.005) < 1.5


def test_thinning_keeps_its_level_where_scaling_does_not():
    rng = np.random.default_rng(2)
    is_deep = np.arange(200) % 2
    mean = np.exp(rng.normal(0, 1.5, (20_000, 1)) + rng.normal(0, 0.2, 200)) * (1 + is_deep)
    counts = pd.DataFrame(rng.negative_binomial(5, 5 / (5 + mean)).T).add_prefix("g")
    counts.assign(label=is_deep).to_parquet("counts.parquet")
    scaled, thinned = (screen("counts.parquet", "--label", "label", "--normalize", way) for way in ["total", "thin"])
    print(f"scaled {rejected(scaled, 0.05):.2f}, thinned {rejected(thinned, 0.05):.2f}, {rejected(thinned, 0.001):.2f}")
    assert rejected(scaled, 0.05) > 2 and 0.8 < rejected(thinned, 0.05) < 1.2 and rejected(thinned, 0.001) < 1.7


def test_the_cookbook_hands_a_small_design_to_pydeseq2():
    Path("data").symlink_to(ROOT / "data")
    section = (ROOT / "docs/cookbook.md").read_text().split("## Too few samples")[1]
    command, script = re.findall(r"```(?:sh|python)\n(.*?)```", section, re.DOTALL)[:2]
    assert "--prepared" in run("sh", "-c", command).stderr
    run(sys.executable, "-c", script)
    theirs = read("deseq2.tsv")
    # The genes that all twenty pairs show to differ most are found in four, in the same direction.
    full = screen(*COUNTS, "--label", "condition", "--paired", "patient", "--normalize", "tmm", "--min-mean", "20")
    best = full.nsmallest(10, "pvalue")
    assert (np.sign(theirs.log2FoldChange[best.index]) == np.sign(best.log2fc)).all()
    assert (theirs.padj[best.index] < 0.05).sum() >= 3
