"""Keywords as the flags of `run`, and the library's messages in terms of keywords."""

from __future__ import annotations

import difflib
import os
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from . import _native
from ._texts import text

TAKES_VALUE = {flag.replace("-", "_"): takes_value for flag, takes_value in _native.flags()}
# Their flags are repeated for each item of a list; the others take it with commas.
REPEATED = {"output", "missing", "where"}


class UnknownOption(TypeError, ValueError):
    """A TypeError as for any unexpected keyword, and a ValueError as for any other bad input."""


def arguments(options: Mapping[str, Any]) -> list[str]:
    words = []
    for name, value in options.items():
        if name not in TAKES_VALUE:
            hint = "".join(f"; did you mean {near!r}?" for near in difflib.get_close_matches(name, TAKES_VALUE, 1))
            raise UnknownOption(f"there is no option {name!r}{hint}")
        flag = "--" + name.replace("_", "-")
        if value is None:
            continue
        if TAKES_VALUE[name]:
            words += [f"{flag}={word}" for word in _words(name, value)]
        elif not isinstance(value, (bool, np.bool_)):
            raise ValueError(f"`{name}` is True or False, not {value!r}")
        elif value:
            words.append(flag)
    return words


def _words(name: str, value: Any) -> list[str]:
    if name == "where" and isinstance(value, Mapping):
        return [f"{column}={_listed(_items(kept))}" for column, kept in value.items()]
    if name == "shard" and _is_list(value):
        return ["/".join(map(text, value))]
    if name in REPEATED or not _is_list(value):
        return [_word(item) for item in _items(value)]
    items = _items(value)
    return [_listed(items)] if items else []


def _is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, (str, bytes, os.PathLike))


def _items(value: Any) -> list[Any]:
    return list(value) if _is_list(value) else [value]


def _word(value: Any) -> str:
    if isinstance(value, (str, os.PathLike)):
        return os.fsdecode(value)
    if isinstance(value, re.Pattern):
        return ("(?i)" if value.flags & re.IGNORECASE else "") + str(value.pattern)
    return text(value)


def _listed(items: list[Any]) -> str:
    return ",".join(_word(item).replace(",", "\\,") for item in items)


def reworded(message: str) -> str:
    """Quotes the values of options, and drops what only a command line has."""
    if message.startswith("error: "):
        return _of_parser(message)
    message = re.sub(r"; `mv-screen inspect` lists the possible \w+", "", message)
    message = message.replace("`mv-screen inspect` shows more; a", "A")

    def quoted(found: re.Match[str]) -> str:
        name, value = found.groups()
        is_number = re.fullmatch(r"-?[\d.]+", value)
        return f"`{name}={value!r}`" if name in TAKES_VALUE and not is_number else found[0]

    return re.sub(r"(?<!')`([a-z_]+)=([^`]+)`", quoted, message)


def _of_parser(message: str) -> str:
    complaint = " ".join(message.removeprefix("error: ").split("\n\n")[0].split())
    return re.sub(r"'?--([a-z-]+)(?: <[^>]*>)?'?", lambda flag: f"`{flag[1].replace('-', '_')}`", complaint)
