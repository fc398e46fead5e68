"""What the report's plots show, and how."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import mv_screen
from report_page import CELLS, COUNTS, features, plots

SCREEN = ["run", "m.csv", "--label", "y"]

# The labels that touch another, or that another's line runs through.
CROWDED = """() => {
  const labels = [...document.querySelectorAll("#volcano .hit")];
  const specks = [...document.querySelectorAll("#volcano .leader")].map((line) =>
    Array.from({ length: 50 }, (_, i) => line.getPointAtLength((line.getTotalLength() * i) / 50)));
  const meet = (a, b) => a.x < b.x + (b.width ?? 0) + 1 && b.x < a.x + a.width + 1
    && a.y < b.y + (b.height ?? 0) && b.y < a.y + a.height;
  const parts = labels.map((label, i) => [label.getBBox(), ...specks[i]]);
  const isCrowded = (own) => parts.some((other, i) => i !== own && other.some((part) => meet(parts[own][0], part)));
  return labels.filter((_, own) => isCrowded(own)).map((label) => label.textContent);
}"""


def write(values, classes):
    pd.DataFrame(values).add_prefix("feature_").assign(y=classes).to_csv("m.csv", index=False)


def write_shifts_that_outrank_spreads():
    """The 600 shifts fill the list of the best features, and share a handful of p-values."""
    values = np.random.default_rng(1).normal(10, 1, (300, 700))
    values[150:, :600] += np.linspace(4, 5, 600)
    values[150:, 600:640] = 3 * values[150:, 600:640] - 20
    write(values, np.repeat(["a", "b"], 150))


def open_each_label(page, figure):
    names = page.locator(f"#{figure} .hit").all_text_contents()
    for name in names:
        page.locator(f"#{figure} .hit").get_by_text(name, exact=True).click()
        assert page.inner_text("#boxes h2") == f"Values of {name}" and page.locator("#boxes svg").count() == 1
    return names


def test_labels_and_the_best_of_each_pattern_can_be_opened_also_after_a_merge(open_report):
    write_shifts_that_outrank_spreads()
    mv_screen(*SCREEN, "-o", "report.html")
    page = open_report()
    labels = open_each_label(page, "volcano")
    page.fill("#search", "spread")
    assert features(page)[0] in labels
    for place in range(10):
        row = page.locator("#features tbody tr").nth(place)
        row.click()
        assert int(row.locator(".rank").inner_text()) > 600 and page.locator("#boxes svg").count() == 1

    for shard in "12":
        mv_screen(*SCREEN, "--shard", f"{shard}/2", "-o", f"part{shard}.parquet")
    mv_screen("merge", "part1.parquet", "part2.parquet", "-o", "merged.html")
    assert Path("merged.html").read_bytes() == Path("report.html").read_bytes()


def test_a_lesser_peak_can_be_opened_beside_a_broad_one(open_report):
    random = np.random.default_rng(1)
    calls = random.binomial(2, 0.4, (1200, 300))
    calls[:400] = calls[0]
    ids = [f"s{i}" for i in range(300)]
    height = calls[0] + 0.7 * calls[1100] + random.normal(0, 0.5, 300)
    pd.DataFrame({"sample": ids, "height": height}).to_csv("sheet.csv", index=False)
    lines = ["\t".join(["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT", *ids])]
    for i, own in enumerate(np.take(["0/0", "0/1", "1/1"], calls)):
        lines.append(f"{1 + i // 600}\t{i + 1 if i < 400 else 100 * i}\trs{i}\tA\tG\t.\t.\t.\tGT\t" + "\t".join(own))
    Path("a.vcf").write_text("\n".join([*lines, ""]))
    mv_screen("run", "a.vcf", "--samples", "sheet.csv", "--trait", "height", "-o", "report.html")
    assert "rs1100" in open_each_label(open_report(), "manhattan")


@pytest.mark.parametrize("width", [400, 1200])
def test_labels_of_points_that_lie_together_stay_apart(open_report, width):
    write_shifts_that_outrank_spreads()
    mv_screen(*SCREEN, "-o", "report.html")
    page = open_report(width)
    assert page.locator("#volcano .hit").count() >= 5 and page.evaluate(CROWDED) == []


def test_a_change_beyond_the_axis_is_marked_in_the_plot_itself(open_report):
    values = np.random.default_rng(1).normal(10, 0.3, (40, 300))
    values[20:, :3] += [15, 14, -9]
    write(values, np.repeat(["a", "b"], 20))
    mv_screen(*SCREEN, "--scale", "log2", "-o", "report.html")
    page = open_report()
    assert "beyond the axis (3)" in page.text_content("#volcano svg")
    assert page.locator("#volcano .beyond").count() == 2 and "of up to 15" in page.inner_text("#volcano figcaption")


@pytest.mark.parametrize(("study", "figure", "mark"), [(COUNTS, "volcano", "chosen"), (CELLS, "markers", "bold")])
def test_a_saved_plot_does_not_show_what_was_chosen(open_report, study, figure, mark):
    mv_screen(*study, "-o", "report.html")
    page = open_report()
    page.locator(f"#{figure} .hit").first.click()
    with page.expect_download() as download:
        page.click(f"#{figure} .save")
    assert mark in page.inner_html(f"#{figure} svg") and mark not in Path(download.value.path()).read_text()


def attributes(page, selector, name):
    return page.locator(selector).evaluate_all("(nodes, name) => nodes.map((node) => node.getAttribute(name))", name)


def test_patterns_classes_and_significance_share_no_colour(open_report):
    write_shifts_that_outrank_spreads()
    mv_screen(*SCREEN, "-o", "report.html")
    page = open_report()
    patterns = attributes(page, "#volcano path[stroke-linecap]", "stroke")[1:]
    verdicts = attributes(page, "#indices path[stroke-linecap]", "stroke")
    classes = attributes(page, "#boxes .box", "stroke")
    colours = [*patterns, *verdicts, *classes, attributes(page, "#histogram rect", "fill")[-1]]
    assert len(set(colours)) == len(colours) == 9


def test_a_class_keeps_its_colour_and_all_points_have_one_size(open_report):
    values = np.random.default_rng(1).normal(size=(130, 2))
    values[:10, 1] = np.nan
    write(values, np.repeat(["a", "b", "c"], [10, 20, 100]))
    mv_screen(*SCREEN, "-o", "report.html")
    page = open_report()
    colours = []
    for name in ["feature_0", "feature_1"]:
        page.get_by_role("cell", name=name).click()
        colours.append(attributes(page, "#boxes .box", "stroke"))
        assert len(set(attributes(page, "#boxes circle", "r"))) == 1
    assert colours[0][1:] == colours[1] and len(set(colours[0])) == 3


@pytest.mark.parametrize("flags", [[], ["--per-sample", "samples.tsv"]])
def test_depth_and_detection_are_shown_only_where_they_mean_something(open_report, flags):
    random = np.random.default_rng(1)
    counts = random.poisson(random.uniform(0.5, 2, (30, 1)) * random.lognormal(1, 1.5, 200))
    for values, expected in [
        (counts, {"depth", "detected"}),
        (100.5 * (counts + 1), {"depth"}),
        (np.log1p(counts), {"detected"}),
        (counts / counts.sum(axis=1, keepdims=True), {"detected"}),
        (np.log2(counts + 8), set()),
        (random.normal(size=counts.shape).round(1), set()),
    ]:
        write(values, np.repeat(["a", "b"], 15))
        mv_screen(*SCREEN, *flags, "-o", "report.html")
        assert {"depth", "detected"}.intersection(plots(open_report())) == expected
