"""Tests of the installed package against the command. MV_SCREEN names another binary than the one on the PATH."""

import io
import os
import subprocess
import sys
from pathlib import Path

import anndata
import pandas as pd
import pytest

ROOT = Path(__file__).resolve().parents[2]
SAMPLES = ROOT / "data/samples"
ENTRY_POINT = Path(sys.executable).parent / "mv-screen"
BINARY = Path(os.environ.get("MV_SCREEN", ENTRY_POINT)).resolve()


def read(text):
    return pd.read_csv(io.StringIO(text), sep="\t", float_precision="round_trip")


def command(*arguments, binary=BINARY):
    done = subprocess.run([binary, "run", *map(str, arguments), "--verbatim"], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def assert_same(found, expected, but=()):
    """Every cell, to the bit."""
    found = read(found.to_csv(sep="\t", index=False))
    expected = read(expected if isinstance(expected, str) else expected.to_csv(sep="\t", index=False))
    pd.testing.assert_frame_equal(found.drop(columns=list(but)), expected.drop(columns=list(but)), check_exact=True)


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def cells():
    return anndata.read_h5ad(SAMPLES / "cells.h5ad")


@pytest.fixture
def expression():
    return pd.read_csv(SAMPLES / "expression.csv", float_precision="round_trip")
