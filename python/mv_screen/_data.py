"""Arrays and data frames in the shapes that the extension reads in place."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Callable, Optional, Union

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ._errors import ScreenError
from ._texts import Categories, TextColumns, library_of, text, texts

# An array with the mask of its gaps, the place of a column in `Table.arrow`, or None for text.
ColumnNumbers = Union[tuple[NDArray[Any], Optional[NDArray[np.bool_]]], int, None]


@dataclass
class Matrix:
    values: NDArray[Any]
    # Where each row starts, each entry's column, and whether those rows are the samples.
    compressed: tuple[list[int], NDArray[Any], bool] | None
    samples: list[str]
    features: list[str]
    feature_annotations: TextColumns = field(default_factory=list)


@dataclass
class Table:
    names: list[str]
    rows: int
    numbers: list[ColumnNumbers]
    texts: Callable[[int, int], list[str]]
    index: list[int] = field(default_factory=list)
    arrow: Any = None
    categorical: set[int] = field(default_factory=set)

    @property
    def text_columns(self) -> list[int]:
        return [column for column, numbers in enumerate(self.numbers) if numbers is None]


def readable(array: NDArray[Any]) -> NDArray[Any]:
    """The array itself, unless it runs backwards, is unaligned or has another machine's byte order."""
    if array.dtype.kind not in "biuf" or array.itemsize > 8:
        raise ScreenError(f"the data must be floats or integers of up to 64 bits, not {array.dtype}")
    has_even_steps = all(stride >= 0 and stride % array.itemsize == 0 for stride in array.strides)
    if has_even_steps and array.flags.aligned and array.dtype.isnative:
        return array
    return np.array(array, dtype=array.dtype.newbyteorder("="), order="C")


def is_table(data: object) -> bool:
    if isinstance(data, pd.DataFrame):
        return True
    return library_of(data) in ("polars", "pyarrow") and hasattr(data, "schema")


def has_ids(frame: pd.DataFrame) -> bool:
    return frame.index.names != [None] or not frame.index.equals(pd.RangeIndex(len(frame)))


def matrix_of(data: Any, is_transposed: bool = False) -> Matrix:
    """Samples and features are numbered from 0."""
    is_sparse = hasattr(data, "tocsr")
    if not is_sparse:
        data = _dense(data)
    if len(data.shape) != 2:
        raise ScreenError(f"the data must have samples in rows and features in columns, but its shape is {data.shape}")
    data = data.T if is_transposed else data
    samples, features = (list(map(str, range(count))) for count in data.shape)
    if not is_sparse:
        return Matrix(readable(data), None, samples, features)

    data = data if data.format in ("csr", "csc") else data.tocsc()
    values, columns = (readable(np.ascontiguousarray(array)) for array in (data.data, data.indices))
    return Matrix(values, (data.indptr.tolist(), columns, data.format == "csr"), samples, features)


def _dense(data: Any) -> NDArray[Any]:
    if isinstance(data, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(data), np.nan, data.data)
    array = np.asarray(data)
    if array.dtype != object:
        return array
    try:
        return np.where(pd.isna(array), np.nan, array).astype(float)
    except (TypeError, ValueError) as error:
        raise ScreenError(f"the data must be a path, an array of numbers, a table or an AnnData: {error}") from None


def table_of(data: Any) -> Table:
    if isinstance(data, pd.DataFrame):
        table = _pandas_table(data)
    elif library_of(data) == "polars":
        table = _polars_table(data.collect() if hasattr(data, "collect") else data)
    else:
        table = _pyarrow_table(data.read_all() if hasattr(data, "read_all") else data)
    table.categorical |= {it for it in table.text_columns if isinstance(table.texts(it, table.rows), Categories)}
    return table


def _pandas_table(frame: pd.DataFrame) -> Table:
    levels = [frame.index.get_level_values(level) for level in range(frame.index.nlevels)] if has_ids(frame) else []
    names = [*("" if level.name is None else text(level.name) for level in levels), *map(text, frame.columns)]
    columns = [*(level.array for level in levels), *(column.array for _, column in frame.items())]
    from_arrow: list[Any] = []
    numbers = [_pandas_numbers(column, from_arrow) for column in columns]

    table = Table(names, len(frame), numbers, lambda column, rows: texts(columns[column][:rows]))
    table.index = list(range(len(levels)))
    table.categorical = {place for place, column in enumerate(columns) if isinstance(column, pd.Categorical)}
    if from_arrow:
        import pyarrow

        table.arrow = pyarrow.Table.from_arrays(from_arrow, names=list(map(str, range(len(from_arrow)))))
    return table


def _pandas_numbers(column: Any, from_arrow: list[Any]) -> ColumnNumbers:
    if isinstance(column, pd.Categorical):
        is_numeric = column.categories.dtype.kind in "biuf"
        return (np.asarray(column.astype(float)), None) if is_numeric else None
    if column.dtype.kind not in "biuf":
        kind = pd.api.types.infer_dtype(np.asarray(column)) if str(column.dtype) == "object" else str(column.dtype)
        return (column.to_numpy(float, na_value=np.nan), None) if kind.startswith("decimal") else None
    if isinstance(column, (pd.arrays.IntegerArray, pd.arrays.FloatingArray, pd.arrays.BooleanArray)):
        # pandas has no public way to these two that does not copy them.
        return readable(column._data), readable(column._mask)
    if isinstance(column.dtype, pd.ArrowDtype):
        chunks = column.__arrow_array__()
        from_arrow.append(chunks.cast("uint8") if column.dtype.kind == "b" else chunks)
        return len(from_arrow) - 1
    return readable(np.asarray(column)), None


def _polars_table(frame: Any) -> Table:
    import polars

    narrowed = frame.cast({polars.Boolean: polars.UInt8}) if polars.Boolean in frame.dtypes else frame
    if polars.Decimal in frame.dtypes:
        narrowed = narrowed.cast({polars.Decimal: polars.Float64})
    numbers: list[ColumnNumbers] = []
    numeric: list[Any] = []
    for column in narrowed.get_columns():
        is_numeric = column.dtype.is_float() or column.dtype.is_integer()
        numbers.append(len(numeric) if is_numeric else None)
        numeric += [column] if is_numeric else []
    table = Table(frame.columns, frame.height, numbers, lambda column, rows: texts(frame.to_series(column)[:rows]))
    table.arrow = polars.DataFrame(numeric) if numeric else None
    return table


def _pyarrow_table(arrow: Any) -> Table:
    import pyarrow

    columns = arrow.columns
    narrowed = [column.cast("uint8") if column.type == pyarrow.bool_() else column for column in columns]
    numbers: list[ColumnNumbers] = [None if "string" in str(it.type) else place for place, it in enumerate(columns)]
    table = Table(arrow.schema.names, arrow.num_rows, numbers, lambda column, rows: texts(columns[column][:rows]))
    table.arrow = pyarrow.table(narrowed, names=table.names)
    table.categorical = {place for place, column in enumerate(columns) if pyarrow.types.is_dictionary(column.type)}
    levels = (arrow.schema.pandas_metadata or {}).get("index_columns", [])
    table.index = [table.names.index(level) for level in levels if level in table.names]
    return table


def split_sparse(frame: pd.DataFrame) -> tuple[Matrix, pd.DataFrame] | None:
    """A frame's sparse columns as a matrix, and its other columns."""
    is_sparse = np.array([isinstance(kind, pd.SparseDtype) and kind.fill_value == 0 for kind in frame.dtypes], bool)
    if not is_sparse.any():
        return None
    columns = [column.array for _, column in frame.loc[:, is_sparse].items()]
    starts = np.cumsum([0, *(column.npoints for column in columns)]).tolist()
    rows = np.concatenate([column.sp_index.to_int_index().indices for column in columns])
    values = readable(np.concatenate([column.sp_values for column in columns]))
    matrix = Matrix(values, (starts, rows, False), texts(frame.index), texts(frame.columns[is_sparse]))
    return matrix, frame.loc[:, ~is_sparse]
