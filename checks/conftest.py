"""Checks that need other programs. They use the release binary, which must be built first."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

ROOT = Path(__file__).resolve().parent.parent
SAMPLES = ROOT / "data/samples"
BINARY = ROOT / "target/release/mv-screen"


def run(*command, **options):
    done = subprocess.run([str(word) for word in command], capture_output=True, text=True, **options)
    assert done.returncode == 0, f"{command}\n{done.stdout}\n{done.stderr}"
    return done


def mv_screen(*arguments):
    return run(BINARY, *arguments).stdout


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv(
        "PATH", os.pathsep.join([str(BINARY.parent), str(Path(sys.executable).parent), os.environ["PATH"]])
    )


@pytest.fixture
def open_report():
    """Opens report.html offline; the test fails if the page reports an error or asks for anything else."""
    faults = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=os.environ.get("CHROMIUM") or shutil.which("chromium"))
        page = browser.new_context(offline=True, viewport={"width": 1400, "height": 950}).new_page()
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda message: faults.append(message.text))
        page.on("request", lambda request: request.url.startswith(("file:", "blob:")) or faults.append(request.url))

        def visit(width=1400):
            page.set_viewport_size({"width": width, "height": 950})
            page.goto(Path("report.html").resolve().as_uri())
            page.locator('#listing[aria-busy="false"]').wait_for()
            return page

        yield visit
    assert faults == []
