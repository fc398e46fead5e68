"""The result table and the marker table."""

from __future__ import annotations

from typing import Any

from ._results import RawColumn, pandas_frame, polars_frame
from ._run import run
from ._texts import library_of


def screen(data: Any, label: Any = None, *, samples: Any = None, **options: Any) -> Any:
    """Test every feature of `data` against `label`.

    Parameters
    ----------
    data
        A path; or, with samples in rows, a numpy array, a scipy.sparse matrix, a pandas, polars or pyarrow table, or an
        AnnData. It is read in place and never changed.
    label
        A column's name, or one value for each sample. It is left out with `trait=`.
    samples
        A table of annotations, the path of one, or a list of those. Each is joined by id, or taken in order if `data`
        has no ids.
    **options
        The flags of `mv-screen run`, with underscores; and `progress=True` for a progress bar.

    Returns
    -------
    One row for each feature, the most significant first: a polars table for a polars table, and otherwise a pandas one.

    Raises
    ------
    ScreenError
        A ValueError for bad data or options, whose `fault` tells the kind.

    Examples
    --------
    >>> import pandas as pd
    >>> frame = pd.DataFrame({"group": ["a"] * 6 + ["b"] * 6, "rising": range(12), "mixed": [1, 5, 3, 6, 2, 4] * 2})
    >>> result = screen(frame, "group", adjust="bonferroni")
    >>> result.loc[result["significant"], ["feature", "top_class"]]
      feature top_class
    0  rising         b
    """
    return _frame(data, run(data, samples, {"label": label, **options}))


def markers(data: Any, label: Any = None, *, samples: Any = None, **options: Any) -> Any:
    """Test each class against the rest, or against `reference=`: the table of `--per-class`.

    The arguments are those of `screen`. If `output=` names a TSV, CSV, Parquet or JSON file, that file gets the
    marker table, and not the result table.

    Examples
    --------
    >>> import numpy as np
    >>> types = np.repeat(["B", "NK", "T"], 10)
    >>> values = np.random.default_rng(1).normal(size=(30, 3)) + 5 * (types[:, None] == ["T", "B", "NK"])
    >>> markers(values, types, markers="up", top=1)[["class", "feature"]]
      class feature
    0     B       1
    1    NK       2
    2     T       0
    """
    return _frame(data, run(data, samples, {"label": label, **options}, is_for_markers=True))


def _frame(data: object, columns: list[RawColumn]) -> Any:
    return polars_frame(columns) if library_of(data) == "polars" else pandas_frame(columns)
