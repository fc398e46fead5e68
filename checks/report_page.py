"""What the checks of the report share."""

from conftest import SAMPLES

EXPRESSION = ["run", SAMPLES / "expression.csv", "--label", "label"]
COUNTS = ["run", SAMPLES / "counts.tsv", "--samples", SAMPLES / "counts.samples.tsv", "--label", "condition"]
CELLS = ["run", SAMPLES / "cells.h5ad", "--label", "cell_type"]

# Whatever sticks out of the page, a table's box or a plot.
CLIPPED = """() => {
  const outside = (node, frame) => {
    const [a, b] = [node.getBoundingClientRect(), frame.getBoundingClientRect()];
    return a.width > 0 && Math.max(b.left - a.left, a.right - b.right, b.top - a.top, a.bottom - b.bottom) > 1;
  };
  const texts = [...document.querySelectorAll("svg text")].filter((text) => outside(text, text.ownerSVGElement));
  const boxes = [...document.querySelectorAll("html, .scroll, td")].filter((b) => b.scrollWidth > b.clientWidth + 1);
  return [...texts, ...boxes].map((node) => node.tagName + " " + node.textContent.slice(0, 40));
}"""


def features(page):
    return page.locator("#features tbody td.feature").evaluate_all(
        "(cells) => cells.map((cell) => cell.firstChild.textContent)"
    )


def plots(page):
    return [figure.get_attribute("id") for figure in page.locator("figure:has(svg):visible").all()]


def assert_nothing_is_clipped(open_report):
    for width in [390, 1400]:
        assert open_report(width).evaluate(CLIPPED) == []
