"""Screen wide data for any dependence on a class label, with the mean-variance rank test."""

import importlib

from ._errors import ScreenError
from ._native import VERSION as __version__

__all__ = [
    "MVTestResult",
    "ScreenError",
    "__version__",
    "markers",
    "mv_classif",
    "mv_test",
    "rank_genes_groups",
    "screen",
]

# The command starts through this package, and should not wait for numpy and pandas, or even for typing.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from ._scanpy import rank_genes_groups
    from ._screen import markers, screen
    from ._single import MVTestResult, mv_classif, mv_test
else:
    _HOMES = {"screen": "_screen", "markers": "_screen", "rank_genes_groups": "_scanpy"}

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(f".{_HOMES.get(name, '_single')}", __name__), name)

    def __dir__() -> list[str]:
        return __all__
