"""What users would run in place of mv-screen, timed in process. usage: peers.py FILE NAME

Prints the best of three runs in seconds, after imports and compilation.
"""

import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

import anndata
import numpy as np
import polars as pl
import pyarrow.csv
import pyarrow.parquet


def best_of(work: Callable[[], object], runs: int = 3) -> float:
    def once() -> float:
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    return min(once() for _ in range(runs))


def load(path: Path, library: str) -> float:
    separator = "\t" if ".tsv" in path.suffixes else ","
    options = pyarrow.csv.ParseOptions(delimiter=separator)
    # A block must hold a whole row of the wide table.
    blocks = pyarrow.csv.ReadOptions(block_size=(32 if path.stem == "wide" else 1) << 20)
    readers: dict[tuple[str, bool], Callable[[], object]] = {
        ("polars", True): lambda: pl.read_parquet(path),
        ("polars", False): lambda: pl.read_csv(path, separator=separator),
        ("pyarrow", True): lambda: pyarrow.parquet.ParquetFile(path).read(),
        ("pyarrow", False): lambda: pyarrow.csv.read_csv(path, read_options=blocks, parse_options=options),
    }
    return best_of(readers[library, path.suffix == ".parquet"])


def load_and_sort(path: Path) -> float:
    """The copy that turns the frame into rows is not timed, in the peer's favour."""
    rows = np.ascontiguousarray(pl.read_parquet(path).drop("probe").to_numpy())
    return load(path, "polars") + best_of(lambda: np.sort(rows, axis=1))


def sort_a_million() -> float:
    rows = np.random.default_rng(0).standard_normal((2_000, 500), dtype="f4")
    return best_of(lambda: np.sort(rows, axis=1), runs=30)


def illico(path: Path, reference: str | None = None) -> float:
    from illico import asymptotic_wilcoxon

    def test(data: anndata.AnnData) -> object:
        return asymptotic_wilcoxon(data, is_log1p=True, group_keys="label", reference=reference, n_threads=2)

    test(anndata.read_h5ad(path)[:4_000, :300].copy())
    return best_of(lambda: test(anndata.read_h5ad(path)), runs=2)


def plink2(path: Path) -> float:
    """The whole process, as it is no library."""
    command = f"plink2 --bfile {path.stem} --pheno {path.stem}.pheno --glm allow-no-covars --threads 2 --out plink"
    return best_of(lambda: subprocess.run(command.split(), capture_output=True, check=True), runs=2)


def scanpy(path: Path) -> float:
    import scanpy as sc

    return best_of(lambda: sc.tl.rank_genes_groups(anndata.read_h5ad(path), "label", method="wilcoxon"), runs=1)


if __name__ == "__main__":
    file, name = Path(sys.argv[1]), sys.argv[2]
    peers: dict[str, Callable[[], float]] = {
        "polars": lambda: load(file, "polars"),
        "pyarrow": lambda: load(file, "pyarrow"),
        "polars and numpy sort": lambda: load_and_sort(file),
        "numpy sort": sort_a_million,
        "illico": lambda: illico(file),
        "illico against c0": lambda: illico(file, "c0"),
        "plink2": lambda: plink2(file),
        "scanpy": lambda: scanpy(file),
    }
    print(peers[name]())
