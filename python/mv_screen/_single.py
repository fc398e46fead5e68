"""The test as scipy and scikit-learn would have it."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ._errors import ScreenError
from ._ids import aligned, carries_ids
from ._results import array_of
from ._run import run
from ._samples import as_pandas
from ._texts import library_of

# A feature is tied heavily if two samples have the same value at least this often. So many pairs are compared.
HEAVY_TIES = 0.25
PAIRS = 128


@dataclass(frozen=True)
class MVTestResult:
    """What `mv_test` finds. Where nothing can be tested, the numbers are NaN and the method is None."""

    statistic: float
    pvalue: float
    mv: float
    method: str | None


def mv_test(x: Any, y: Any, **options: Any) -> MVTestResult:
    """Test whether the distribution of the numbers `x` differs between the classes `y`.

    A pair with a missing value is left out. The options are those of `screen`.

    Examples
    --------
    >>> result = mv_test([1, 2, 3, 4, 5, 6, 7, 8], list("aaaabbbb"))
    >>> round(result.pvalue, 4), result.method
    (0.0286, 'exact')
    """
    y = _in_order_of(x, y)
    values = np.asanyarray(x)
    if values.ndim != 1:
        raise ScreenError(f"`x` must have one number for each sample, but its shape is {values.shape}")
    raw = run(values[:, None], None, {"label": y, "threads": 1, **options})
    row = {column[0]: array_of(column)[0] for column in raw}
    return MVTestResult(float(row["statistic"]), float(row["pvalue"]), float(row["mv"]), row["method"])


def mv_classif(
    X: Any, y: Any, *, score: str | None = None, **options: Any
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """A score and the p-value of each column of `X`, for scikit-learn's `SelectKBest` and `SelectFdr`.

    The score is the statistic, or with `score="pvalue"` -log10 of the p-value. Ties shrink the statistic, so it ranks a
    rare binary signal below noise; if features are tied heavily, there is a warning unless `score` is given. A feature
    that cannot be tested gets the score 0 and the p-value 1. The options are those of `screen`.

    Examples
    --------
    >>> X = [[7, value, value % 2] for value in range(12)]
    >>> scores, pvalues = mv_classif(X, [0] * 6 + [1] * 6, score="pvalue")
    >>> int(scores.argmax()), float(scores[0]), float(pvalues[0])
    (1, 0.0, 1.0)
    """
    if score not in (None, "statistic", "pvalue"):
        raise ScreenError(f"`score` is 'statistic' or 'pvalue', not {score!r}", fault="usage")
    y = _in_order_of(X, y)
    # Every column must get a score, also one whose name would make it an id.
    if isinstance(X, pd.DataFrame) or library_of(X) in ("polars", "pyarrow") or isinstance(X, (list, tuple)):
        X = np.asarray(X)
    raw = run(X, None, {"label": np.asanyarray(y), **options})
    table = {column[0]: array_of(column) for column in raw}
    features = table["feature"].astype(int)
    scores, pvalues = np.zeros(X.shape[1]), np.ones(X.shape[1])
    scores[features] = np.nan_to_num(table["neg_log10_pvalue" if score == "pvalue" else "statistic"], nan=0.0)
    pvalues[features] = np.nan_to_num(table["pvalue"], nan=1.0)
    if score is None and (tied := np.count_nonzero(_is_tied_heavily(X)[features[table["status"] == "ok"]])):
        warnings.warn(
            f"{tied} of the features are tied heavily, so their statistics cannot be compared with the others'; "
            "rank by the p-value with functools.partial(mv_classif, score='pvalue')",
            stacklevel=2,
        )
    return scores, pvalues


def _in_order_of(data: Any, y: Any) -> Any:
    """As in scipy and scikit-learn the order counts, unless both have ids."""
    y = as_pandas(y)
    return aligned("y", y, data.index) if carries_ids(data) and carries_ids(y) else y


def _is_tied_heavily(X: Any) -> NDArray[np.bool_]:
    rows = np.random.default_rng(0).permutation(X.shape[0])[: PAIRS + 1]
    some = (X.tocsr() if hasattr(X, "tocsr") else np.asarray(X))[rows]
    unequal = (some[1:] != some[:-1]).sum(axis=0)
    return np.asarray(unequal).ravel() <= (1 - HEAVY_TIES) * (len(rows) - 1)
