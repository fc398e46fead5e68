"""Keywords as the plain values that the extension takes."""

from __future__ import annotations

import difflib
import numbers
import os
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from . import _native
from ._errors import ScreenError
from ._texts import text

FORMS = dict(_native.FORMS)


class UnknownOption(ScreenError, TypeError):
    """A TypeError as for any unexpected keyword, and a ValueError as for any other bad input."""


def plain_values(options: Mapping[str, Any]) -> dict[str, Any]:
    for name in options.keys() - FORMS.keys():
        hint = "".join(f"; did you mean {near!r}?" for near in difflib.get_close_matches(name, FORMS, 1))
        raise UnknownOption(f"there is no option {name!r}{hint}", fault="usage")
    plain = {name: _plain(value, FORMS[name]) for name, value in options.items() if value is not None}
    if isinstance(conditions := options.get("where"), Mapping):
        plain["where"] = {text(column): _plain(kept, "text") for column, kept in conditions.items()}
    return plain


def _plain(value: Any, form: str) -> Any:
    if isinstance(value, (str, os.PathLike)):
        return os.fsdecode(value)
    if isinstance(value, re.Pattern):
        return ("(?i)" if value.flags & re.IGNORECASE else "") + str(value.pattern)
    if isinstance(value, Iterable) and not isinstance(value, bytes):
        return [_plain(item, form) for item in value]
    if form != "text" and isinstance(value, (bool, np.bool_)):
        return bool(value)
    if form == "number" and isinstance(value, numbers.Integral):
        return int(value)
    if form == "number" and isinstance(value, (float, np.floating)):
        # Through its digits, a float32 of 0.05 stays 0.05.
        return float(str(value))
    return text(value)
