"""The extension's columns as arrays and data frames."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

# The name, the kind, 8 bytes for each row, and the texts that codes stand for. A missing value is NaN or -1.
RawColumn = tuple[str, str, bytearray, list[str]]


def array_of(column: RawColumn) -> NDArray[Any]:
    _, kind, items, texts = column
    array = np.frombuffer(items, np.float64 if kind == "number" else np.int64)
    return np.array([*texts, None], dtype=object)[array] if kind == "text" else array


def pandas_frame(columns: list[RawColumn]) -> pd.DataFrame:
    def values(column: RawColumn) -> Any:
        array, kind = array_of(column), column[1]
        if kind not in ("integer", "flag"):
            return array
        gaps = array < 0
        if kind == "flag":
            return pd.arrays.BooleanArray(array == 1, gaps) if gaps.any() else array == 1
        return pd.arrays.IntegerArray(array, gaps) if gaps.any() else array

    return pd.DataFrame({column[0]: values(column) for column in columns}, copy=False)


def polars_frame(columns: list[RawColumn]) -> Any:
    import polars

    def series(column: RawColumn) -> Any:
        array, (name, kind, _, _) = array_of(column), column
        if kind == "text":
            return polars.Series(name, array.tolist(), dtype=polars.String)
        if kind == "number":
            return polars.Series(name, array, nan_to_null=True)
        values = polars.Series(name, array == 1 if kind == "flag" else array)
        return values.scatter(np.flatnonzero(array < 0), None) if (array < 0).any() else values

    return polars.DataFrame([series(column) for column in columns])
