"""The outputs, read by the programs that they are meant for."""

import json
from pathlib import Path

import duckdb
import gseapy
import jsonschema
import pandas as pd
import pyarrow.parquet
import pytest
from conftest import ROOT, SAMPLES, mv_screen, run

EXPRESSION = ["run", SAMPLES / "expression.csv", "--label", "label"]
AWKWARD = ["run", ROOT / "crates/mv-screen/tests/data/current-gzip.h5ad", "--label", "label"]
COUNTS = ["run", SAMPLES / "counts.tsv", "--samples", SAMPLES / "counts.samples.tsv"]
PREPARED = [
    *["run", SAMPLES / "cells.h5ad", "--label", "condition", "--where", "guide!=g1", "--by", "cell_type"],
    *["--pseudobulk", "donor", "--min-cells", "2", "--normalize", "tmm", "--min-detected", "2"],
]
SCHEMA = json.loads((ROOT / "docs/result.schema.json").read_text())


@pytest.mark.parametrize(
    "arguments",
    [
        [*AWKWARD, "--ci", "0.9", "--adjust", "bh,qvalue", "--per-class", "classes.json"],
        [*AWKWARD, "--shard", "1/2"],
        [*EXPRESSION, "--sets", SAMPLES / "sets.gmt"],
        ["run", SAMPLES / "genotypes.csv", "--trait", "trait", "--top", "auto", "--effects"],
        [*PREPARED, "--per-class", "classes.json", "--markers", "up", "--per-sample", "samples.json"],
        [*COUNTS, "--label", "response", "--covariates", "age", "--blocks", "batch", "--min-mean", "5"],
    ],
)
def test_json_follows_the_schema(arguments):
    mv_screen(*arguments, "-o", "result.json")
    for path in Path().glob("*.json"):
        result = json.loads(path.read_text())
        jsonschema.validate(result, SCHEMA)
        assert set(result["run"]["options"]) <= set(SCHEMA["$defs"]["options"]["properties"])
        result["results"][0]["detected" if result["table"] == "per_sample" else "pvalue"] = 1.5
        with pytest.raises(jsonschema.ValidationError):
            jsonschema.validate(result, SCHEMA)


def test_parquet_opens_in_pandas_and_duckdb():
    mv_screen(*AWKWARD, "--verbatim", "-o", "result.parquet", "-o", "result.tsv")
    expected = pd.read_csv("result.tsv", sep="\t", keep_default_na=False, na_values=[""], float_precision="round_trip")
    for frame in [pd.read_parquet("result.parquet"), duckdb.sql("select * from 'result.parquet'").df()]:
        pd.testing.assert_frame_equal(frame.where(frame.notna(), float("nan")), expected, check_exact=True)


def test_parquet_of_many_row_groups_opens_in_pandas_and_duckdb():
    mv_screen("simulate", "-n", "600", "-p", "40", "--classes", "300", "--zeros", "0.9", "-o", "wide.tsv")
    for file in ["classes.parquet", "classes.tsv"]:
        mv_screen("run", "wide.tsv", "--label", "label", "--pvalue", "asymptotic", "--effects", "--per-class", file)
    expected = pd.read_csv("classes.tsv", sep="\t", keep_default_na=False, na_values=[""], dtype=str)
    texts = ["class", "feature", "method", "pattern", "status"]
    assert pyarrow.parquet.ParquetFile("classes.parquet").num_row_groups > 1
    for frame in [pd.read_parquet("classes.parquet"), duckdb.sql("select * from 'classes.parquet'").df()]:
        assert frame[texts].fillna("").to_numpy().tolist() == expected[texts].fillna("").to_numpy().tolist()


def test_gseapy_finds_the_planted_set():
    mv_screen(*EXPRESSION, "-o", "genes.rnk")
    found = gseapy.prerank("genes.rnk", str(SAMPLES / "sets.gmt"), min_size=3, permutation_num=300, seed=1, outdir=None)
    shifts = found.res2d.set_index("Term").loc["shifts"]
    assert shifts["NES"] > 0 and shifts["NOM p-val"] < 0.05


def test_multiqc_gathers_several_screens():
    mv_screen(*EXPRESSION, "-o", "first_mqc.json")
    mv_screen("run", SAMPLES / "genotypes.csv", "--trait", "trait", "-o", "second_mqc.json")
    expression = pd.read_csv(SAMPLES / "expression.csv")
    names = ["x.chr1.csv", "x.chr2.csv", "salmon.merged.gene_counts.csv", "success_Aligned.csv", "b/x.chr1.csv"]
    Path("b").mkdir()
    for place, name in enumerate(names):
        expression[place:].to_csv(name, index=False)
        mv_screen("run", name, "--label", "label", "-o", f"{place}_mqc.json")
    for sheet in ["one", "two"]:
        expression.iloc[:, [0]].assign(arm=expression["label"].to_numpy()).to_csv(f"{sheet}.csv", index=False)
        mv_screen("run", names[0], "--samples", f"{sheet}.csv", "--label", "arm", "-o", f"{sheet}_mqc.json")
    run("multiqc", "--strict", "--no-version-check", "--no-ai", "--no-megaqc-upload", ".")
    table = pd.read_csv(next(Path("multiqc_data").glob("*mv_screen*.txt")), sep="\t", index_col=0)
    described = table.index.str.replace(r" \(\w{6}\)$|\u2060", "", regex=True)
    assert len(table) == 9 and set(zip(described, table["tested"], strict=True)) == {
        ("label in x·chr1", 200),
        ("label in x·chr2", 200),
        ("label in salmon·merged·gene counts", 200),
        ("label in success Aligned", 200),
        ("arm in x·chr1 with one", 200),
        ("arm in x·chr1 with two", 200),
        ("label in expression", 200),
        ("trait in genotypes", 40),
    }
