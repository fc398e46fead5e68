"""Marker genes in the layout that scanpy's tables and plots read."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from . import _anndata
from ._errors import ScreenError
from ._results import pandas_frame
from ._run import run
from ._texts import text

ADJUSTMENTS = {"benjamini-hochberg": "bh", "bonferroni": "bonferroni"}
# scanpy's name and type of each record array, and the column that fills it.
FIELDS = {
    "names": ("O", "feature"),
    "scores": ("f4", "score"),
    "logfoldchanges": ("f4", "log2fc"),
    "pvals": ("f8", "pvalue"),
    "pvals_adj": ("f8", "padj"),
}
# scanpy's arrays have every gene once for each group.
REFUSED = ("by", "markers", "top", "sets", "shard", "trait", "bins", "classes")


def rank_genes_groups(
    adata: Any,
    groupby: str,
    *,
    groups: str | Iterable[Any] = "all",
    reference: Any = "rest",
    use_raw: bool | None = None,
    layer: str | None = None,
    n_genes: int | None = None,
    pts: bool = False,
    rankby_abs: bool = False,
    corr_method: str = "benjamini-hochberg",
    key_added: str | None = None,
    copy: bool = False,
    **options: Any,
) -> Any:
    """Fill `adata.uns["rank_genes_groups"]` as `scanpy.tl.rank_genes_groups` does, whose arguments these are.

    The score is -log10 p, and negative where the group lies lower, so higher markers come first. A gene that cannot be
    tested has the score 0 and the p-value 1. Further options are those of `screen`.

    Examples
    --------
    >>> import anndata
    >>> types = np.repeat(["B", "T"], 10)
    >>> adata = anndata.AnnData(np.random.default_rng(1).random((20, 2)) + (types[:, None] == ["T", "B"]))
    >>> adata.obs["type"], adata.var_names = types, ["CD3D", "MS4A1"]
    >>> rank_genes_groups(adata, "type")
    >>> adata.uns["rank_genes_groups"]["names"]["B"].tolist()
    ['MS4A1', 'CD3D']
    """
    _check(adata, groupby, corr_method, options)
    if use_raw and layer is not None:
        raise ScreenError("`use_raw` and `layer` both choose the matrix; give one")
    use_raw = (adata.raw is not None and layer is None) if use_raw is None else use_raw
    adata = adata.copy() if copy else adata
    # As in scanpy, whose plots need categories.
    if not isinstance(adata.obs[groupby].dtype, pd.CategoricalDtype):
        adata.obs[groupby] = adata.obs[groupby].astype("category")
    present = {text(group): str(group) for group in adata.obs[groupby].cat.remove_unused_categories().cat.categories}
    against = None if reference == "rest" else text(reference)
    chosen = _chosen(groups, present, against, groupby)

    source = "raw" if use_raw else layer and f"layers/{layer}"
    usual = {"adjust": ADJUSTMENTS[corr_method], "effects": True}
    if "log1p" in adata.uns and layer is None and not options.keys() & {"normalize", "pseudobulk"}:
        usual["scale"] = "log1p"
    if against is not None:
        usual |= {"reference": against, "classes": [against, *chosen]}
    raw = run(adata, None, {**usual, **options, "label": groupby, "layer": source}, is_for_markers=True)
    table = _scored(pandas_frame(raw))
    by_group = dict(iter(table.groupby("class", sort=False)))
    tables = {present[group]: by_group[group] for group in chosen if group in by_group}

    params = {"groupby": groupby, "reference": present.get(against or "", "rest"), "method": "mv"}
    found = {"params": {**params, "use_raw": use_raw, "layer": layer, "corr_method": corr_method}}
    found |= _records(tables, n_genes, rankby_abs)
    if pts:
        found |= _shares(tables, None if against is None else present[against], _anndata.genes_of(adata, source).index)
    adata.uns[key_added or "rank_genes_groups"] = found
    return adata if copy else None


def _check(adata: Any, groupby: str, corr_method: str, options: dict[str, Any]) -> None:
    if not _anndata.is_anndata(adata):
        raise ScreenError(f"rank_genes_groups needs an AnnData, not a {type(adata).__name__}; see `markers`")
    if groupby not in adata.obs:
        raise ScreenError(f"there is no column {groupby!r} in obs, which has {list(adata.obs)}")
    if corr_method not in ADJUSTMENTS:
        raise ScreenError(f"`corr_method` is one of {list(ADJUSTMENTS)}; `adjust` has more")
    for name in options.keys() & set(REFUSED):
        raise ScreenError(f"`{name}` does not fit scanpy's layout; use `groups` and `n_genes`, or call `markers`")


def _chosen(groups: str | Iterable[Any], present: dict[str, str], reference: str | None, groupby: str) -> list[str]:
    if isinstance(groups, str):
        groups = list(present) if groups == "all" else [groups]
    chosen = [text(group) for group in groups]
    for group in [*chosen, reference]:
        if group is not None and group not in present:
            raise ScreenError(f"{group!r} is no group of {groupby!r}, which has {list(present)}")
    return [group for group in chosen if group != reference]


def _scored(table: pd.DataFrame) -> pd.DataFrame:
    table = table.fillna({"pvalue": 1.0, "padj": 1.0, "neg_log10_pvalue": 0.0, "log2fc": 0.0})
    table["score"] = np.where(table["auc"] < 0.5, -1, 1) * table["neg_log10_pvalue"]
    return table


def _records(tables: dict[str, pd.DataFrame], n_genes: int | None, rankby_abs: bool) -> dict[str, Any]:
    def ranked(table: pd.DataFrame) -> pd.DataFrame:
        merit = table["score"].abs() if rankby_abs else table["score"]
        return table.iloc[np.argsort(-merit.to_numpy(), kind="stable")[:n_genes]]

    best = [ranked(table) for table in tables.values()]
    return {
        name: np.rec.fromarrays([table[column] for table in best], dtype=[(group, kind) for group in tables])
        for name, (kind, column) in FIELDS.items()
    }


def _shares(tables: dict[str, pd.DataFrame], reference: str | None, genes: pd.Index) -> dict[str, Any]:
    """The share of cells in which each gene is not 0: in each group, and in the rest or the reference."""
    inside, outside = {}, {}
    for group, table in tables.items():
        table = table.sort_values("index")
        inside[group] = table["nonzero"].to_numpy()
        # A gene that is not tested has one value throughout.
        outside[group] = table["nonzero_ref"].fillna(table["nonzero"]).to_numpy()
        index = genes if len(table) == len(genes) else pd.Index(table["feature"].to_numpy())
    if reference is not None:
        return {"pts": pd.DataFrame({**inside, reference: outside[group]}, index=index)}
    return {"pts": pd.DataFrame(inside, index=index), "pts_rest": pd.DataFrame(outside, index=index)}
