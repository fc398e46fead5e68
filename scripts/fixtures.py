#!/usr/bin/env python3
"""Write the test fixtures: one small, awkward matrix in every binary format.

usage: fixtures.py. The tests compare each file with `clean.tsv` and its `sheet.tsv`.
"""

import gzip
import shutil
import warnings
from decimal import Decimal
from pathlib import Path
from typing import Any

import anndata
import h5py
import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from scipy import sparse

FOLDER = Path(__file__).resolve().parent.parent / "crates/mv-screen/tests/data"
NAN = float("nan")

IDS = ["007", "7", *(f"s{number}" for number in range(3, 13))]
LABELS = ["Tumor", "Tumor ", "Tumor", "None", "None", "None", "tumor", "Tumor", "None", None, "Tumor", "None"]
GENES = ["G1", "G1", "1-Sep", "NA", "zeros", "absent", "signed", "=cmd"]
VALUES = np.array(
    [
        [1, 2, NAN, 4, 5, 6, 3, 0.5, 7, 8, 1.5, 9],
        [0, 0, 3, 0, 1, 1, 0, 2, 0, 5, 0, 4],
        [9, 8, 7, 1, 2, 3, 4, 6, 0, 5, 10, 0.25],
        [1, 1, 1, 2, 2, 2, 1, 2, 1, 2, 1, 2],
        [0] * 12,
        [NAN] * 12,
        [-1, 0, 0, 2, 0, 2, -1, -3, 0, 0, -1, 2],
        [3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8],
    ]
).T
CLASSES = ["None", "Tumor", "Tumor ", "tumor", "unused"]
CODES = np.array([-1 if label is None else CLASSES.index(label) for label in LABELS], dtype="i1")
TEXT = h5py.string_dtype()


def untidy(values: np.ndarray) -> sparse.csr_matrix:
    """Rows whose indices descend, with every value split in two and some zeros stored."""
    data, indices, starts = [], [], [0]
    for row in values:
        for column in reversed(range(len(row))):
            if row[column] != 0 or column % 3 == 0:
                data += [row[column] - 1, 1]
                indices += [column, column]
        starts.append(len(data))
    return sparse.csr_matrix((np.array(data, dtype="f4"), indices, starts), shape=values.shape)


def write_sparse(parent: h5py.Group, name: str, matrix: sparse.csr_matrix, **options: Any) -> h5py.Group:
    group = parent.create_group(name)
    for part in ["data", "indices", "indptr"]:
        group.create_dataset(part, data=getattr(matrix, part), **options)
    return group


def text_tables() -> None:
    frame = pd.DataFrame(VALUES.T, index=pd.Index(GENES, name="gene"), columns=IDS)
    frame.to_csv(FOLDER / "clean.tsv", sep="\t", na_rep="NA")
    sheet().to_csv(FOLDER / "sheet.tsv", sep="\t", index=False)


def sheet() -> pd.DataFrame:
    return pd.DataFrame({"sample": IDS, "label": LABELS})[::-1]


def columnar() -> None:
    columns = [pa.array(column, from_pandas=True) for column in VALUES.T]
    decimals = pa.array([Decimal(str(value)) for value in VALUES[:, 2]], pa.decimal128(20, 2))
    kinds = [pa.float32(), pa.uint8(), None, pa.int64(), pa.bool_(), pa.float64(), pa.int8(), pa.float16()]
    typed = [decimals if kind is None else column.cast(kind) for column, kind in zip(columns, kinds, strict=True)]
    wide = pa.table([pa.array(IDS), pa.array(LABELS).dictionary_encode(), *typed], names=["sample", "label", *GENES])
    for codec in ["none", "snappy", "gzip", "brotli", "zstd", "lz4"]:
        pq.write_table(wide, FOLDER / f"labelled-{codec}.parquet", compression=codec, row_group_size=5)
    tall = pa.Table.from_pandas(pd.DataFrame(VALUES.T, index=GENES, columns=IDS))
    pq.write_table(tall, FOLDER / "pandas-index.parquet", row_group_size=3, data_page_version="2.0")
    numbered = pd.DataFrame(VALUES.T, index=pd.Index([71, 5, 903, 12, 44, 8, 60, 3], name="entrez"), columns=IDS)
    numbered.assign(biotype="coding").to_parquet(FOLDER / "named-index.parquet")
    spoiled = {"label": list("aabb"), "fine": [1, 2, 3, 4], "spoiled": ["0.5", "low", "2.5", "3"]}
    pq.write_table(pa.table(spoiled), FOLDER / "word-among-numbers.parquet")
    pq.write_table(pa.Table.from_pandas(sheet(), preserve_index=False), FOLDER / "sheet.parquet")
    with pa.ipc.new_file(
        FOLDER / "labelled.arrow", wide.schema, options=pa.ipc.IpcWriteOptions(compression="lz4")
    ) as out:
        out.write_table(wide, max_chunksize=5)
    with pa.ipc.new_stream(FOLDER / "pandas-index.arrows", tall.schema) as out:
        out.write_table(tall, max_chunksize=3)


def declared_categories() -> None:
    """Batches that are numbers and a class called NA, in columns whose type is categorical."""
    ids = [f"s{number}" for number in range(24)]
    values = np.array([[7 * row % 24 + 30 * (row % 3 == 1), 5 * row % 11] for row in range(24)], dtype="f4")
    codes = {"label": ["NA", "EU"] * 12, "code": [1, 2, 3] * 8, "name": ["b1", "b2", "b3"] * 8}
    samples = pd.DataFrame(codes, index=ids).astype("category")
    cells = anndata.AnnData(values, samples, pd.DataFrame(index=["A", "B"]))
    cells.write_h5ad(FOLDER / "coded.h5ad", compression="gzip")
    frame = samples.assign(A=values[:, 0], B=values[:, 1]).rename_axis("sample").reset_index()
    table = pa.Table.from_pandas(frame, preserve_index=False).replace_schema_metadata()
    pq.write_table(table, FOLDER / "coded.parquet")
    with pa.ipc.new_file(FOLDER / "coded.arrow", table.schema) as out:
        out.write_table(table)


def workbook() -> None:
    book = openpyxl.Workbook()
    book.active.title = "Values"
    book.active.append([None, "Expression, 2 March"])
    book.active.append([])
    book.active.append([None, "gene", *IDS])
    for gene, row in zip(GENES, VALUES.T, strict=True):
        book.active.append([None, gene, *("#N/A" if np.isnan(value) else value for value in row)])
    book.active.cell(book.active.max_row, 2).data_type = "s"
    samples = book.create_sheet("Samples")
    for line in [["sample", "label"], *zip(IDS, LABELS, strict=True)]:
        samples.append(line)
    book.save(FOLDER / "workbook.xlsx")


def current_h5ad() -> None:
    anndata.settings.allow_write_nullable_strings = True
    obs = pd.DataFrame(
        {
            "label": pd.Categorical.from_codes(CODES, CLASSES),
            "nullable": pd.array(LABELS, dtype="string"),
            "flag": pd.array([None if label is None else label == "None" for label in LABELS], dtype="boolean"),
            "number": pd.array([None if label is None else int(label == "None") for label in LABELS], dtype="Int64"),
        },
        index=pd.array(IDS, dtype="string"),
    )
    data = anndata.AnnData(VALUES.copy(), obs=obs, var=pd.DataFrame(index=GENES))
    data.raw = anndata.AnnData(sparse.csr_matrix(np.c_[VALUES, VALUES[:, 0]]), var=pd.DataFrame(index=[*GENES, "more"]))
    data.layers["csr"] = untidy(VALUES)
    data.layers["csc"] = untidy(VALUES.T).T
    for compression in ["gzip", "lzf"]:
        data.write_h5ad(
            FOLDER / f"current-{compression}.h5ad", compression=compression, convert_strings_to_categoricals=False
        )


def old_h5ad() -> None:
    with h5py.File(FOLDER / "anndata-0.6.h5ad", "w") as file:
        # Early releases wrote strings of fixed length, and later ones of variable length.
        file["obs"] = np.array(list(zip(IDS, CODES, strict=True)), dtype=[("index", TEXT), ("label", "i1")])
        file["var"] = file["raw.var"] = np.array([(gene,) for gene in GENES], dtype=[("index", "S6")])
        file["uns/label_categories"] = np.array(CLASSES, dtype="S")
        file["X"] = VALUES.astype("f4")
        write_sparse(file, "raw.X", untidy(VALUES)).attrs.update(h5sparse_format="csr", h5sparse_shape=VALUES.shape)
    with h5py.File(FOLDER / "anndata-0.7.h5ad", "w") as file:
        for frame, name, index in [("obs", "cell", IDS), ("var", "_index", GENES)]:
            file.create_dataset(f"{frame}/{name}", data=index, dtype=TEXT)
            file[frame].attrs.update({"_index": name, "encoding-type": "dataframe", "encoding-version": "0.1.0"})
        file["obs/label"] = CODES
        file["obs/label"].attrs["categories"] = file.create_dataset(
            "obs/__categories/label", data=CLASSES, dtype=TEXT
        ).ref
        write_sparse(file, "X", untidy(VALUES)).attrs.update({"encoding-type": "csr_matrix", "shape": VALUES.shape})
    shutil.copy(FOLDER / "anndata-0.7.h5ad", FOLDER / "overclaiming.h5ad")
    with h5py.File(FOLDER / "overclaiming.h5ad", "r+") as file:
        del file["X/data"]
        file.create_dataset("X/data", shape=(10**12,), dtype="f4", chunks=(1024,))


def tenx() -> None:
    for version, group, genes in [(2, "GRCh38", "genes"), (3, "matrix", "features/id")]:
        with h5py.File(FOLDER / f"tenx-{version}.h5", "w") as file:
            matrix = write_sparse(file, group, untidy(VALUES), compression="gzip", shuffle=True)
            matrix["shape"] = VALUES.T.shape
            matrix["barcodes"], matrix[genes] = np.array(IDS, dtype="S"), np.array(GENES, dtype="S")
    entries = untidy(VALUES).tocoo()
    lines = [
        f"{gene + 1} {cell + 1} {value:g}"
        for cell, gene, value in zip(entries.row, entries.col, entries.data, strict=True)
    ]
    header = ["%%MatrixMarket matrix coordinate real general", "% generated", f"{len(GENES)} {len(IDS)} {len(lines)}"]
    (FOLDER / "tenx").mkdir(exist_ok=True)
    for name, content in [("matrix.mtx", header + lines), ("features.tsv", GENES), ("barcodes.tsv", IDS)]:
        (FOLDER / f"tenx/{name}.gz").write_bytes(gzip.compress("\n".join([*content, ""]).encode(), mtime=0))


if __name__ == "__main__":
    warnings.filterwarnings("ignore", "Variable names are not unique")
    for write in [text_tables, columnar, declared_categories, workbook, current_h5ad, old_h5ad, tenx]:
        write()
