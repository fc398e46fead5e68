"""What users would run in place of mv-screen, timed in process. usage: peers.py FILE NAME

Prints the median of a few runs in seconds, after imports and compilation.
"""

import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

import anndata
import h5py
import numpy as np
import polars as pl
import pyarrow.csv
import pyarrow.parquet


def usual_time(work: Callable[[], object], runs: int = 3) -> float:
    def once() -> float:
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    times = [once()]
    times += [once() for _ in range(runs - 1 if times[0] < 3 else 0)]
    return statistics.median(times)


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
    return usual_time(readers[library, path.suffix == ".parquet"])


def load_and_sort(path: Path) -> float:
    """The copy that turns the frame into rows is not timed, in the peer's favour."""
    rows = np.ascontiguousarray(pl.read_parquet(path).drop("probe").to_numpy())
    return load(path, "polars") + usual_time(lambda: np.sort(rows, axis=1))


def sort_a_million() -> float:
    rows = np.random.default_rng(0).standard_normal((2_000, 500), dtype="f4")
    return usual_time(lambda: np.sort(rows, axis=1), runs=30)


def read_bytes(path: Path) -> float:
    def read() -> None:
        piece = bytearray(1 << 20)
        with path.open("rb", buffering=0) as file:
            while file.readinto(piece):
                pass

    return usual_time(read)


def sort_values(path: Path) -> float:
    """Each feature's values without their zeros, if those are not stored. Genotypes need no sort."""
    if path.suffix == ".bed":
        return 0.0
    if path.suffix == ".h5ad":
        with h5py.File(path) as file:
            # Stretches of the stored values stand in for features of the same lengths.
            features = np.split(file["X/data"][:], np.cumsum(np.bincount(file["X/indices"][:])))
        return usual_time(lambda: [len(np.sort(values)) for values in features])
    separator = "\t" if ".tsv" in path.suffixes else ","
    table = pl.read_parquet(path) if path.suffix == ".parquet" else pl.read_csv(path, separator=separator)
    values = table.select(pl.selectors.numeric()).to_numpy().astype("f4")
    rows = np.ascontiguousarray(values.T if path.stem == "wide" else values)
    return usual_time(lambda: np.sort(rows, axis=1))


def illico(path: Path, reference: str | None = None) -> float:
    from illico import asymptotic_wilcoxon

    def test(data: anndata.AnnData) -> object:
        return asymptotic_wilcoxon(data, is_log1p=True, group_keys="label", reference=reference, n_threads=2)

    test(anndata.read_h5ad(path)[:4_000, :300].copy())
    return usual_time(lambda: test(anndata.read_h5ad(path)))


def plink2(path: Path) -> float:
    """The whole process, as it is no library."""
    command = f"plink2 --bfile {path.stem} --pheno {path.stem}.pheno --glm allow-no-covars --threads 2 --out plink"
    return usual_time(lambda: subprocess.run(command.split(), capture_output=True, check=True))


def scanpy(path: Path) -> float:
    import scanpy as sc

    return usual_time(lambda: sc.tl.rank_genes_groups(anndata.read_h5ad(path), "label", method="wilcoxon"), runs=1)


if __name__ == "__main__":
    file, name = Path(sys.argv[1]), sys.argv[2]
    peers: dict[str, Callable[[], float]] = {
        "polars": lambda: load(file, "polars"),
        "pyarrow": lambda: load(file, "pyarrow"),
        "polars and numpy sort": lambda: load_and_sort(file),
        "numpy sort": sort_a_million,
        "read": lambda: read_bytes(file),
        "sort": lambda: sort_values(file),
        "illico": lambda: illico(file),
        "illico against c0": lambda: illico(file, "c0"),
        "plink2": lambda: plink2(file),
        "scanpy": lambda: scanpy(file),
    }
    print(peers[name]())
