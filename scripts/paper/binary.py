"""Simulating and screening through the release binary."""

import io
import subprocess
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

ROOT = Path(__file__).resolve().parent.parent.parent
BINARY = ROOT / "target/release/mv-screen"

# The features of a matrix share one draw of the labels, so a cell of a table is spread over this many.
MATRICES = 50


def output(arguments: list[str], given: str | None = None) -> str:
    return subprocess.run([BINARY, *arguments], input=given, capture_output=True, text=True, check=True).stdout


def frame(text: str) -> pd.DataFrame:
    return pd.read_csv(io.StringIO(text), sep="\t")


def matrices(model: str, features: int, first_seed: int = 0) -> Iterator[tuple[int, str]]:
    """Seeds and simulated matrices as TSV, with `features` features in all."""
    for seed in range(first_seed, first_seed + MATRICES):
        yield seed, output(f"simulate --model {model} -p {features // MATRICES} --seed {seed}".split())


def screen(matrix: str, flags: str) -> pd.DataFrame:
    outcome = "--trait trait" if matrix.startswith("sample\ttrait") else "--label label"
    return frame(output(f"run - {outcome} {flags}".split(), matrix))


def screens(model: str, features: int, flags: str = "") -> pd.DataFrame:
    return pd.concat(screen(matrix, flags) for _, matrix in matrices(model, features))
