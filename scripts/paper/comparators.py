"""The paper's other tests, from scipy, dcor and hyppo. Each takes values and class codes."""

import dcor
import numpy as np
import pandas as pd
from hyppo.independence import HHG
from scipy import stats

PERMUTATIONS = 200


def chi_square(values: np.ndarray, classes: np.ndarray) -> float:
    """The values are cut at their quantiles into as many classes as the label has."""
    bins = pd.qcut(values, classes.max() + 1, labels=False)
    return float(stats.chi2_contingency(stats.contingency.crosstab(bins, classes).count).pvalue)


def dummies(classes: np.ndarray) -> np.ndarray:
    return np.eye(classes.max() + 1)[classes, 1:]


def distance_covariance(values: np.ndarray, classes: np.ndarray) -> float:
    test = dcor.independence.distance_covariance_test
    return float(test(values[:, None], dummies(classes), num_resamples=PERMUTATIONS, random_state=1).pvalue)


def hhg_statistics(values: np.ndarray, classes: np.ndarray, seed: int) -> list[float]:
    """HHG's statistic, then the same for two permutations.

    Its cost grows as n³, so all repetitions of one setting pool these into one null.
    """
    random = np.random.default_rng(seed)
    orders = [classes, random.permutation(classes), random.permutation(classes)]
    apart = np.abs(values[:, None] - values)
    return [
        float(HHG(compute_distance=None).statistic(apart, (order[:, None] != order).astype(float))) for order in orders
    ]
