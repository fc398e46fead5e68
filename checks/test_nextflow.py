"""The Nextflow files: their syntax, their commands as Groovy renders them, and the pipeline under Nextflow 24.10."""

import json
import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest
import yaml
from conftest import ROOT, SAMPLES, mv_screen, run
from reftrace import ConfigFile, Module

PIPELINE = ROOT / "workflows/nextflow"
MODULES = PIPELINE / "modules/mvscreen"


def execute(module, section, **values):
    files = [MODULES / module / "main.nf", section]
    environment = {**os.environ, "JAVA_HOME": str(Path(shutil.which("java")).resolve().parent.parent)}
    run(
        "bash", "-euc", run("groovy", ROOT / "checks/render.groovy", *files, json.dumps(values), env=environment).stdout
    )


def test_the_syntax_parses_and_a_fault_would_not():
    for path in PIPELINE.rglob("*.nf"):
        assert isinstance(Module.from_file(str(path)), Module), path
    for path in PIPELINE.rglob("*.config"):
        assert ConfigFile.from_file(str(path)).error is None, path
    Path("broken.nf").write_text((MODULES / "run/main.nf").read_text().replace("val(meta)", "val(meta", 1))
    assert not isinstance(Module.from_file("broken.nf"), Module)


@pytest.mark.parametrize("module", ["run", "merge"])
def test_meta_yml_describes_the_module(module):
    source, meta = (
        (MODULES / module / "main.nf").read_text(),
        yaml.safe_load((MODULES / module / "meta.yml").read_text()),
    )
    assert list(meta["output"]) == re.findall(r"emit: (\w+)", source)
    inputs = re.findall(r"(?:val|path)\((\w+)", source.split("output:")[0])
    assert [name for item in meta["input"][0] for name in item] == inputs
    (version_command,) = meta["topics"]["versions"][0][2]
    assert f"eval('{version_command}')" in source
    assert run("bash", "-c", version_command).stdout == mv_screen("--version").removeprefix("mv-screen ")


@pytest.mark.parametrize("has_sheet", [True, False])
def test_the_rendered_commands_give_one_runs_result(has_sheet):
    label, matrix = 'Crohn\'s "type"', "sparse.tsv" if has_sheet else "expression.csv"
    for name in [matrix, "sparse.samples.tsv"]:
        Path(name).write_text((SAMPLES / name).read_text().replace("label", label))
    lines = (SAMPLES / "sparse.samples.tsv").read_text().splitlines()
    Path("ids.tsv").write_text("".join(line.split("\t")[0] + "\tnote\n" for line in lines))
    flags = ["--label", label, "--adjust", "holm", "--effects"]
    # The classes are asked for in either way.
    meta = {"id": "test", "per_class": has_sheet}
    args = shlex.join(flags if has_sheet else ["--per-class", *flags])
    sheets = "ids.tsv sparse.samples.tsv" if has_sheet else []
    for shard in [0, 1, 2]:
        execute("run", "script", meta=meta, args=args, matrix=matrix, samples=sheets, shard=shard, shards=2)
    Path("shards").mkdir()
    shards = [shutil.move(path, "shards") for path in Path().glob("*.shard.parquet")]
    execute("merge", "script", meta=meta, shards=" ".join(map(str, shards)))
    sheet = ["--samples", "sparse.samples.tsv"] if has_sheet else []
    assert Path("test.tsv").read_text() == mv_screen("run", matrix, *sheet, *flags, "--per-class", "classes.tsv")
    assert Path("markers/test.tsv").read_text() == Path("classes.tsv").read_text()


@pytest.mark.parametrize("module", ["run", "merge"])
def test_a_stub_makes_every_output(module):
    execute(module, "stub", meta={"id": "test"}, shard=1)
    patterns = re.findall(r'path\("(.+?)"\)', (MODULES / module / "main.nf").read_text())
    assert patterns and all(list(Path().glob(pattern)) for pattern in patterns)


def jars(project):
    goal = "org.apache.maven.plugins:maven-dependency-plugin:3.6.1:build-classpath"
    shutil.copy(ROOT / f"checks/{project}.pom.xml", "pom.xml")
    if not shutil.which("mvn") or subprocess.run(["mvn", "-q", "-B", goal, "-Dmdep.outputFile=jars"]).returncode:
        pytest.skip(f"Maven could not fetch {project}")
    return Path("jars").read_text()


def test_the_strict_parser_finds_no_error_and_would_find_one():
    Path("broken.config").write_text("process.ext.args = { meta.id }\n")
    files = [*PIPELINE.rglob("*.nf"), *PIPELINE.rglob("*.config"), "broken.config"]
    said = run("java", "-cp", jars("nf-lang"), "groovy.ui.GroovyMain", ROOT / "checks/strict_syntax.groovy", *files)
    assert [line.split(" @ ")[0] for line in said.stdout.splitlines()] == ["broken.config: `meta` is not defined"]


@pytest.fixture
def nextflow():
    """Runs an unchanged copy of the pipeline."""
    shutil.copytree(SAMPLES, "data/samples")
    script = Path(shutil.copytree(PIPELINE, "workflows/nextflow")) / "main.nf"
    packages = ["lang", "io", "nio", "net", "util", "util.concurrent.locks", "util.concurrent.atomic", "nio.file.spi"]
    opens = [f"--add-opens=java.base/{name}=ALL-UNNAMED" for name in [*(f"java.{p}" for p in packages), "sun.nio.fs"]]
    java = ["java", *opens, "-cp", jars("nextflow"), "nextflow.cli.Launcher", "run", script]
    environment = {**os.environ, "NXF_OFFLINE": "true", "NXF_HOME": str(Path("home").resolve())}
    return lambda *flags: subprocess.run([*java, *flags], env=environment, capture_output=True, text=True, timeout=600)


def test_the_pipeline_runs(nextflow):
    shutil.copy(ROOT / "crates/mv-screen/tests/data/workbook.xlsx", "data/a book.xlsx")
    book = ["--sheet", "Values", "--samples-sheet", "Samples"]
    table = Path("workflows/nextflow/comparisons.csv")
    row = f"book,../../data/a book.xlsx,,../../data/a book.xlsx;../../data/a book.xlsx,label,,{' '.join(book)}\n"
    table.write_text(table.read_text() + row)
    done = nextflow()
    assert done.returncode == 0, done.stdout + done.stderr

    sparse = [SAMPLES / "sparse.tsv", "--samples", SAMPLES / "sparse.samples.tsv", "--label", "label"]
    expected = mv_screen("run", *sparse, "--markers", "up", "--per-class", "markers.tsv")
    assert Path("results/markers/markers.tsv").read_text() == expected
    assert Path("results/markers/markers/markers.tsv").read_text() == Path("markers.tsv").read_text()
    assert len(list(Path("results").glob("*/*.html"))) == 4
    counts = [SAMPLES / "counts.tsv", "--samples", SAMPLES / "counts.samples.tsv", "--label", "condition"]
    normalised = mv_screen("run", *counts, "--normalize", "tmm", "--blocks", "batch")
    assert Path("results/counts/counts.tsv").read_text() == normalised
    assert len(list(Path("work").glob("*/*/counts.survey.json"))) == 3
    assert "mv-screen: " in Path("results/versions.yml").read_text()

    table.write_text(table.read_text() + row)
    done = nextflow()
    assert done.returncode != 0 and "'book' is repeated" in done.stdout + done.stderr
