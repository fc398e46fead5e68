"""The docs say what the binary does.

A `text` block directly below an `sh` block shows what that command prints on a terminal. After a change to a message,
`MV_REWRITE_DOCS=1 scripts/python checks/requirements.txt -m pytest checks/test_docs.py` rewrites those blocks.
"""

import contextlib
import os
import pty
import re
import runpy
import subprocess
from pathlib import Path

import pytest
from conftest import BINARY, ROOT, run

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
EXAMPLE = re.compile(r"^```sh\n(?P<command>[^`]+)```\n\n```text\n(?P<output>.*?)^```$", re.MULTILINE | re.DOTALL)


@pytest.fixture
def samples():
    Path("data").symlink_to(ROOT / "data")


def printed_on_a_terminal(command):
    """Standard output and standard error together. `run` lines its table up only for a terminal."""
    reader, terminal = pty.openpty()
    # A dumb terminal gets no progress bar.
    environment = {**os.environ, "TERM": "dumb"}
    process = subprocess.Popen(["sh", "-ec", command], stdout=terminal, stderr=terminal, env=environment)
    os.close(terminal)
    printed = b""
    # Linux reports the end of a terminal's output as an error.
    with open(reader, "rb", buffering=0) as stream, contextlib.suppress(OSError):
        while more := stream.read(4096):
            printed += more
    text = printed.decode().replace("\r\n", "\n")
    assert process.wait() == 0, f"{command}\n{text}"
    return text


def without_timing(output):
    """All else is the same on every machine, and is compared to the last digit."""
    return re.sub(r"^(Took +)\d+\.\d+ s on \d+ threads?$", r"\1", output, flags=re.MULTILINE)


def with_current_output(text):
    def renewed(example):
        printed = printed_on_a_terminal(example["command"])
        if without_timing(printed) == without_timing(example["output"]):
            return example[0]
        return f"```sh\n{example['command']}```\n\n```text\n{printed}```"

    return EXAMPLE.sub(renewed, text)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_output_that_is_shown_is_what_the_commands_print(page, samples):
    current = with_current_output(page.read_text())
    if os.environ.get("MV_REWRITE_DOCS") == "1":
        page.write_text(current)
    assert page.read_text() == current, "MV_REWRITE_DOCS=1 rewrites the output that is shown"


@pytest.mark.parametrize("page", ["README.md", "docs/cookbook.md"])
def test_both_main_commands_are_shown_with_their_output(page):
    commands = {example["command"].split()[1] for example in EXAMPLE.finditer((ROOT / page).read_text())}
    assert commands >= {"run", "inspect"}


def test_a_wrong_figure_is_noticed_and_another_timing_is_not(samples):
    command = "mv-screen run data/samples/expression.csv --label label --top 1\n"
    right = with_current_output(f"```sh\n{command}```\n\n```text\n```")
    slower = re.sub(r"[\d.]+ s on \d+ threads?", "99.00 s on 512 threads", right)
    assert slower != right and with_current_output(slower) == slower
    wrong = right.replace("90 samples", "91 samples")
    assert wrong != right and without_timing(with_current_output(wrong)) == without_timing(right)


def test_the_command_reference_and_the_schema_are_current():
    pages = runpy.run_path(ROOT / "scripts/reference.py")["pages"](BINARY)
    assert len(pages) == 2
    for path, text in pages.items():
        assert path.read_text() == text, "scripts/reference.py rewrites it"


def test_every_command_on_the_samples_runs(samples):
    text = "\n".join(page.read_text() for page in PAGES).replace("\\\n", "")
    commands = re.findall(r"^(?:mv-screen|cargo run --release --) (.*data/samples/.*)$", text, re.MULTILINE)
    assert len(commands) > 5
    for arguments in commands:
        run("sh", "-c", f"mv-screen {arguments}")


def anchors(page):
    """The names that GitHub gives a page's headings."""
    headings = re.findall(r"^#+ (.*)$", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_lead_somewhere():
    for page in PAGES:
        for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / path if path else page
            assert target.exists(), f"{page.name}: {path}"
            assert not anchor or anchor in anchors(target), f"{page.name}: {path}#{anchor}"
