"""The report's table: its search, its names, saving it, and its place on a phone."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import mv_screen
from report_page import CELLS, COUNTS, assert_nothing_is_clipped, features


def test_the_search_finds_the_worst_feature_with_its_figures(open_report):
    mv_screen("simulate", "-n", "40", "-p", "6000", "-o", "a.parquet")
    mv_screen("run", "a.parquet", "--label", "label", "-o", "report.html", "-o", "result.tsv")
    worst = pd.read_csv("result.tsv", sep="\t").iloc[-1]
    page = open_report()
    page.fill("#search", worst["feature"].upper())
    assert features(page)[0] == worst["feature"] and page.inner_text("#features td.rank") == "6000"


def test_among_many_groups_the_search_finds_a_feature_by_name(open_report):
    values = np.random.default_rng(1).integers(0, 9, (360, 5000)) / 2
    table = pd.DataFrame(values).add_prefix("β").add_suffix("x")
    table.assign(y=["a", "b"] * 180, site=np.arange(60).repeat(6)).to_parquet("m.parquet")
    mv_screen("run", "m.parquet", "--label", "y", "--by", "site", "-o", "report.html")
    page = open_report()
    page.fill("#search", "β499")
    assert sorted(features(page)) == sorted(name for name in table if name.startswith("β499"))
    assert "A name without figures" in page.inner_text("#shown") and Path("report.html").stat().st_size < 5_000_000


def saved_table(page):
    with page.expect_download() as download:
        page.click("#listing .save")
    return pd.read_csv(download.value.path(), sep="\t")


def test_the_saved_table_has_all_rows_that_were_found(open_report):
    mv_screen(*COUNTS, "--effects", "-o", "report.html", "-o", "result.tsv")
    result = pd.read_csv("result.tsv", sep="\t").query("status == 'ok'")
    page = open_report()
    saved = saved_table(page)
    assert len(saved) > len(features(page)) and {"log2fc", "pvalue", "padj", "significant"} < set(saved)
    pd.testing.assert_frame_equal(saved.drop(columns="auc"), result[saved.columns.drop("auc")], rtol=0.01, atol=6e-4)
    assert np.allclose(saved["pvalue"], result["pvalue"], rtol=0.01, atol=0)
    page.fill("#search", "up_")
    assert list(saved_table(page)["feature"]) == [name for name in result["feature"] if "up_" in name]


def test_names_in_the_saved_table_are_guarded_as_in_the_result(open_report):
    names = ["=1+1", "@x", "-A1", "-1.5", '"quoted', '=HYPERLINK("x")', "<b>é</b>"]
    table = pd.DataFrame(np.random.default_rng(1).normal(size=(8, len(names))), columns=names)
    table.assign(y=["+a", "=b"] * 4).to_csv("m.csv", index=False)
    mv_screen("run", "m.csv", "--label", "y", "-o", "report.html", "-o", "result.tsv")
    saved, texts = saved_table(open_report()), ["feature", "top_class"]
    assert saved[texts].equals(pd.read_csv("result.tsv", sep="\t")[texts]) and "'=1+1" in list(saved["feature"])


@pytest.mark.parametrize(("classes", "figure"), [("ab", "volcano"), ("abc", "markers")])
def test_features_go_by_their_symbols_everywhere(open_report, classes, figure):
    labels = np.repeat(list(classes), 20)
    values = np.random.default_rng(1).normal(8, 1, (3, len(labels))) + 4 * (labels == np.c_[["a", "b", "a"]])
    table = pd.DataFrame(values, index=pd.Index(["p1_at", "p2_at", "p3_at"], name="probe")).add_prefix("s")
    pd.DataFrame({"sample": table.columns, "y": labels}).to_csv("sheet.csv", index=False)
    table.insert(0, "gene_symbol", ["TP53", "DDR1 /// MIR4640", "---"])
    table.to_csv("m.tsv", sep="\t")
    mv_screen("run", "m.tsv", "--samples", "sheet.csv", "--label", "y", "-o", "report.html")
    page = open_report(400)
    names = ["DDR1", "TP53", "p3_at"]
    assert sorted(features(page)) == names
    drawn = page.locator(f"#{figure} .hit").evaluate_all("(all) => all.map((it) => it.firstChild.textContent)")
    assert sorted(drawn) == names
    for words in ["mir4640", "p2_at"]:
        page.fill("#search", words)
        assert features(page) == ["DDR1"]
    page.click("#features tbody tr")
    assert page.inner_text("#boxes h2") == "Values of DDR1 (p2_at)"
    assert list(saved_table(page).loc[0, ["feature", "gene_symbol"]]) == ["p2_at", "DDR1 /// MIR4640"]


def test_on_a_phone_the_result_comes_before_the_notes(open_report):
    mv_screen(*COUNTS, "-o", "report.html")
    for width, order in [(400, ["found", "volcano", "listing", "remarks"]), (1200, ["remarks", "volcano"])]:
        page = open_report(width)
        tops = [page.locator(f"#{name}").bounding_box()["y"] for name in order]
        assert tops == sorted(tops)
    page = open_report(400)
    assert page.locator("#volcano").bounding_box()["y"] < 200
    assert "significant at 0.05" in page.inner_text("#found") and page.inner_text("#found a") == "1 warning below"


@pytest.mark.parametrize("flags", [[], ["--per-class", "markers.tsv"]])
def test_on_a_phone_a_marker_keeps_its_class(open_report, flags):
    mv_screen(*CELLS, "--normalize", "total", *flags, "-o", "report.html")
    assert "NK" in open_report(400).locator("#features td.class").all_inner_texts()
    assert_nothing_is_clipped(open_report)
