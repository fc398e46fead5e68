"""The docs say what the binary does."""

import re
import sys
from pathlib import Path

from conftest import ROOT, run


def test_the_command_reference_is_current():
    generated = run(sys.executable, ROOT / "scripts/reference.py").stdout
    assert generated == (ROOT / "docs/commands.md").read_text(), "scripts/reference.py > docs/commands.md"


def test_every_command_on_the_samples_runs():
    Path("data").symlink_to(ROOT / "data")
    text = "\n".join(page.read_text() for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]).replace("\\\n", "")
    commands = re.findall(r"^(?:mv-screen|cargo run --release --) (.*data/samples/.*)$", text, re.MULTILINE)
    assert len(commands) > 5
    for arguments in commands:
        run("sh", "-c", f"mv-screen {arguments}")


def test_links_lead_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
