"""Examples 2 and 4 in plain numpy. Where the binary and the paper disagree, this says which is off."""

from typing import Any

import numpy as np
from scipy import stats

REPETITIONS = 10_000


def statistics(values: np.ndarray, labels: np.ndarray, classes: int) -> np.ndarray:
    """T_n of each row, from the definition; the values have no ties."""
    in_order, n = np.take_along_axis(labels, values.argsort(axis=1), axis=1), values.shape[1]
    total = np.zeros(len(values))
    for members in ((in_order == label).cumsum(axis=1) for label in range(classes)):
        size = members[:, -1:]
        total += (size / n * (members / np.maximum(size, 1) - np.arange(1, n + 1) / n) ** 2).sum(axis=1)
    return total


def power(cell: Any) -> float:
    """At 0.05, against simulated null statistics or, in Example 4, the normal approximation."""
    random, classes = np.random.default_rng(cell.Index), int(cell.classes)
    n, effect = {2: (int(cell.setting), 1 if classes == 2 else 1 / 3), 3: (100, cell.setting), 5: (200, cell.setting)}[
        cell.table
    ]
    chances = np.linspace(1, 2, classes)
    labels = random.choice(classes, (REPETITIONS, n), p=chances / chances.sum())
    noise = (random.standard_normal if cell.noise == "normal" else random.standard_cauchy)(labels.shape)
    if cell.table == 5:
        means = np.take_along_axis(random.integers(1, 5, (REPETITIONS, classes)), labels, axis=1)
        critical = stats.norm.isf(0.05, (classes - 1) / 6, np.sqrt((classes - 1) / 45))
    else:
        means = np.array([1, 2] if classes == 2 else [6, 3, 4, 1, 5, 2])[labels]
        critical = np.quantile(statistics(noise, labels, classes), 0.95)
    return float(np.mean(statistics(effect * means + noise, labels, classes) >= critical))
