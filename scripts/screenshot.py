#!/usr/bin/env python3
"""Regenerate docs/images/report.png from a simulated screen. Needs the release binary and Chromium."""

import shutil
import subprocess
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

ROOT = Path(__file__).resolve().parent.parent
BINARY = ROOT / "target/release/mv-screen"

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        for arguments in [
            "simulate -n 240 -p 6000 --classes 2 --signals 240 -o simulated.csv",
            "run simulated.csv --label label -o report.html",
        ]:
            subprocess.run([BINARY, *arguments.split()], cwd=scratch, check=True)
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_context(offline=True, viewport={"width": 1360, "height": 900}).new_page()
        page.goto(Path(scratch, "report.html").as_uri())
        page.get_by_role("cell", name="scale_").first.click()
        page.evaluate("scrollTo(0, 0)")
        last = page.locator("#boxes").bounding_box() or {"y": 900, "height": 0}
        top = {"x": 0, "y": 0, "width": 1360, "height": last["y"] + last["height"] + 10}
        page.screenshot(path=ROOT / "docs/images/report.png", full_page=True, clip=top)
