"""The R package against the command. It must be installed where R finds it, as .ci/run does."""

import io
import os
import shutil
import subprocess
from pathlib import Path

import pandas as pd
import pytest
from conftest import ROOT, SAMPLES, mv_screen, run

HAS_PACKAGE = shutil.which("Rscript") and not subprocess.run(["Rscript", "-e", "library(mvscreen)"]).returncode
pytestmark = pytest.mark.skipif(not HAS_PACKAGE and "MV_NEEDS_R" not in os.environ, reason="mvscreen is not installed")

# The columns as R has them, to their last bit.
SHOW = """
show <- function(result) {
  result[] <- lapply(result, function(it) if (is.double(it)) ifelse(is.na(it), NA, sprintf("%.17g", it)) else it)
  write.table(result, stdout(), sep = "\\t", na = "", row.names = FALSE, quote = FALSE)
}
"""


def table(text):
    return pd.read_csv(io.StringIO(text), sep="\t", float_precision="round_trip")


def in_r(code):
    Path("check.R").write_text(f"library(mvscreen)\n{SHOW}\n{code}")
    return run("Rscript", "check.R").stdout


def assert_same(found, expected):
    pd.testing.assert_frame_equal(table(found), table(expected), check_exact=True, check_dtype=False)


@pytest.mark.skipif("MV_SHARED" not in os.environ, reason="the colon data are not part of the repository")
@pytest.mark.parametrize(
    "arguments",
    [
        "values, sheet$tissue",
        "Matrix::Matrix(values, sparse = TRUE), sheet$tissue",
        "SummarizedExperiment::SummarizedExperiment(list(values), colData = sheet), 'tissue'",
    ],
)
def test_each_kind_of_matrix_of_the_colon_data_gives_the_commands_result(arguments):
    colon = Path(os.environ["MV_SHARED"]) / "real/colon/colon.csv"
    read = f"""
    colon <- read.csv('{colon}', row.names = 1, check.names = FALSE)
    sheet <- colon['tissue']
    values <- t(as.matrix(colon[names(colon) != 'tissue']))
    """
    assert_same(in_r(f"{read}\nshow(mv_screen({arguments}))"), mv_screen("run", colon, "--label", "tissue"))


def test_markers_with_options_are_the_commands():
    counts, sheet = SAMPLES / "counts.tsv", SAMPLES / "counts.samples.tsv"
    found = in_r(f"""
    counts <- as.matrix(read.delim('{counts}', row.names = 1))
    show(mv_markers(counts, "batch", read.delim('{sheet}'), normalize = "tmm", min_mean = 5, markers = "up",
                    covariates = c("age", "sex"), test = c("any", "wilcoxon"), where = list(condition = "treated")))
    """)
    flags = (
        "--normalize tmm --min-mean 5 --markers up --covariates age,sex --test any,wilcoxon --where condition=treated"
    )
    mv_screen("run", counts, "--samples", sheet, "--label", "batch", *flags.split(), "--per-class", "classes.tsv")
    assert_same(found, Path("classes.tsv").read_text())


def test_the_examples_of_the_manual_run():
    Path("data").symlink_to(ROOT / "data")
    blocks = [block.split("```")[0] for block in (ROOT / "docs/r.md").read_text().split("```r\n")[1:]]
    assert len(blocks) > 2
    in_r("\n".join(blocks))
    assert Path("report.html").exists()
