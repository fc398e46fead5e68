"""What the caller knows about the samples: values for each of them, and a sheet."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ._data import Table, has_ids, is_table, table_of
from ._errors import ScreenError
from ._ids import aligned, carries_ids
from ._texts import Categories, TextColumns, library_of, text, texts

# Each names columns, but may instead be given one value for each sample.
ANNOTATIONS = (
    "label",
    "trait",
    "blocks",
    "paired",
    "covariates",
    "strata",
    "by",
    "pseudobulk",
    "average",
    "size_factors",
)
# Each of these names one column only.
SINGLE = ("label", "trait", "by", "size_factors")
ID_HEADING = re.compile(r"(sample|subject|patient|cell)?[ _.]?(i?id)?(?<=.)", re.IGNORECASE)


def as_pandas(value: Any) -> Any:
    """A mapping from ids to values as a series, and one from names to columns as a table."""
    if not isinstance(value, Mapping):
        return value
    is_by_id = all(map(pd.api.types.is_scalar, value.values()))
    return pd.Series(value).rename_axis("id") if is_by_id else pd.DataFrame(value)


def ids_in(table: Table, options: dict[str, Any]) -> pd.Index | None:
    """The column of a table that holds the ids by which the options' values are indexed, if there is one."""
    for index in (options[option].index for option in ANNOTATIONS if carries_ids(options.get(option))):
        known = set(texts(index.to_flat_index()))
        # Of the columns of numbers, only one that is called so can be the ids.
        named = [at for at, name in enumerate(table.names) if name == index.name or ID_HEADING.fullmatch(name)]
        for column in named + table.text_columns:
            ids = table.texts(column, table.rows)
            if len(set(ids)) == len(ids) and not known.isdisjoint(ids):
                return pd.Index(ids, dtype=object)
    return None


def take_values(
    options: dict[str, Any], index: pd.Index | None, is_file: bool, has_sheet: bool
) -> tuple[TextColumns, Any]:
    """Replaces each option that holds values by the names of new columns.

    It returns the columns that are in the samples' order, and a sheet of those that a file has to join by id.
    """
    columns: TextColumns = []
    by_id: dict[str, pd.Series] = {}
    for option in ANNOTATIONS:
        value = options.get(option)
        if not _holds_values(option, value):
            continue
        value = aligned(option, value, index)
        if is_table(value):
            table = table_of(value)
            own = [column for column in range(len(table.names)) if column not in table.index]
            new = [(f"{option}:{table.names[column]}", table.texts(column, table.rows)) for column in own]
        else:
            new = _columns_of_array(option, value)
        if option in SINGLE and len(new) != 1:
            raise ScreenError(f"`{option}` needs one value for each sample, but has {len(new)} columns")
        if has_sheet:
            # A sheet's own column called label would stand in for these.
            new = [(f"({name})", cells) for name, cells in new]
        names = [name for name, _ in new]
        options[option] = names[0] if option in SINGLE else names
        if is_file and carries_ids(value):
            by_id |= {
                name: pd.Series(cells, value.index, "category" if isinstance(cells, Categories) else object)
                for name, cells in new
            }
        else:
            columns += new
    return columns, pd.DataFrame(by_id) if by_id else None


def _holds_values(option: str, value: object) -> bool:
    if value is None or np.isscalar(value):
        return False
    # For the others, a list holds the names of columns.
    return option in SINGLE or not isinstance(value, (list, tuple, pd.Index))


def _columns_of_array(option: str, value: Any) -> TextColumns:
    dimensions = 1 if library_of(value) in ("polars", "pyarrow") else np.ndim(value)
    if dimensions == 1:
        return [(option, texts(value))]
    if dimensions != 2:
        raise ScreenError(f"`{option}` must be a column's name, or one value for each sample")
    columns = np.asarray(value).T
    return [(f"{option}:{place}" if len(columns) > 1 else option, texts(own)) for place, own in enumerate(columns)]


def as_sheets(samples: Any) -> list[Any]:
    """The paths and tables that `samples` gives."""
    given = samples if isinstance(samples, (list, tuple)) else [] if samples is None else [samples]
    sheets = [pd.DataFrame(sheet) if isinstance(sheet, dict) else sheet for sheet in given]
    if not all(is_table(sheet) or isinstance(sheet, (str, os.PathLike)) for sheet in sheets):
        raise ScreenError("`samples` must be a table with one row for each sample, the path of one, or a list of those")
    return sheets


def take_sheets(
    options: dict[str, Any], sheets: list[Any], index: pd.Index | None, has_own_ids: bool
) -> tuple[TextColumns, list[tuple[str, TextColumns]]]:
    """The columns of the tables among `sheets`: either in the data's order, or as named sheets to be joined by id."""
    if not has_own_ids:
        if not all(map(is_table, sheets)):
            raise ScreenError("the data has no sample ids to join a sheet by; give `samples` as a table in its order")
        columns: TextColumns = []
        for sheet in sheets:
            columns += _new_columns(columns_of(table_of(aligned("samples", sheet, index))), dict(columns))
        return columns, []
    names = [f"samples[{place}]" if len(sheets) > 1 else "samples" for place in range(len(sheets))]
    options["samples"] = [name if is_table(sheet) else sheet for name, sheet in zip(names, sheets)]
    return [], [(name, columns_of(table_of(sheet))) for name, sheet in zip(names, sheets) if is_table(sheet)]


def _new_columns(columns: TextColumns, known: dict[str, list[str]]) -> TextColumns:
    for name, cells in columns:
        if known.get(name, cells) != cells:
            raise ScreenError(f"the column {name!r} differs between the tables of `samples`; rename it in one of them")
    return [column for column in columns if column[0] not in known]


def columns_of(table: Table) -> TextColumns:
    return [(name, table.texts(column, table.rows)) for column, name in enumerate(table.names)]


def shares_ids(data: Any, table: Table, sheets: list[Any], options: dict[str, Any]) -> bool:
    """Whether a table has anything by which a sheet could be joined to it."""
    if isinstance(data, pd.DataFrame) and has_ids(data):
        return True
    if options.get("sample_id") is not None or options.get("long") is not None or options.get("features_in") == "rows":
        return True
    if not sheets or not all(map(is_table, sheets)):
        return True
    names = {text(name) for sheet in sheets for name in getattr(sheet, "column_names", None) or sheet.columns}
    return bool(table.text_columns) or bool(table.index) or not names.isdisjoint(table.names)
