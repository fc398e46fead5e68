#!/usr/bin/env python3
"""Print the command reference from the release binary's --help. usage: reference.py > docs/commands.md"""

import os
import re
import subprocess
from pathlib import Path

BINARY = Path(__file__).resolve().parent.parent / "target/release/mv-screen"


def help_of(*command: str) -> str:
    environment = {**os.environ, "COLUMNS": "100"}
    text = subprocess.run(
        [BINARY, *command, "--help"], capture_output=True, text=True, check=True, env=environment
    ).stdout
    return "\n".join(line.rstrip() for line in text.splitlines())


if __name__ == "__main__":
    overview = help_of()
    print(f"# Command reference\n\nGenerated from `--help` by `scripts/reference.py`.\n\n```text\n{overview}\n```")
    for name in re.findall(r"^  (\w+)  ", overview.split("Options:")[0], re.MULTILINE):
        if name != "help":
            print(f"\n## {name}\n\n```text\n{help_of(name)}\n```")
