"""A progress bar on sys.stderr, which notebooks show too."""

from __future__ import annotations

import sys

WIDTH = 30


class Bar:
    def __init__(self) -> None:
        self.line = ""

    def __call__(self, done: int, total: int) -> None:
        filled = "#" * (WIDTH * done // total) if total else ""
        line = f"[{filled:<{WIDTH}}] {done:,} of {total:,} features" if total else f"{done:,} features"
        if line != self.line:
            print(f"\r{line:<{len(self.line)}}", end="", file=sys.stderr, flush=True)
            self.line = line

    def close(self) -> None:
        if self.line:
            print(file=sys.stderr)
