"""The report in headless Chromium."""

from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT, mv_screen
from report_page import CELLS, COUNTS, EXPRESSION, assert_nothing_is_clipped, features, plots


def test_the_table_sorts_searches_and_drives_the_plot(open_report):
    table = [line.split("\t") for line in mv_screen(*EXPRESSION, "-o", "report.html", "-o", "-").splitlines()[1:]]
    page = open_report()
    assert f"{sum(row[10] == 'true' for row in table)} significant" in page.inner_text("#summary")
    assert features(page) == [row[1] for row in table]

    highest = max(round(float(row[12]), 2) for row in table)
    page.get_by_role("button", name="AUC").click()
    assert features(page)[-1] in [row[1] for row in table if round(float(row[12]), 2) == highest]
    page.fill("#search", "SCALE")
    assert sorted(features(page)) == ["scale_2", "scale_5", "scale_8"]
    before = page.inner_html("#distribution .plot")
    page.get_by_role("cell", name="scale_5").click()
    assert page.inner_text("#distribution h2") == "scale_5 by class"
    assert page.inner_html("#distribution .plot") != before


def test_each_plot_saves_as_svg(open_report):
    mv_screen(*EXPRESSION, "-o", "report.html")
    page = open_report()
    for figure in plots(page):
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


@pytest.mark.parametrize("study", [COUNTS, [*COUNTS, "--normalize", "tmm"], [*CELLS, "--markers", "up"]])
def test_a_merge_gives_the_report_of_one_run(study):
    mv_screen(*study, "-o", "whole.html", "--per-class", "classes.tsv")
    for shard in "123":
        mv_screen(*study, "--shard", f"{shard}/3", "-o", f"part{shard}.json", "--per-class", f"part{shard}.parquet")
    mv_screen("merge", *Path().glob("part*"), "-o", "merged.html")
    assert Path("merged.html").read_bytes() == Path("whole.html").read_bytes()


def test_shards_of_format_1_give_a_report_without_distributions(open_report):
    mv_screen("merge", *(ROOT / "crates/mv-screen/tests/data/released").glob("1-shard*"), "-o", "report.html")
    assert "hold no distributions" in open_report().inner_text("#distribution")


def test_two_classes_lead_with_a_volcano_whose_points_can_be_chosen(open_report):
    mv_screen(*COUNTS, "--effects", "-o", "result.tsv")
    mv_screen(*COUNTS, "-o", "report.html")
    page = open_report()
    assert plots(page)[0] == "volcano"
    best = pd.read_csv("result.tsv", sep="\t").set_index("feature").loc[features(page)[0]]
    assert page.inner_text("#features tbody tr .log2fc") == f"{best['log2fc']:.2f}"

    first = page.inner_text("#boxes h2")
    ring = page.locator("#volcano .chosen").bounding_box()
    page.locator("#volcano .hit").last.click()
    assert page.inner_text("#boxes h2") != first
    page.mouse.click(ring["x"] + ring["width"] / 2, ring["y"] + ring["height"] / 2)
    assert page.inner_text("#boxes h2") == first
    assert_nothing_is_clipped(open_report)


def test_markers_lead_with_a_dot_plot_and_filter_by_class(open_report):
    mv_screen(*CELLS, "--per-class", "markers.tsv", "--markers", "up", "-o", "report.html")
    page = open_report()
    assert plots(page)[0] == "markers" and page.locator("#markers circle.mark").count() == 45
    page.select_option("#class", "NK")
    assert features(page)[:5] == list(pd.read_csv("markers.tsv", sep="\t").query("`class` == 'NK'")["feature"][:5])
    assert "against the rest" in page.inner_text("#methods")


def test_groups_are_chosen_and_pairs_joined(open_report):
    rows = [
        f"{site},p{i // 2},{'ab'[i % 2]},{i + 3 * (i % 2) * (site == 'gut')}"
        for site in ["gut", "skin"]
        for i in range(24)
    ]
    Path("a.csv").write_text("\n".join(["site,patient,y,g", *rows, ""]))
    mv_screen("run", "a.csv", "--label", "y", "--by", "site", "--paired", "patient", "-o", "report.html")
    page = open_report()
    assert page.locator("#boxes .pair").count() == 12 and "blocks of patient" in page.inner_text("#methods")
    before = page.inner_html("#boxes .plot")
    page.select_option("#group", index=1)
    assert page.inner_html("#boxes .plot") != before


def test_genotypes_lead_with_a_manhattan_plot(open_report):
    random = np.random.default_rng(1)
    calls = random.binomial(2, 0.3, (300, 200))
    ids = [f"s{i}" for i in range(200)]
    pd.DataFrame({"sample": ids, "height": calls[7] + random.normal(size=200)}).to_csv("sheet.csv", index=False)
    header = ["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT", *ids]
    lines = [
        [
            f"chr{1 + i // 25}",
            str(1000 * i),
            f"rs{i}",
            "A",
            "G",
            ".",
            ".",
            ".",
            "GT",
            *np.take(["0/0", "0/1", "1/1"], own),
        ]
        for i, own in enumerate(calls)
    ]
    Path("a.vcf").write_text("".join("\t".join(line) + "\n" for line in [header, *lines]))
    mv_screen("run", "a.vcf", "--samples", "sheet.csv", "--trait", "height", "-o", "report.html")
    page = open_report()
    assert plots(page)[0] == "manhattan" and page.locator("#manhattan .hit").first.text_content() == "rs7"
    assert "λ = " in page.text_content("#qq svg") and "A/G (" in page.text_content("#boxes svg")
    assert_nothing_is_clipped(open_report)


def test_thirty_long_names_and_skewed_values_are_not_clipped(open_report):
    random = np.random.default_rng(2)
    classes = np.arange(30).repeat(129)
    values = random.lognormal(3 * (classes[:, None] == np.arange(60) // 2), 2)
    table = pd.DataFrame(values, columns=[f"sp|P{i:05}|{'W' * 90}" for i in range(60)])
    table.assign(y=[f"CD4+/CD45RA+/CD25- naive T cells of kind {i}" for i in classes]).to_csv("a.csv", index=False)
    mv_screen("run", "a.csv", "--label", "y", "-o", "report.html")
    page = open_report(390)
    assert page.text_content("#boxes svg").count("(129)") == 30 and "log scale" in page.text_content("#boxes svg")
    assert page.locator("#features .logPadj").first.is_visible()
    assert_nothing_is_clipped(open_report)


def test_a_threshold_is_drawn_only_where_one_holds(open_report):
    rows = [f"{'ab'[i // 20]},{i + 12 * (i % 2)},{i * 7 % 11},{i if i in (0, 1, 38, 39) else ''}" for i in range(40)]
    Path("a.csv").write_text("\n".join(["y,shifted,null,rarely_seen", *rows, ""]))
    for flags, lines in [([], 0), (["--exclude", "rarely"], 1)]:
        mv_screen("run", "a.csv", "--label", "y", *flags, "-o", "report.html")
        assert open_report().locator("#indices .threshold").count() == lines


def test_the_search_finds_the_last_of_many_significant_features(open_report):
    mv_screen("simulate", "-n", "40", "-p", "30000", "--signals", "30000", "--effect", "3", "-o", "a.parquet")
    mv_screen("run", "a.parquet", "--label", "label", "-o", "report.html", "-o", "result.tsv")
    significant = pd.read_csv("result.tsv", sep="\t").query("significant")["feature"]
    assert len(significant) > 10_000
    page = open_report()
    page.fill("#search", significant.iloc[-1])
    page.get_by_role("cell", name=significant.iloc[-1], exact=True).wait_for()


def test_nothing_testable_still_gives_a_page(open_report):
    Path("flat.csv").write_text("y,g\na,1\na,1\nb,1\nb,1\n")
    mv_screen("run", "flat.csv", "--label", "y", "-o", "report.html")
    assert "Nothing could be tested" in open_report().inner_text("#distribution")


def test_a_million_features_stay_under_five_megabytes(open_report):
    mv_screen("simulate", "-n", "30", "-p", "1000000", "--effect", "2", "-o", "wide.tsv", "--sample-sheet", "sheet.tsv")
    mv_screen("run", "wide.tsv", "--samples", "sheet.tsv", "--label", "label", "-o", "report.html", "-o", "result.tsv")
    Path("wide.tsv").unlink()
    assert Path("report.html").stat().st_size < 5_000_000
    page = open_report()
    assert "1000000 features were tested. The search finds each of them" in page.inner_text("#shown")
    worst = pd.read_csv("result.tsv", sep="\t", usecols=["feature"])["feature"].iloc[-1]
    page.fill("#search", worst)
    assert features(page)[0] == worst and "is not significant" in page.inner_text("#shown")


def test_a_test_of_spread_is_plotted_and_set_beside_wilcoxon(open_report):
    values = np.random.default_rng(1).normal(size=(100, 400))
    values[50:, :60] *= 2.2
    values[50:, 60:90] += 1
    pd.DataFrame(values).add_prefix("g").assign(label=np.repeat(["a", "b"], 50)).to_csv("m.csv", index=False)
    screen = ["run", "m.csv", "--label", "label"]
    mv_screen(*screen, "-o", "report.html")
    page = open_report()
    assert "--test any" in page.inner_text("#remarks") and "spread" not in plots(page)

    mv_screen(*screen, "--test", "any,wilcoxon", "-o", "both.tsv")
    both = pd.read_csv("both.tsv", sep="\t").query("significant")
    missed = (both.padj_wilcoxon > 0.05).sum()
    mv_screen(*screen, "--test", "any", "-o", "report.html")
    page = open_report()
    assert missed > 40 and f"missed {missed} of the {len(both)} findings" in page.inner_text("#summary")
    assert f"Wilcoxon misses it ({missed})" in page.inner_text("#spread")
    assert "--test any" not in page.inner_text("#remarks")
    label = page.locator("#spread .hit").last
    name = label.text_content()
    label.click()
    assert page.inner_text("#boxes h2") == f"Values of {name}"
    assert_nothing_is_clipped(open_report)
