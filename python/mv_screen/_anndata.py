"""The matrix of an AnnData: X, a layer or raw, in memory or backed."""

from __future__ import annotations

import math
from typing import Any

import pandas as pd

from ._data import Matrix, matrix_of
from ._errors import ScreenError
from ._texts import text, texts


def is_anndata(data: object) -> bool:
    return all(hasattr(type(data), name) for name in ("obs", "var", "X", "layers"))


def file_of(adata: Any, layer: str | None) -> str | None:
    """The h5ad file, if it holds just the matrix that a backed AnnData shows. It is then read within `memory`."""
    if not adata.isbacked or adata.is_view or layer not in (None, "X") or not adata.file.is_open:
        return None
    import anndata

    read = getattr(anndata, "io", anndata.experimental).read_elem
    # A file that is open for writing is locked, and may be out of date.
    if adata.file["var"].file.mode != "r" or "encoding-type" not in adata.file["var"].attrs:
        return None
    is_unchanged = read(adata.file["var"]).equals(adata.var) and read(adata.file["obs"]).index.equals(adata.obs_names)
    return str(adata.filename) if is_unchanged else None


def log1p_base(adata: Any) -> float | None:
    """The base that scanpy's `log1p` has recorded. It does not say of which matrix, so the values must fit it."""
    record = adata.uns.get("log1p")
    if record is None:
        return None
    return float((record.get("base") if hasattr(record, "get") else None) or math.e)


def genes_of(adata: Any, layer: str | None) -> pd.DataFrame:
    return adata.raw.var if layer == "raw" and adata.raw is not None else adata.var


def matrix_in(adata: Any, layer: str | None) -> Matrix:
    matrix = matrix_of(_in_memory(_values(adata, layer)))
    genes = genes_of(adata, layer)
    matrix.samples, matrix.features = texts(adata.obs_names), texts(genes.index)
    matrix.feature_annotations = [(text(name), texts(column)) for name, column in genes.items() if _is_text(column)]
    return matrix


def _values(adata: Any, layer: str | None) -> Any:
    if layer in (None, "X") and (values := adata.X) is not None:
        return values
    if layer == "raw" and adata.raw is not None:
        return adata.raw.X
    if layer is not None and layer.removeprefix("layers/") in adata.layers:
        return adata.layers[layer.removeprefix("layers/")]
    known = [*adata.layers, *(["raw"] if adata.raw is not None else [])]
    raise ScreenError(f"the AnnData has no matrix called {layer or 'X'!r}; `layer` can be one of {known}")


def _in_memory(values: Any) -> Any:
    """Backed and lazy matrices, as they are stored: sparse ones stay sparse."""
    for load in ("to_memory", "compute"):
        if hasattr(values, load):
            return getattr(values, load)()
    return values


def _is_text(column: pd.Series) -> bool:
    kind = column.dtype.categories.dtype if isinstance(column.dtype, pd.CategoricalDtype) else column.dtype
    return bool(kind.kind in "OUS")
