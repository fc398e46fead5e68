"""Blocks and covariates: a quick run of their calibration and power, and the findings of two real studies."""

import io
import os
import sys
from pathlib import Path

import pandas as pd
import pytest
from conftest import ROOT, mv_screen, run


@pytest.mark.parametrize("measure", [["calibration", 10_000], ["power", 4000], ["traits", 4000]])
def test_the_bounds_hold(measure):
    run(sys.executable, ROOT / "scripts/confounders.py", *measure)


LEUKAEMIA = "studies/leukaemia.tsv.gz --samples studies/leukaemia.samples.tsv --label mol.biol"
LIVER = "geo/GSE14520-GPL571_series_matrix.txt.gz --samples studies/liver.samples.tsv --label tissue"


@pytest.mark.skipif("MV_SHARED" not in os.environ, reason="needs the real data")
@pytest.mark.parametrize(
    ("arguments", "fewest"),
    [
        (f"{LEUKAEMIA} --blocks sex,age_group", 550),
        (f"{LEUKAEMIA} --covariates age,sex", 470),
        (f"{LIVER} --paired patient", 8250),
    ],
)
def test_real_studies_give_as_much_as_the_usual_tests(arguments, fewest, monkeypatch):
    monkeypatch.chdir(Path(os.environ["MV_SHARED"]) / "real")
    assert pd.read_csv(io.StringIO(mv_screen("run", *arguments.split())), sep="\t").significant.sum() >= fewest
