#!/usr/bin/env python3
"""Write the docs that follow from the declared options and columns. usage: reference.py [BINARY]"""

import os
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def printed(binary: Path, *arguments: str) -> str:
    environment = {**os.environ, "COLUMNS": "100"}
    text = subprocess.run([binary, *arguments], capture_output=True, text=True, check=True, env=environment).stdout
    return "".join(line.rstrip() + "\n" for line in text.splitlines())


def pages(binary: Path) -> dict[Path, str]:
    overview = printed(binary, "--help")
    reference = f"# Command reference\n\nGenerated from `--help` by `scripts/reference.py`.\n\n```text\n{overview}```\n"
    for name in re.findall(r"^  (\w+)  ", overview.split("Options:")[0], re.MULTILINE):
        if name != "help":
            reference += f"\n## {name}\n\n```text\n{printed(binary, name, '--help')}```\n"
    return {ROOT / "docs/commands.md": reference, ROOT / "docs/result.schema.json": printed(binary, "schema")}


if __name__ == "__main__":
    for path, text in pages(Path(sys.argv[1]) if sys.argv[1:] else ROOT / "target/release/mv-screen").items():
        path.write_text(text)
