from collections.abc import Callable

from ._data import Matrix, Table
from ._results import RawColumn
from ._texts import TextColumns

VERSION: str
FORMS: list[tuple[str, str]]

class Job:
    def __init__(self, matrix: str, given: dict[str, object], is_for_markers: bool) -> None: ...
    def give(self, annotations: TextColumns, sheets: list[tuple[str, TextColumns]], categorical: list[str]) -> None: ...
    def annotate(self, columns: TextColumns) -> None: ...
    def record_log1p(self, base: float) -> None: ...
    def needs(self, names: list[str]) -> list[bool]: ...
    def run(
        self,
        matrix: Matrix | None,
        table: Table | None,
        is_for_markers: bool,
        progress: Callable[[int, int], None] | None,
    ) -> tuple[list[RawColumn], list[str], list[str]]: ...

def command(arguments: list[str]) -> int: ...
