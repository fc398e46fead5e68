"""The test as scipy and scikit-learn would have it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ._errors import ScreenError
from ._results import array_of
from ._run import run
from ._texts import library_of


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
    values = np.asanyarray(x)
    if values.ndim != 1:
        raise ScreenError(f"`x` must have one number for each sample, but its shape is {values.shape}")
    raw = run(values[:, None], None, {"label": y, "threads": 1, **options})
    row = {column[0]: array_of(column)[0] for column in raw}
    return MVTestResult(float(row["statistic"]), float(row["pvalue"]), float(row["mv"]), row["method"])


def mv_classif(X: Any, y: Any, **options: Any) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The statistic and the p-value of each column of `X`, for scikit-learn's `SelectKBest` and `SelectFdr`.

    A feature that cannot be tested gets the score 0 and the p-value 1. The options are those of `screen`.

    Examples
    --------
    >>> X = [[7, value, value % 2] for value in range(12)]
    >>> scores, pvalues = mv_classif(X, [0] * 6 + [1] * 6)
    >>> int(scores.argmax()), float(scores[0]), float(pvalues[0])
    (1, 0.0, 1.0)
    """
    # Every column must get a score, also one whose name would make it an id.
    if isinstance(X, pd.DataFrame) or library_of(X) in ("polars", "pyarrow") or isinstance(X, (list, tuple)):
        X = np.asarray(X)
    raw = run(X, None, {"label": np.asanyarray(y), **options})
    table = {column[0]: array_of(column) for column in raw}
    features = table["feature"].astype(int)
    scores, pvalues = np.zeros(X.shape[1]), np.ones(X.shape[1])
    scores[features] = np.nan_to_num(table["statistic"], nan=0.0)
    pvalues[features] = np.nan_to_num(table["pvalue"], nan=1.0)
    return scores, pvalues
