"""The colon data of Alon and others (1999) against independent values. MV_SHARED names the folder that holds both."""

import io
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import mv_screen

pytestmark = pytest.mark.skipif("MV_SHARED" not in os.environ, reason="the colon data are not part of the repository")
SHARED = Path(os.environ.get("MV_SHARED", ""))
COLON = [SHARED / "real/colon/colon.csv", "--label", "tissue"]


def table(*arguments):
    return pd.read_csv(io.StringIO(mv_screen(*arguments)), sep="\t")


def with_reference(*flags):
    reference = pd.read_csv(SHARED / "reference/colon.tsv", sep="\t", index_col="feature")
    result = table("run", *COLON, *flags).set_index("feature")
    assert len(result) == len(reference) == 2000
    return result, reference.loc[result.index]


def test_the_limit_and_its_adjustments():
    others = ["bh", "by", "holm", "hochberg", "qvalue"]
    result, reference = with_reference("--pvalue", "asymptotic", "--adjust", ",".join(["bonferroni", *others]))
    np.testing.assert_allclose(result["statistic"], reference["statistic"], rtol=1e-9)
    for ours, theirs in [
        ("pvalue", "p_asymptotic"),
        ("padj", "bonferroni"),
        *((f"padj_{name}", name) for name in others),
    ]:
        np.testing.assert_allclose(result[ours], reference[theirs], rtol=1e-5, err_msg=ours)
    assert sorted(result["index"][:8]) == [249, 493, 513, 780, 1042, 1582, 1671, 1772]
    assert result["significant"].sum() == 13


def test_exact_p_values():
    result, reference = with_reference("--pvalue", "exact")
    known = reference["p_exact"].notna()
    assert known.sum() > 1500
    np.testing.assert_allclose(result["pvalue"][known], reference["p_exact"][known], rtol=0.01)


@pytest.mark.parametrize(("select", "expected"), [("inside", 0.810), ("once", 0.856)])
def test_accuracy_with_eight_genes(select, expected):
    # 500 splits leave each figure a standard error of 0.005.
    assert table("validate", *COLON, "--top", "8", "--select", select)["accuracy"][0] == pytest.approx(
        expected, abs=0.015
    )
