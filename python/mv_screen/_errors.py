"""The exception for bad data or options."""

from __future__ import annotations

from collections.abc import Sequence


class ScreenError(ValueError):
    """Bad data or options.

    Attributes
    ----------
    fault
        The kind: "usage" for options that are wrong whatever the data, "unreadable", "damaged", "unknown_name",
        "ambiguous", "not_a_number", "over_memory", "nothing_to_compare", or "invalid" for any other.
    text
        The name that is unknown, or the cell that is no number.
    known
        The names that there are in place of an unknown one.
    option
        The keyword that settles what is ambiguous.
    """

    def __init__(
        self,
        message: str,
        *,
        fault: str = "invalid",
        text: str | None = None,
        known: Sequence[str] = (),
        option: str | None = None,
    ) -> None:
        super().__init__(message)
        self.fault, self.text, self.known, self.option = fault, text, list(known), option
