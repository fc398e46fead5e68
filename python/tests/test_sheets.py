"""Several sheets, a sheet of donors, and other names for the features."""

import anndata
import numpy as np
import pandas as pd
import polars
import pytest
from mv_screen import screen

IDS = [f"s{sample}" for sample in range(12)]
FRAME = pd.DataFrame({"rising": np.arange(12) + 0.5, "other": [1.0, 2, 3] * 4}, index=IDS)
GROUPS = pd.DataFrame({"sample": IDS, "group": np.repeat(["a", "b"], 6)})
SITES = pd.DataFrame({"id": IDS, "site": ["x", "y"] * 6})


def test_paths_and_tables_may_be_mixed():
    GROUPS[::-1].to_csv("groups.csv", index=False)
    expected = screen(FRAME, "group", samples=GROUPS.assign(site=SITES["site"]), blocks="site")
    for sheets in [["groups.csv", SITES[::-1]], (polars.DataFrame(SITES.to_dict("list")), GROUPS)]:
        pd.testing.assert_frame_equal(screen(FRAME, "group", samples=sheets, blocks="site"), expected)
    in_order = screen(FRAME.to_numpy(), "group", samples=[GROUPS, SITES, GROUPS], blocks="site")
    assert in_order["pvalue"].tolist() == expected["pvalue"].tolist()


@pytest.mark.parametrize("data", [FRAME, FRAME.to_numpy()])
def test_a_column_in_two_tables_must_agree(data):
    with pytest.raises(ValueError, match="'group'"):
        screen(data, "group", samples=[GROUPS, GROUPS.assign(group="a")])


def test_cells_take_their_donors_classes_and_genes_their_symbols():
    obs = pd.DataFrame({"donor": np.repeat(["p", "q", "r", "s"], 3)}, index=IDS)
    var = pd.DataFrame({"symbol": ["UP", None]}, index=FRAME.columns)
    donors = pd.DataFrame({"donor": list("srqp"), "group": list("bbaa")})
    cells = anndata.AnnData(FRAME.to_numpy(), obs=obs, var=var)
    result = screen(cells, "group", samples=donors, sample_id="donor", feature_id="symbol")
    assert result["feature"].tolist() == ["UP", "other"]
    assert result["pvalue"][0] == pytest.approx(2 / 924)
