"""Every kind of data gives the command's result."""

import anndata
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from conftest import SAMPLES, assert_same, command
from mv_screen import markers, screen
from scipy import sparse

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
LABEL = np.repeat(["a", "b", "c"], [30, 25, 20])
COUNTS = np.random.default_rng(1).poisson(0.7 + (LABEL == "a")[:, None] * np.linspace(0, 2, 70))


def of_file(frame, *flags):
    frame.to_csv("frame.csv", index=False)
    return command("frame.csv", "--label", "label", *flags)


@pytest.fixture
def expected():
    return of_file(pd.DataFrame(COUNTS).assign(label=LABEL), "--exclude", "3")


@pytest.mark.parametrize("kind", ["f2", "f4", "f8", ">f8", "i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", object])
def test_dense_arrays_in_any_order(kind, expected):
    values = COUNTS.astype(kind)
    spread = np.repeat(np.repeat(values, 2, axis=0), 3, axis=1)
    for array in [values, np.asfortranarray(values), spread[::2, ::3], values[::-1].copy()[::-1]]:
        array.flags.writeable = False
        assert_same(screen(array, LABEL, exclude="3"), expected)
    assert_same(screen(values.T, LABEL, exclude="3", features_in="rows"), expected)


@pytest.mark.parametrize("layout", [sparse.csr_matrix, sparse.csc_array])
@pytest.mark.parametrize(("kind", "index"), [("f4", "i4"), ("f8", "i8"), ("i8", "i4"), ("u2", "i8")])
def test_sparse_matrices_in_order_or_not(layout, kind, index, expected):
    matrix = layout(COUNTS.astype(kind))
    matrix.indices, matrix.indptr = matrix.indices.astype(index), matrix.indptr.astype(index)
    assert_same(screen(matrix, LABEL, exclude="3", threads=3), expected)

    for start, end in zip(matrix.indptr[:-1], matrix.indptr[1:], strict=True):
        matrix.indices[start:end], matrix.data[start:end] = (
            array[start:end][::-1].copy() for array in (matrix.indices, matrix.data)
        )
    before = matrix.indices.copy()
    assert_same(screen(matrix, LABEL, exclude="3"), expected)
    assert (matrix.indices == before).all()


def test_a_sparse_matrix_is_never_made_dense():
    huge = sparse.eye(200_000, 30_000, format="csr")
    assert len(screen(huge, np.arange(200_000) % 2)) == 30_000


def test_tables_with_gaps_of_every_kind():
    frame = pd.DataFrame({f"g{column}": COUNTS[:, column] for column in range(60, 66)}, dtype=float)
    frame = frame.mask(np.random.default_rng(2).random(frame.shape) < 0.1).assign(label=LABEL)
    frame.loc[3, "label"] = None
    expected = of_file(frame)
    kinds = ["Int64", "Float32", "UInt8", "int16[pyarrow]", "category", "double[pyarrow]", "category"]
    assert_same(screen(frame.astype(dict(zip(frame, kinds, strict=True))), "label"), expected)
    assert_same(screen(np.ma.masked_invalid(frame.iloc[:, :6]), frame["label"]), expected, but=["feature"])

    arrow = pa.Table.from_pandas(frame, preserve_index=False)
    assert_same(screen(pa.concat_tables([arrow[:7], arrow[7:]]), "label"), expected)
    assert_same(screen(arrow.to_batches()[0], "label"), expected)
    polars = pl.from_arrow(arrow).with_columns(pl.col("label").cast(pl.Categorical), pl.col("g60").cast(pl.Int32))
    found = screen(pl.concat([polars[:9], polars[9:]], rechunk=False), "label")
    assert isinstance(found, pl.DataFrame)
    assert_same(found.to_pandas(), expected)


def test_sparse_columns(expected):
    frame = pd.DataFrame.sparse.from_spmatrix(sparse.csc_matrix(COUNTS)).assign(label=LABEL)
    assert_same(screen(frame, "label", exclude="3"), expected)


def test_words_as_genotypes():
    path = SAMPLES / "genotypes.csv"
    assert_same(screen(pd.read_csv(path, float_precision="round_trip"), trait="trait"), command(path, "--trait=trait"))


def test_a_long_table():
    frame = pd.DataFrame(COUNTS).add_prefix("g").assign(label=LABEL)
    long = frame.reset_index(names="sample").melt(["sample", "label"])
    assert_same(screen(long, "label", long=["sample", "variable", "value"]), of_file(frame))


def test_sheets_and_series_are_matched_by_id():
    path, sheet_path = SAMPLES / "counts.tsv", SAMPLES / "counts.samples.tsv"
    counts, sheet = (pd.read_csv(file, sep="\t", index_col=0) for file in (path, sheet_path))
    counts = counts.select_dtypes("number")
    sheet = sheet.loc[counts.columns]
    flags = {"normalize": "tmm", "blocks": "batch"}
    expected = screen(counts.T, "condition", samples=sheet_path, **flags)
    of_command = command(path, "--samples", sheet_path, "--label=condition", "--normalize=tmm", "--blocks=batch")
    assert_same(screen(path, "condition", samples=sheet[::-1], **flags), of_command)
    assert_same(screen(path, list(sheet["condition"]), normalize="tmm", blocks=sheet["batch"].to_numpy()), of_command)
    assert of_command.splitlines()[1].split("\t")[6] == repr(float(expected["statistic"][0]))

    assert_same(screen(counts.T, "condition", samples=sheet[::-1], **flags), expected)
    assert_same(screen(counts, "condition", samples=sheet.reset_index(), features_in="rows", **flags), expected)
    assert_same(screen(counts.T, sheet["condition"][::-1], normalize="tmm", blocks=sheet[["batch"]]), expected)
    assert_same(screen(counts.T.to_numpy(), "condition", samples=sheet, **flags), expected, but=["feature"])


def test_a_series_in_another_order_of_numbers_is_not_guessed_at(expression):
    with pytest.raises(ValueError, match="reindex"):
        screen(expression.drop(columns="label"), expression["label"][::-1])


def test_anndata_layers_raw_views_and_backed_mode(cells):
    path = SAMPLES / "cells.h5ad"
    flags = ["--label=cell_type", "--normalize=total"]
    expected = command(path, *flags, "--per-class=markers.tsv")
    assert_same(screen(cells, "cell_type", normalize="total"), expected)
    with open("markers.tsv") as table:
        assert_same(markers(cells, "cell_type", normalize="total"), table.read())

    cells.raw = cells.copy()
    cells.layers["counts"] = cells.X.toarray()
    cells.X = cells.X * 0
    assert_same(screen(cells, "cell_type", normalize="total", layer="counts"), expected)
    assert_same(screen(cells[:, :5], "cell_type", normalize="total", layer="raw"), expected)

    backed = anndata.read_h5ad(path, backed="r")
    backed.obs["kind"] = backed.obs["cell_type"]
    assert_same(screen(backed, "kind", normalize="total"), expected)
    without = command(path, *flags, "--where=cell_type!=T")
    for view in (data[data.obs["cell_type"] != "T"] for data in (backed, anndata.read_h5ad(path))):
        assert_same(screen(view, "cell_type", normalize="total"), without)
        assert view.is_view


def test_zarr(cells):
    cells.write_zarr("cells.zarr")
    assert_same(screen(anndata.read_zarr("cells.zarr"), "cell_type"), screen(cells, "cell_type"))


def test_integers_that_a_float_would_tie_are_refused():
    with pytest.raises(ValueError, match="too large"):
        screen(COUNTS + 2**60, LABEL)
