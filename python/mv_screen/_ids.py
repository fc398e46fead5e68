"""Whether a series or a table is joined to the samples by its index, or is taken in its order."""

from __future__ import annotations

import warnings
from typing import Any

import pandas as pd

from ._errors import ScreenError
from ._texts import texts


def carries_ids(values: Any) -> bool:
    return isinstance(values, (pd.Series, pd.DataFrame)) and _are_ids(values.index)


def _are_ids(index: pd.Index) -> bool:
    """Numbers without a name are the rows' positions, as a split or a filter leaves them, unless all are too large."""
    return index.dtype.kind not in "iu" or index.name is not None or (len(index) > 0 and index.min() >= len(index))


def aligned(option: str, values: Any, index: pd.Index | None) -> Any:
    """Values that carry the samples' ids in another order are put in theirs. The ids are compared as text."""
    if index is None or not isinstance(values, (pd.Series, pd.DataFrame)) or values.index.equals(index):
        return values
    if values.index.equals(pd.RangeIndex(len(values))) and _are_ids(index) and not _are_ids(values.index):
        return values
    ours, theirs = (pd.Index(texts(ids.to_flat_index())) for ids in (index, values.index))
    if not ours.isin(theirs).any():
        if _are_ids(index) and _are_ids(values.index):
            message = f"no id in the index of `{option}` is among the data's, so its values are taken in order"
            warnings.warn(message, stacklevel=5)
        return values
    if not _are_ids(index) or not theirs.is_unique or not ours.isin(theirs).all():
        raise ScreenError(
            f"the index of `{option}` differs from the data's; match it with .reindex(), "
            "or take its values in their order with .to_numpy()"
        )
    return values.iloc[theirs.get_indexer(ours)]
