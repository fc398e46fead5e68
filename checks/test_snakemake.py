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
        "all": {**common, "per_class": True, "test": ["any", "wilcoxon"], "effects": True, "shards": 3},
        "pair": {**common, "samples": [SHEET, SHEET], "classes": ["a, b", "c3"], "extra": ["--alpha", 0.1]},
    }
    Path("config").mkdir()
    Path("config/config.yaml").write_text(json.dumps({"threads": 1, "mem_mb": 500, "comparisons": comparisons}))


def assert_results_equal_single_runs():
    single = ["run", MATRIX, "--samples", SHEET, "--label", LABEL]
    whole = mv_screen(*single, "--per-class", "classes.tsv", "--test", "any,wilcoxon", "--effects")
    assert Path("results/all/results.tsv").read_text() == whole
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
    commands = run(*SNAKEMAKE, "--cores", "2", "--printshellcmds").stderr
    assert "--memory $((500 * 4 / 5))MB" in commands and commands.count("--survey=results/all/survey.json") == 3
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


def genotype_study():
    Path("a.fam").write_text("".join(f"f i{i} 0 0 1 {1 + i // 4}\n" for i in range(8)))
    Path("a.bim").write_text("1 rs1 0 100 A G\n")
    Path("a.bed").write_bytes(bytes([0x6C, 0x1B, 1, 0b11111111, 0b11001010]))
    return {"matrix": "a.bed", "label": "PHENOTYPE"}


def folder_study():
    Path("each").mkdir()
    for i in range(8):
        Path(f"each/s{i}.txt").write_text(f"A\t{i}\nB\t{i % 3}\n")
    Path("sheet.csv").write_text("sample,y\n" + "".join(f"s{i},{'ab'[i // 4]}\n" for i in range(8)))
    return {"matrix": "each", "samples": "sheet.csv", "label": "y"}


def edit(path, old, new):
    """Keeps the file's size and time, as an archive that is unpacked over it may."""
    before = Path(path).stat()
    Path(path).write_text(Path(path).read_text().replace(old, new, 1))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def test_any_change_reruns_its_comparison_and_no_other():
    for name in ["-m.tsv", "m{x}.tsv"]:
        Path(name).write_text("y\tg\n" + "".join(f"{'ab'[i // 4]}\t{i}\n" for i in range(8)))
    comparisons = {
        "snps": genotype_study(),
        "folder": folder_study(),
        "hyphen": {"matrix": "-m.tsv", "label": "y"},
        "braces": {"matrix": "m{x}.tsv", "label": "y"},
    }
    Path("config").mkdir()

    def rerun(*flags):
        Path("config/config.yaml").write_text(json.dumps({"threads": 1, "comparisons": comparisons}))
        run(*SNAKEMAKE, "--cores", "2", *flags)
        tables = {name: Path(f"results/{name}/results.tsv") for name in comparisons}
        return {name: (table.read_text(), table.stat().st_mtime_ns) for name, table in tables.items()}

    def assert_changed(before, names):
        after = rerun()
        assert {name for name in after if after[name][0] != before[name][0]} == names
        assert {name for name in after if after[name][1] != before[name][1]} == names
        return after

    state = assert_changed(rerun(), set())
    edit("a.fam", "1 1\n", "1 2\n")
    edit("each/s0.txt", "A\t0", "A\t9")
    edit("m{x}.tsv", "a\t0", "a\t9")
    state = assert_changed(state, {"snps", "folder", "braces"})

    Path("each/s1.txt").unlink()
    comparisons["hyphen"]["effects"] = True
    state = assert_changed(state, {"folder", "hyphen"})

    edit("sheet.csv", "s2,a", "s2,b")
    rerun("--until", "inputs_ready")
    assert_changed(state, {"folder"})
