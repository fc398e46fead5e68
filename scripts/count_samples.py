#!/usr/bin/env python3
"""Write the simulated raw counts of data/samples. A gene's name starts with the kind of its signal, or with null."""

from pathlib import Path

import anndata
import numpy as np
import pandas as pd
from scipy import sparse

SAMPLES = Path(__file__).resolve().parent.parent / "data/samples"


def bulk(rng: np.random.Generator) -> None:
    """Twenty patients before and after a treatment, in four batches. Treated samples are twice as deep."""
    patient, treated = np.divmod(np.arange(40), 2)
    age = rng.integers(25, 80, 20)
    responds = rng.random(20) < 1 / (1 + np.exp((age - 50) / 20))
    sheet = pd.DataFrame(
        {
            "condition": np.array(["control", "treated"])[treated],
            "patient": [f"p{number + 1}" for number in patient],
            "batch": [f"b{number % 4 + 1}" for number in patient],
            "age": age[patient],
            "sex": rng.choice(["F", "M"], 20)[patient],
            "response": np.where(responds, "yes", "no")[patient],
        },
        index=pd.Index([f"s{number + 1}" for number in range(40)], name="sample"),
    )
    kinds: np.ndarray = np.repeat(["up", "down", "response", "null"], [15, 15, 10, 360])[:, None]
    log_mean = rng.normal(3.5, 1.8, (400, 1)) + rng.normal(0, 0.3, (400, 20))[:, patient]
    log_mean += rng.normal(0, 0.3, (400, 4))[:, patient % 4] + rng.normal(0, 0.2, 40) + np.log(2) * treated
    log_mean += 0.9 * treated * ((kinds == "up") * 1 - (kinds == "down")) + 2 * responds[patient] * (
        kinds == "response"
    )
    names = pd.Index([f"{kind}_{number + 1}" for number, kind in enumerate(kinds.ravel())], name="gene")
    counts = rng.negative_binomial(12, 12 / (12 + np.exp(log_mean)))
    pd.DataFrame(counts, names, sheet.index).to_csv(SAMPLES / "counts.tsv", sep="\t")
    sheet.to_csv(SAMPLES / "counts.samples.tsv", sep="\t")


def cells(rng: np.random.Generator) -> None:
    """Three cell types of twenty donors, half of them ill. Three guides change one gene each."""
    donor: np.ndarray = np.arange(1500) % 20
    cell_type, guide = rng.integers(0, 3, 1500), rng.integers(0, 4, 1500)
    names = [f"{kind}_marker_{number + 1}" for kind in ["B", "NK", "T"] for number in range(5)]
    names += [f"disease_{number + 1}" for number in range(5)] + [f"target_{number + 1}" for number in range(3)]
    names += [f"null_{number + 1}" for number in range(97)]
    log_rate = rng.normal(-1, 1, 120) + rng.normal(0, 0.2, (20, 120))[donor] + rng.normal(0, 0.3, (1500, 1))
    log_rate[:, :15] += 1.5 * (np.arange(15) // 5 == cell_type[:, None]) - 0.8
    log_rate[:, 15:20] += 1.5 * (donor >= 10)[:, None] - 0.5
    log_rate[:, 20:23] += 1 - 2.0 * (np.arange(1, 4) == guide[:, None])
    obs = pd.DataFrame(
        {
            "cell_type": np.array(["B", "NK", "T"])[cell_type],
            "donor": [f"d{number + 1}" for number in donor],
            "condition": np.where(donor >= 10, "ill", "healthy"),
            "guide": np.array(["control", "g1", "g2", "g3"])[guide],
        },
        index=[f"c{number + 1}" for number in range(1500)],
    ).astype("category")
    counts = sparse.csr_matrix(np.asarray(rng.poisson(np.exp(log_rate)), "f4"))
    anndata.AnnData(counts, obs, pd.DataFrame(index=names)).write_h5ad(SAMPLES / "cells.h5ad", compression="gzip")


if __name__ == "__main__":
    bulk(np.random.default_rng(1))
    cells(np.random.default_rng(2))
