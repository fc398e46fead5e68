"""Values that carry ids are joined by them, and never taken in their order."""

from decimal import Decimal

import numpy as np
import pandas as pd
import polars
import pyarrow
import pytest
from mv_screen import mv_classif, mv_test, screen

IDS = [f"s{sample}" for sample in range(12)]
FRAME = pd.DataFrame({"sample": IDS, "rising": np.arange(12) + 0.5, "H": [1.0, 2, 3] * 4, "K": [1.0, 2] * 6})
SHUFFLED = pd.Series(np.repeat(["a", "b"], 6), index=IDS).iloc[[0, 6, 1, 7, 8, 2, 3, 9, 10, 4, 11, 5]]


def assert_joined(result):
    # Of the 924 ways to choose six of twelve, two part them fully.
    assert (result["feature"][0], result["pvalue"][0]) == ("rising", pytest.approx(2 / 924))


@pytest.mark.parametrize("label", [SHUFFLED, SHUFFLED.to_dict()])
@pytest.mark.parametrize("form", ["column", "index", "polars", "pyarrow", "file"])
def test_a_series_or_a_dict(form, label):
    FRAME.to_csv("matrix.csv", index=False)
    forms = {
        "column": FRAME,
        "index": FRAME.set_index("sample"),
        "polars": polars.from_pandas(FRAME),
        "pyarrow": pyarrow.table(FRAME),
        "file": "matrix.csv",
    }
    assert_joined(screen(forms[form], label))


def test_ids_that_are_numbers_are_found_by_the_name_of_the_index():
    numbered = SHUFFLED.rename(lambda name: 100 + int(name[1:])).rename_axis("sample")
    assert_joined(screen(FRAME.assign(sample=range(100, 112)), numbered))


@pytest.mark.parametrize("as_dict", [False, True])
def test_ids_are_compared_as_text(as_dict):
    label = SHUFFLED.rename(lambda name: 1001 + int(name[1:]))
    label = label.to_dict() if as_dict else label
    frame = FRAME.assign(sample=range(1001, 1013))
    frame.to_csv("matrix.csv", index=False)
    indexed = frame.set_index("sample")
    for data in [frame, "matrix.csv", indexed, indexed.rename(str)]:
        assert_joined(screen(data, label))
    assert mv_test(indexed["rising"], label).pvalue == pytest.approx(2 / 924)
    assert mv_classif(indexed, label, score="pvalue")[1][0] == pytest.approx(2 / 924)


def test_annotations_as_a_table():
    symbols = pd.DataFrame({"symbol": ["TP53"]}, index=["rising"])
    assert screen(FRAME, SHUFFLED, annotations=symbols)["symbol"][0] == "TP53"


def test_a_sheet_as_a_dict():
    assert_joined(screen(FRAME, "y", samples={"sample": list(SHUFFLED.index), "y": list(SHUFFLED)}))


def test_ids_that_match_nothing_bring_a_warning():
    with pytest.warns(UserWarning, match="taken in order"):
        screen(FRAME.set_index("sample"), SHUFFLED.rename(str.upper))


def test_a_list_of_patterns_matches_what_any_does():
    assert screen(FRAME, SHUFFLED, exclude=["^r", "H"])["feature"].tolist() == ["K"]


@pytest.mark.parametrize("table", [pd.DataFrame, polars.DataFrame, pyarrow.table])
def test_decimals_are_numbers(table):
    assert_joined(screen(table({"rising": [Decimal(value) / 2 for value in range(12)]}), sorted(SHUFFLED)))


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("table", [lambda frame: frame, polars.from_pandas, pyarrow.table])
@pytest.mark.parametrize("kind", ["category", object])
def test_a_class_may_be_called_na(table, kind):
    regions = pd.Series(["EU"] * 6 + ["NA"] * 6, dtype=kind)
    assert_joined(screen(table(FRAME.assign(region=regions)), "region"))
    assert_joined(screen(table(FRAME), regions))


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_categories_of_numbers_are_no_measurements():
    values = np.random.default_rng(1).normal(size=(60, 3))
    frame = pd.DataFrame(values, columns=list("abc")).assign(y=np.arange(60) % 7 < 3)
    codes = pd.Series(np.arange(60) % 4)
    expected = screen(frame, "y", covariates=codes.map("batch {}".format))["pvalue"].tolist()
    assert screen(frame, "y", covariates=codes.astype("category"))["pvalue"].tolist() == expected
    assert screen(frame.assign(z=codes.astype("category")), "y", covariates="z")["pvalue"].tolist() == expected
    assert screen(frame, "y", covariates=codes)["pvalue"].tolist() != expected


def test_values_that_are_given_win_over_a_sheets_column_called_label():
    values = FRAME.set_index("sample")
    other = pd.DataFrame({"label": [place % 2 for place in range(len(values))]}, index=values.index)
    assert_joined(screen(values, SHUFFLED, samples=other))
