"""The report in headless Chromium."""

import os
import shutil
from pathlib import Path
from xml.etree import ElementTree

import pytest
from conftest import SAMPLES, mv_screen
from playwright.sync_api import sync_playwright

EXPRESSION = ["run", SAMPLES / "expression.csv", "--label", "label"]


@pytest.fixture
def open_report():
    """Opens report.html offline; the test fails if the page reports an error or asks for anything else."""
    faults = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=os.environ.get("CHROMIUM") or shutil.which("chromium"))
        page = browser.new_context(offline=True, viewport={"width": 1400, "height": 950}).new_page()
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda message: faults.append(message.text))
        page.on("request", lambda request: request.url.startswith(("file:", "blob:")) or faults.append(request.url))

        def visit():
            page.goto(Path("report.html").resolve().as_uri())
            return page

        yield visit
    assert faults == []


def features(page):
    return page.locator("#features tbody td:nth-child(2)").all_text_contents()


def test_the_table_sorts_searches_and_drives_the_plot(open_report):
    table = [line.split("\t") for line in mv_screen(*EXPRESSION, "-o", "report.html", "-o", "-").splitlines()[1:]]
    page = open_report()
    assert f"{sum(row[10] == 'true' for row in table)} significant" in page.inner_text("#summary")
    assert page.locator("figure svg").count() == 4
    assert features(page) == [row[1] for row in table]

    page.get_by_role("button", name="AUC").click()
    assert features(page)[-1] == max(table, key=lambda row: float(row[12]))[1]
    page.fill("#search", "SCALE")
    assert sorted(features(page)) == ["scale_2", "scale_5", "scale_8"]
    before = page.inner_html("#distribution .plot")
    page.get_by_role("cell", name="scale_5").click()
    assert page.inner_text("#distribution h2") == "scale_5 by class"
    assert page.inner_html("#distribution .plot") != before


def test_each_plot_saves_as_svg(open_report):
    mv_screen(*EXPRESSION, "-o", "report.html")
    page = open_report()
    for figure in ["indices", "histogram", "qq", "distribution"]:
        with page.expect_download() as download:
            page.click(f"#{figure} .save")
        assert ElementTree.parse(download.value.path()).getroot().tag == "{http://www.w3.org/2000/svg}svg"


def test_markup_in_names_stays_text(open_report):
    names = ["<b>x</b>", "</script><img src=x onerror=alert(1)>", "<!--<script>"]
    rows = [f"{'<i>a</i>' if row < 4 else '&amp;'},{row},{row % 5},{row % 2}" for row in range(8)]
    Path("<u>.csv").write_text("\n".join([",".join(["<s>y", *names]), *rows, ""]))
    mv_screen("run", "<u>.csv", "--label", "<s>y", "-o", "report.html")
    page = open_report()
    assert sorted(features(page)) == sorted(names)
    assert page.inner_text("h1") == "<s>y in <u>.csv"
    assert "&amp; 4, <i>a</i> 4" in page.inner_text("#summary")
    assert page.locator("b, i, u, s, img").count() == 0


def test_after_a_merge_only_the_distributions_are_absent(open_report):
    for shard in "12":
        mv_screen(*EXPRESSION, "--shard", f"{shard}/2", "-o", f"{shard}.parquet")
    mv_screen("merge", "1.parquet", "2.parquet", "-o", "report.html")
    page = open_report()
    assert (page.locator("figure svg").count(), len(features(page))) == (3, 200)
    assert "need the matrix" in page.inner_text("#distribution")


def test_nothing_testable_still_gives_a_page(open_report):
    Path("flat.csv").write_text("y,g\na,1\na,1\nb,1\nb,1\n")
    mv_screen("run", "flat.csv", "--label", "y", "-o", "report.html")
    assert "Nothing could be tested" in open_report().inner_text("#distribution")


def test_a_million_features_stay_under_five_megabytes(open_report):
    mv_screen("simulate", "-n", "30", "-p", "1000000", "--effect", "2", "-o", "wide.tsv", "--sample-sheet", "sheet.tsv")
    mv_screen("run", "wide.tsv", "--samples", "sheet.tsv", "--label", "label", "-o", "report.html")
    Path("wide.tsv").unlink()
    assert Path("report.html").stat().st_size < 5_000_000
    assert "1000000 were tested" in open_report().inner_text("#shown")
