"""The Nextflow files: their syntax, their commands as Groovy renders them, and the pipeline under Nextflow 24.10."""

import json
import os
import re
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
    files = [MODULES / module / "main.nf", section, PIPELINE / "conf/modules.config"]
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
    meta = {"id": "test", "label": label, "args": "--adjust holm"}
    Path("shards").mkdir()
    for shard in [1, 2]:
        execute(
            "run",
            "script",
            meta=meta,
            matrix=matrix,
            samples="ids.tsv sparse.samples.tsv" if has_sheet else [],
            shard=shard,
            shards=2,
        )
        shutil.move(f"test.{shard}.shard.parquet", "shards")
    execute("merge", "script", meta=meta)
    sheet = ["--samples", "sparse.samples.tsv"] if has_sheet else []
    assert Path("test.tsv").read_text() == mv_screen("run", matrix, *sheet, "--label", label, "--adjust", "holm")


@pytest.mark.parametrize("module", ["run", "merge"])
def test_a_stub_makes_every_output(module):
    execute(module, "stub", meta={"id": "test"}, shard=1)
    patterns = re.findall(r'path\("(.+?)"\)', (MODULES / module / "main.nf").read_text())
    assert patterns and all(list(Path().glob(pattern)) for pattern in patterns)


@pytest.fixture
def nextflow():
    """Runs a copy of the pipeline. Topic channels were still a preview in 24.10, so the copy switches them on."""
    goal = "org.apache.maven.plugins:maven-dependency-plugin:3.6.1:build-classpath"
    shutil.copy(ROOT / "checks/nextflow.pom.xml", "pom.xml")
    if not shutil.which("mvn") or subprocess.run(["mvn", "-q", "-B", goal, "-Dmdep.outputFile=jars"]).returncode:
        pytest.skip("Maven could not fetch Nextflow")
    shutil.copytree(SAMPLES, "data/samples")
    copy = Path(shutil.copytree(PIPELINE, "workflows/nextflow"))
    script, settings = copy / "main.nf", copy / "nextflow.config"
    script.write_text(script.read_text().replace("include {", "nextflow.preview.topic = true\ninclude {", 1))
    settings.write_text(settings.read_text().replace(">=25.04", ">=24.10"))
    packages = ["lang", "io", "nio", "net", "util", "util.concurrent.locks", "util.concurrent.atomic", "nio.file.spi"]
    opens = [f"--add-opens=java.base/{name}=ALL-UNNAMED" for name in [*(f"java.{p}" for p in packages), "sun.nio.fs"]]
    java = ["java", *opens, "-cp", Path("jars").read_text(), "nextflow.cli.Launcher", "run", script]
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
    assert "mv-screen: " in Path("results/versions.yml").read_text()

    table.write_text(table.read_text() + row)
    done = nextflow()
    assert done.returncode != 0 and "'book' is repeated" in done.stdout + done.stderr
