"""Time the release binary beside its peers, and print the tables of docs/speed.md. `benches/run` calls this."""

import argparse
import functools
import json
import os
import resource
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

ROOT = Path(__file__).resolve().parent.parent
BINARY = ROOT / "target/release/mv-screen"
sys.path.insert(0, str(ROOT / "scripts"))
from markdown_tables import print_table  # noqa: E402

Words = list[str | Path]


class Workload(NamedTuple):
    file: str
    sheet: str | None
    peers: list[str]
    flags: str = "--label label"


PLAIN = [
    Workload("wide.parquet", None, ["polars"]),
    Workload("wide.csv", None, ["polars"]),
    Workload("counts.tsv", "counts.samples.tsv", ["polars", "pyarrow"]),
    Workload("methylation.parquet", "methylation.samples.tsv", ["polars and numpy sort"]),
    Workload("cells.h5ad", None, ["illico"]),
]
RNASEQ = Workload("rnaseq.tsv.gz", "rnaseq.samples.tsv", ["polars"])
SNPS = Workload("snps.bed", "snps.pheno", ["plink2"], "--trait height")
MARKERS = "--label label --per-class markers.parquet"
LARGE = f"{MARKERS} --effects --memory 1G"
WORKLOADS = [
    Workload("atlas.h5ad", None, ["illico"], LARGE),
    Workload("atlas.h5ad", None, ["illico"], f"{LARGE} --blocks donor"),
    Workload("guides.h5ad", None, ["illico against c0"], f"{LARGE} --reference c0"),
    Workload("cells.h5ad", None, ["illico"], f"{MARKERS} --effects"),
    *PLAIN,
    Workload("cells.h5ad", None, ["illico"], MARKERS),
    Workload("cells.h5ad", "cells.donors.tsv", ["illico"], "--label label --blocks donor"),
    Workload("cells.h5ad", "cells.donors.tsv", ["illico"], "--label label --strata donor"),
    Workload("perturb.h5ad", None, ["illico against c0"], f"{MARKERS} --reference c0"),
    RNASEQ,
    Workload("rnaseq.tsv.gz", "rnaseq.samples.tsv", ["polars"], "--label label --pvalue asymptotic"),
    Workload("rnaseq.tsv.gz", "rnaseq.samples.tsv", ["polars"], "--label small"),
    Workload("rnaseq.tsv.gz", "rnaseq.samples.tsv", ["polars"], "--label label --normalize tmm --blocks batch"),
    SNPS,
]


class Timing(NamedTuple):
    seconds: float
    megabytes: float


class Yardstick(NamedTuple):
    seconds: float
    name: str


class Match(NamedTuple):
    theirs: Yardstick
    ours: Timing

    @property
    def ratio(self) -> float:
        return self.ours.seconds / self.theirs.seconds


def screen(arguments: Words, threads: int = 2, runs: int = 3, instructions: str = "") -> Timing:
    """The whole process: its median time and its largest peak of memory."""

    def once() -> Timing:
        # GNU time reports the peak of the binary alone, where a child of this process would inherit Python's.
        command: Words = [
            "time",
            "-f",
            "%M",
            BINARY,
            "run",
            *arguments,
            "--threads",
            str(threads),
            "-qo",
            "result.parquet",
        ]
        # Replacing a file makes ext4 flush the new one, which is the disk's time and not the program's.
        for name in ["result.parquet", "markers.parquet"]:
            Path(name).unlink(missing_ok=True)
        environment = os.environ | {"MV_SCREEN_INSTRUCTIONS": instructions}
        start = time.perf_counter()
        done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
        return Timing(time.perf_counter() - start, int(done.stderr.split()[-1]) * 1024 / 1e6)

    timings = [once()]
    timings += [once() for _ in range(runs - 1 if timings[0].seconds < 15 else 0)]
    return usual(timings)


def usual(timings: list[Timing]) -> Timing:
    return Timing(statistics.median(it.seconds for it in timings), max(it.megabytes for it in timings))


def usual_match(matches: list[Match]) -> Match:
    return Match(statistics.median_low(it.theirs for it in matches), usual([it.ours for it in matches]))


@functools.cache
def timed_peer(file: str, name: str, without_avx512: bool) -> float:
    threads = {variable: "2" for variable in ["POLARS_MAX_THREADS", "OMP_NUM_THREADS", "NUMBA_NUM_THREADS"]}
    cap = {"NPY_DISABLE_CPU_FEATURES": "X86_V4 AVX512_ICL AVX512_SPR"} if without_avx512 else {}
    command: Words = [sys.executable, ROOT / "benches/peers.py", file, name]
    done = subprocess.run(command, env=os.environ | threads | cap, capture_output=True, check=True)
    return float(done.stdout.split()[-1])


def peer(file: str, name: str, instructions: str = "") -> float:
    """numpy's sort has code for AVX-512, so it is capped where we are. The other peers always run uncapped."""
    return timed_peer(file, name, without_avx512=instructions == "avx2" and "sort" in name)


def inputs(workload: Workload) -> Words:
    return [workload.file, *workload.flags.split(), *(["--samples", workload.sheet] if workload.sheet else [])]


def against_peers(options: argparse.Namespace) -> None:
    """The machine's speed drifts, so both sides are timed in each of several rounds, and their medians count."""
    has_avx512 = "avx512vl" in Path("/proc/cpuinfo").read_text()
    sets = {"avx2": "AVX2", **({"avx512": "AVX-512"} if has_avx512 else {})}

    def both_sides(workload: Workload, instructions: str) -> Match:
        theirs = min(Yardstick(peer(workload.file, name, instructions), name) for name in workload.peers)
        runs = 3 if workload.file.endswith(".h5ad") else 7
        return Match(theirs, screen(inputs(workload), runs=runs, instructions=instructions))

    def one_round() -> list[dict[str, Match]]:
        timed_peer.cache_clear()
        return [{name: both_sides(workload, name) for name in sets} for workload in WORKLOADS]

    rows = []
    for workload, *rounds in zip(WORKLOADS, *(one_round() for _ in range(options.rounds)), strict=True):
        matches = [usual_match([of_round[name] for of_round in rounds]) for name in sets]
        flags = workload.flags.replace("--label label", "").replace(" markers.parquet", "").strip()
        run = f"{workload.file} `{flags}`" if flags else workload.file
        their_times = " or ".join(dict.fromkeys(f"{theirs.seconds:.2f}" for theirs, _ in matches))
        yardstick = f"{their_times} s, {matches[0].theirs.name}"
        times = [cell for match in matches for cell in [f"{match.ours.seconds:.2f} s", f"{match.ratio:.2f}"]]
        # Two threads could share both.
        floor = " + ".join(f"{peer(workload.file, part, 'avx2') / 2:.2f}" for part in ["read", "sort"])
        peak = max(match.ours.megabytes for match in matches)
        rows.append([run, yardstick, *times, f"{floor} s", f"{peak:.0f} MB"])
    of_sets = [heading for name in sets.values() for heading in [name, "ratio"]]
    print_table(["run", "yardstick", *of_sets, "floor", "peak memory"], rows)
    if options.colon:
        print(f"The colon data take {screen([options.colon, '--label', 'tissue'], runs=20).seconds * 1000:.0f} ms.\n")
    if options.scanpy:
        print(f"scanpy takes {peer('cells.h5ad', 'scanpy'):.0f} s on cells.h5ad.\n")


def threads(_: argparse.Namespace) -> None:
    """The serial share comes from how busy two threads are. Time lost to the host only adds, so the least counts."""

    def cpu_seconds() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    def turn(workload: Workload) -> list[float]:
        one, before = screen(inputs(workload), threads=1, runs=1).seconds, cpu_seconds()
        two = screen(inputs(workload), threads=2, runs=1).seconds
        return [one, two, 2 * two / (cpu_seconds() - before) - 1]

    rows = []
    for workload in [*PLAIN, RNASEQ, SNPS]:
        one, two, serial = np.min([turn(workload) for _ in range(9)], axis=0)
        rows.append([workload.file, f"{one:.2f} s", f"{two:.2f} s", f"{one / two:.2f}", f"{serial:.0%}"])
    print_table(["workload", "one thread", "two threads", "speed-up", "serial share"], rows)


def scaling(_: argparse.Namespace) -> None:
    def timed(shapes: list[tuple[int, int]], ending: str) -> list[Timing]:
        files = [Path(f"{samples}x{features}.{ending}") for samples, features in shapes]
        for (samples, features), file in zip(shapes, files, strict=True):
            subprocess.run([BINARY, "simulate", "-n", str(samples), "-p", str(features), "-o", file], check=True)
        turns = [[screen([file, "--label", "label"], runs=1) for file in files] for _ in range(5)]
        for file in files:
            file.unlink()
        return [min(timings) for timings in zip(*turns, strict=True)]

    rows = []
    for ending in ["parquet", "csv"]:
        for shapes in [[(500, 20_000), (500, 200_000), (5_000, 20_000)], [(50, 100_000), (50, 1_000_000)]]:
            timings = timed(shapes, ending)
            for (samples, features), timing in zip(shapes, timings, strict=True):
                times = f"{timing.seconds / timings[0].seconds:.1f}"
                rows.append(
                    [
                        ending,
                        f"{samples:,} × {features:,}",
                        f"{timing.seconds:.2f} s",
                        times,
                        f"{timing.megabytes:.0f} MB",
                    ]
                )
    print_table(["format", "samples × features", "time", "times the first", "peak memory"], rows)


def memory(_: argparse.Namespace) -> None:
    rows = []
    for workload in PLAIN:
        settings = [("150MB", 2), ("500MB", 64)]
        timings = [screen([*inputs(workload), "--memory", size], threads, runs=1) for size, threads in settings]
        rows.append([workload.file, *(f"{timing.seconds:.2f} s, {timing.megabytes:.0f} MB" for timing in timings)])
    print_table(["workload", "`--memory 150MB`", "`--memory 500MB --threads 64`"], rows)


def designs(_: argparse.Namespace) -> None:
    """200 features of counts in 20,000 samples, with ten times as many of one thing."""
    random, samples = np.random.default_rng(5), 20_000
    columns = {f"k{count}": random.permutation(samples) % count for count in [2, 20, 200, 500, 5000]}
    covariates = {f"x{number}": random.normal(size=samples) for number in range(30)}
    counts = random.poisson(np.exp(random.normal(-1, 1.5, 200)), (samples, 200))
    ids = [f"s{sample}" for sample in range(samples)]
    pd.DataFrame(counts).add_prefix("g").assign(sample=ids).to_parquet("designs.parquet")
    pd.DataFrame({"sample": ids, **columns, **covariates}).to_csv("designs.csv", index=False)
    steps = {
        "20 to 200 strata": ["--label k2 --strata k20", "--label k2 --strata k200"],
        "20 to 200 blocks": ["--label k2 --blocks k20", "--label k2 --blocks k200"],
        "500 to 5,000 classes": ["--label k500", "--label k5000"],
        "3 to 30 covariates": [f"--label k2 --covariates {','.join(list(covariates)[:count])}" for count in [3, 30]],
    }
    rows = []
    for name, both in steps.items():
        few, many = (screen(["designs.parquet", "--samples", "designs.csv", *flags.split()]).seconds for flags in both)
        rows.append([name, f"{few:.2f} s", f"{many:.2f} s", f"{many / few:.1f}"])
    print_table(["step", "before", "after", "times"], rows)


def kernel(_: argparse.Namespace) -> None:
    subprocess.run(
        ["cargo", "bench", "--quiet", "--locked", "-p", "mv-benches"], cwd=ROOT, check=True, capture_output=True
    )
    best = {}
    for folder in (ROOT / "target/criterion").glob("*/*/new"):
        sample, about = (json.loads((folder / f"{name}.json").read_text()) for name in ["sample", "benchmark"])
        best[about["group_id"], about["function_id"]] = min(np.divide(sample["times"], sample["iters"]))
    cases = [name.split("-") for group, name in best if group == "kernel"]
    shapes = sorted({(int(case[0]), int(case[1])) for case in cases})
    paths = sorted({f"{case[2]}-{case[3]}" for case in cases})
    rows = [
        [f"{n:,}", f"{classes:,}", *(f"{best['kernel', f'{n}-{classes}-{path}'] / 1e6:.1f}" for path in paths)]
        for n, classes in shapes
    ]
    print_table(["samples", "classes", *(path.replace("-", " ") for path in paths)], rows)
    print(f"numpy's `sort` alone takes {peer('', 'numpy sort') * 1e3:.1f} ns a value for 500 f32 values.\n")
    print_table(
        ["p-value", "µs"],
        sorted([name, f"{value / 1e3:.1f}"] for (group, name), value in best.items() if group == "pvalue"),
    )


PARTS: dict[str, Callable[[argparse.Namespace], None]] = {
    "peers": against_peers,
    "threads": threads,
    "scaling": scaling,
    "memory": memory,
    "designs": designs,
    "kernel": kernel,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="benches/run", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}; by default all")
    parser.add_argument("--folder", type=Path, default=ROOT / "target/workloads", help="where the workloads are kept")
    parser.add_argument("--colon", type=lambda path: Path(path).resolve(), help="the colon data as CSV")
    parser.add_argument("--rounds", type=int, default=3, help="how often each side is timed beside the peers")
    parser.add_argument("--scanpy", action="store_true", help="also time scanpy, once; it takes minutes")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"there is no part called {unknown.pop()}")
    if not all((options.folder / workload.file).exists() for workload in WORKLOADS):
        subprocess.run([sys.executable, ROOT / "benches/workloads.py", options.folder], check=True)
    os.chdir(options.folder)
    for part in options.parts or PARTS:
        print(f"## {part}\n")
        PARTS[part](options)
