"""Marker genes in the layout that scanpy's tables and plots read."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from . import _anndata
from ._errors import ScreenError
from ._results import pandas_frame
from ._run import run
from ._texts import text, texts

ADJUSTMENTS = {"benjamini-hochberg": "bh", "bonferroni": "bonferroni"}
METHODS = ("mv", "any", "spread", "wilcoxon")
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
    method: str | None = None,
    tie_correct: bool | None = None,
    mask_var: Any = None,
    **options: Any,
) -> Any:
    """Fill `adata.uns["rank_genes_groups"]` as `scanpy.tl.rank_genes_groups` does, whose arguments these are.

    The score is -log10 p, and negative where the group lies lower, so higher markers come first. A gene that cannot be
    tested has the score 0 and the p-value 1. Further options are those of `screen`.

    `method` is "mv", "any", "spread" or "wilcoxon", which all allow for ties. With "spread" the score is negative where
    the group is narrower. With "wilcoxon" the scores and both p-values are those of scanpy with `tie_correct=True`.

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
    method = _method(method, options.pop("test", None), tie_correct)
    if use_raw and layer is not None:
        raise ScreenError("`use_raw` and `layer` both choose the matrix; give one")
    use_raw = (adata.raw is not None and layer is None) if use_raw is None else use_raw
    adata = adata.copy() if copy else adata
    adata.obs[groupby] = _categorical(adata.obs[groupby])
    present = {text(group): str(group) for group in adata.obs[groupby].cat.remove_unused_categories().cat.categories}
    against = None if reference == "rest" else text(reference)
    chosen = _chosen(groups, present, against, groupby)

    source = "raw" if use_raw else layer and f"layers/{layer}"
    usual = {"adjust": ADJUSTMENTS[corr_method], "effects": True, "test": method}
    genes = _anndata.genes_of(adata, source)
    if mask_var is not None:
        if options.get("features") is not None:
            raise ScreenError("`mask_var` and `features` both choose the genes; give one", fault="usage")
        genes = _masked(genes, mask_var)
        usual["features"] = _pattern_of(texts(genes.index))
    if against is None and (unlabelled := adata.obs[groupby].isna().sum()):
        warnings.warn(
            f"{unlabelled} cells have no {groupby!r} and are left out, while scanpy counts them among the rest; "
            "give them a group of their own to do the same",
            stacklevel=2,
        )
    if against is not None:
        usual |= {"reference": against, "classes": [against, *chosen]}
    options = {**usual, **options, "label": groupby, "layer": source}
    table = _scored(pandas_frame(run(adata, None, options, is_for_markers=True)), method)
    if method == "wilcoxon" and options["adjust"] in ADJUSTMENTS.values():
        table["padj"] = _counting_constant_genes(table)
    by_group = dict(iter(table.groupby("class", sort=False)))
    tables = {present[group]: by_group[group] for group in chosen if group in by_group}

    params = {"groupby": groupby, "reference": present.get(against or "", "rest"), "method": method}
    found = {"params": {**params, "use_raw": use_raw, "layer": layer, "corr_method": corr_method}}
    found |= _records(tables, n_genes, rankby_abs)
    if pts:
        described = table if against is None else _described(adata, options)
        shown = [*(group for group in chosen if group in by_group), *([] if against is None else [against])]
        found |= _shares(described, {group: present[group] for group in shown}, genes.index, against is None)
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


def _method(method: str | None, test: Any, tie_correct: bool | None) -> str:
    """`test` is what `screen` calls the method."""
    if method is not None and test is not None and method != test:
        raise ScreenError("`method` and `test` both choose the test; give one", fault="usage")
    chosen = method or test or "mv"
    if chosen not in METHODS:
        raise ScreenError(f"`method` is one of {list(METHODS)}; for {chosen!r} call scanpy itself", fault="usage")
    if chosen == "wilcoxon" and tie_correct is not None and not tie_correct:
        raise ScreenError("ties are always allowed for; leave `tie_correct` out, or call scanpy itself", fault="usage")
    return str(chosen)


def _categorical(groups: pd.Series) -> pd.Series:
    """As scanpy makes it, whose plots need categories. Cluster 10 comes after cluster 9."""
    if isinstance(groups.dtype, pd.CategoricalDtype):
        return groups
    groups = groups.astype("category")
    if groups.cat.categories.inferred_type != "string":
        return groups

    def parts(name: str) -> list[Any]:
        return [int(part) if place % 2 else part for place, part in enumerate(re.split("([0-9]+)", name))]

    return groups.cat.reorder_categories(sorted(groups.cat.categories, key=parts))


def _masked(genes: pd.DataFrame, mask: Any) -> pd.DataFrame:
    if isinstance(mask, str) and mask not in genes:
        raise ScreenError(f"there is no column {mask!r} in var", fault="unknown_name", text=mask, known=list(genes))
    mask = np.asarray(genes[mask] if isinstance(mask, str) else mask)
    if mask.dtype != bool or mask.shape != (len(genes),):
        raise ScreenError(f"`mask_var` needs True or False for each of the {len(genes)} genes of the matrix")
    if genes.index[~mask].isin(genes.index[mask]).any():
        raise ScreenError("`mask_var` parts genes of one name; call adata.var_names_make_unique() first")
    return genes[mask]


def _pattern_of(names: list[str]) -> str:
    # re.escape escapes more than the library's expressions allow.
    escaped = (re.sub(r"[\\.+*?()|\[\]{}^$]", r"\\\g<0>", name) for name in names)
    return f"^(?:{'|'.join(escaped)})$"


def _chosen(groups: str | Iterable[Any], present: dict[str, str], reference: str | None, groupby: str) -> list[str]:
    if isinstance(groups, str):
        groups = list(present) if groups == "all" else [groups]
    chosen = [text(group) for group in groups]
    for group in [*chosen, reference]:
        if group is not None and group not in present:
            raise ScreenError(f"{group!r} is no group of {groupby!r}, which has {list(present)}")
    return [group for group in chosen if group != reference]


def _scored(table: pd.DataFrame, method: str) -> pd.DataFrame:
    table = table.fillna({"pvalue": 1.0, "padj": 1.0, "neg_log10_pvalue": 0.0})
    table.loc[table["status"] == "constant", "log2fc"] = 0.0
    size = table["neg_log10_pvalue"]
    if method == "wilcoxon":
        # anndata brings scipy.
        from scipy.special import ndtri_exp

        size = np.abs(ndtri_exp(-size * np.log(10) - np.log(2)))
    is_lower = _is_narrower(table) if method == "spread" else table["auc"] < 0.5
    table["score"] = np.where(is_lower, -1, 1) * size
    return table


def _is_narrower(table: pd.DataFrame) -> pd.Series:
    """There is no ratio if one side does not vary. That side's mean is its median."""
    is_constant = table["log2_spread"].isna() & np.isclose(table["mean"], table["median"], rtol=1e-9, atol=0)
    return (table["log2_spread"] < 0) | is_constant


def _counting_constant_genes(table: pd.DataFrame) -> pd.Series:
    """The adjusted p-values if constant genes count as tests with the p-value 1, as they do in scanpy."""
    tested, constant = ((table["status"] == it).groupby(table["class"]).transform("sum") for it in ("ok", "constant"))
    return (table["padj"] * (1 + constant / tested.clip(lower=1))).clip(upper=1)


def _records(tables: dict[str, pd.DataFrame], n_genes: int | None, rankby_abs: bool) -> dict[str, Any]:
    def ranked(table: pd.DataFrame) -> pd.DataFrame:
        merit = table["score"].abs() if rankby_abs else table["score"]
        return table.iloc[np.argsort(-merit.to_numpy(), kind="stable")[:n_genes]]

    best = [ranked(table) for table in tables.values()]
    return {
        name: np.rec.fromarrays([table[column] for table in best], dtype=[(group, kind) for group in tables])
        for name, (kind, column) in FIELDS.items()
    }


def _described(adata: Any, options: dict[str, Any]) -> pd.DataFrame:
    """A marker table in which the reference has rows too. No gene passes its filter, so nothing is tested."""
    unneeded = {"reference": None, "output": None, "per_class": None, "per_sample": None, "progress": False}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        raw = run(adata, None, {**options, **unneeded, "min_detected": adata.n_obs + 1}, is_for_markers=True)
    return pandas_frame(raw)


def _shares(table: pd.DataFrame, groups: dict[str, str], genes: pd.Index, has_rest: bool) -> dict[str, Any]:
    """The share of cells in which each gene is not 0: in each of `groups`, and in all other cells."""
    sizes, shares = (table.pivot(index="index", columns="class", values=name) for name in ("size", "nonzero"))
    if len(shares) != len(genes):
        genes = pd.Index(table.groupby("index")["feature"].first().to_numpy())
    found = {"pts": shares}
    if has_rest:
        counts = (shares * sizes).round().fillna(0)
        found["pts_rest"] = counts.rsub(counts.sum(axis=1), axis=0) / sizes.rsub(sizes.sum(axis=1), axis=0)
    return {
        key: pd.DataFrame({name: frame[group].to_numpy() for group, name in groups.items()}, index=genes)
        for key, frame in found.items()
    }
