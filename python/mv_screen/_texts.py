"""Labels, ids and other annotations as text, which is how a file holds them."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import pandas as pd

TextColumns = list[tuple[str, list[str]]]
# A file has these for a missing value. The spellings of NaN are left out, as `astype(str)` makes them.
LIKE_NA = {"NA", "N/A", "n/a", "NULL", "null"}


class Categories(list[str]):
    """Texts that stand for themselves: 1 is no number among them, and NA is no missing value."""


def library_of(value: object) -> str:
    """The package that defines the value's type. It is told by name, since none but numpy and pandas need be there."""
    return type(value).__module__.partition(".")[0]


def text(value: object) -> str:
    """1.0 is the class 1, as it is in every file format."""
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    if isinstance(value, (float, np.floating)) and float(value).is_integer():
        return str(int(value))
    return str(value).strip()


def texts(values: Any) -> list[str]:
    """One text for each value, and an empty one for a missing value. They are `Categories` if the values are."""
    kind = str(getattr(values, "dtype", getattr(values, "type", ""))).lower()
    cells = _texts(values)
    # In Python a missing value is None or NaN, so among names NA is a name too. Among numbers it is not.
    names = set(cells)
    has_name_na = bool(names & LIKE_NA) and any(re.search("[A-Za-z]{2}|^[A-Za-z]", it) for it in names - LIKE_NA)
    return Categories(cells) if has_name_na or kind.startswith(("categor", "enum", "dictionary")) else cells


def _texts(values: Any) -> list[str]:
    if library_of(values) == "polars":
        values = values.to_numpy() if values.dtype.is_float() else values.to_list()
    elif library_of(values) == "pyarrow":
        values = np.asarray(values) if str(values.type) == "float" else values.to_pylist()
    if isinstance(values, np.ma.MaskedArray):
        values = np.where(np.ma.getmaskarray(values), np.array(None), values.data.astype(object))
    if not isinstance(values, (pd.Series, pd.Index, pd.api.extensions.ExtensionArray, np.ndarray)):
        values = pd.Series(list(values), dtype=object)
    if isinstance(values, pd.Index) and values.inferred_type == "string" and not values.hasnans:
        return list(map(str.strip, values.tolist()))
    if isinstance(values, pd.api.extensions.ExtensionArray):
        values = pd.Series(values, copy=False)
    try:
        codes, distinct = pd.factorize(values)
    except TypeError:
        # Lists in cells cannot be hashed.
        return [text(value) for value in values]
    names = np.array([*map(text, np.asarray(distinct) if distinct.dtype.kind == "f" else distinct), ""], dtype=object)
    return list(names[codes])
