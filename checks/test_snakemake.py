"""The Snakemake workflow, locally and through a stand-in for a cluster."""

import json
import os
import shutil
from pathlib import Path

from conftest import BINARY, ROOT, SAMPLES, mv_screen, run

WORKFLOW = ROOT / "workflows/snakemake"
SNAKEMAKE = ["snakemake", "--snakefile", WORKFLOW / "workflow/Snakefile"]

MATRIX, SHEET, LABEL = 'my data/it\'s a "matrix" $x.tsv', "my data/the sheet.tsv", 'Crohn\'s "type" $(false)'

# Runs a job in the background and in its own process group, as a scheduler would.
SUBMIT = """#!/bin/sh
status=$(mktemp -p "$PWD" job.XXXXXX)
echo running > "$status"
(if setsid --wait sh "$1"; then echo success; else echo failed; fi > "$status.new"; mv "$status.new" "$status") \
    >> jobs.log 2>&1 &
echo "$status"
"""

# The first attempt at one shard dies with its whole job.
KILL_ONCE = f"""#!/bin/sh
case "$*" in *"--shard 2/3"*) mkdir killed 2> /dev/null && kill -KILL 0;; esac
exec "{BINARY}" "$@"
"""


def configure():
    Path("my data").mkdir()
    shutil.copy(SAMPLES / "sparse.tsv", MATRIX)
    Path(SHEET).write_text((SAMPLES / "sparse.samples.tsv").read_text().replace("label", LABEL).replace("c1", "a, b"))
    common = {"matrix": MATRIX, "samples": SHEET, "label": LABEL}
    comparisons = {
        "all": {**common, "per_class": True, "shards": 3},
        "pair": {**common, "classes": ["a, b", "c3"], "extra": ["--alpha", 0.1]},
    }
    Path("config").mkdir()
    Path("config/config.yaml").write_text(json.dumps({"threads": 1, "mem_mb": 500, "comparisons": comparisons}))


def assert_results_equal_single_runs():
    single = ["run", MATRIX, "--samples", SHEET, "--label", LABEL]
    assert Path("results/all/results.tsv").read_text() == mv_screen(*single, "--per-class", "classes.tsv")
    assert Path("results/all/per_class.tsv").read_text() == Path("classes.tsv").read_text()
    assert Path("results/pair/results.tsv").read_text() == mv_screen(
        *single, "--classes", r"a\, b,c3", "--alpha", "0.1"
    )
    assert "on 1 thread" in Path("logs/all/screen-2-of-3.log").read_text()


def script(path, text):
    Path(path).write_text(text)
    Path(path).chmod(0o755)


def test_the_shipped_configuration_runs():
    shutil.copytree(SAMPLES, "data/samples")
    shutil.copytree(WORKFLOW, "workflows/snakemake", ignore=shutil.ignore_patterns("results", ".snakemake"))
    run("snakemake", "--cores", "2", cwd="workflows/snakemake")
    assert len(list(Path("workflows/snakemake/results").glob("*/report.html"))) == 2


def test_awkward_paths_and_labels_reach_the_binary():
    configure()
    assert "--memory $((500 * 4 / 5))MB" in run(*SNAKEMAKE, "--cores", "2", "--printshellcmds").stderr
    assert_results_equal_single_runs()


def test_a_killed_cluster_job_is_retried_and_changes_nothing(monkeypatch):
    configure()
    Path("bin").mkdir()
    script("bin/mv-screen", KILL_ONCE)
    script("bin/submit", SUBMIT)
    monkeypatch.setenv("PATH", f"{Path('bin').resolve()}{os.pathsep}{os.environ['PATH']}")
    cluster = ["--cluster-generic-submit-cmd", "submit", "--cluster-generic-status-cmd", "cat"]
    patience = ["--jobs", "4", "--retries", "1", "--seconds-between-status-checks", "1"]
    done = run(*SNAKEMAKE, "--executor", "cluster-generic", *cluster, *patience, timeout=900)
    assert Path("killed").exists() and "Trying to restart job" in done.stderr
    assert_results_equal_single_runs()
