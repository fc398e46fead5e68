"""One screen: from the caller's data and keywords to the extension, and back."""

from __future__ import annotations

import logging
import os
import warnings
from dataclasses import dataclass
from typing import Any

import pandas as pd

from . import _anndata, _data, _native, _options, _samples
from ._errors import ScreenError
from ._progress import Bar
from ._results import RawColumn
from ._texts import Categories, TextColumns, text, texts

LOG = logging.getLogger("mv_screen")


@dataclass
class Input:
    """A file, unless there is a matrix or a table."""

    name: str = "data"
    matrix: _data.Matrix | None = None
    table: _data.Table | None = None
    # Annotations of the samples that the matrix does not hold.
    obs: pd.DataFrame | None = None
    index: pd.Index | None = None
    has_ids: bool = True


def run(data: Any, samples: Any, options: dict[str, Any], is_for_markers: bool = False) -> list[RawColumn]:
    """A public function must call this directly, so that warnings point at its caller."""
    options = dict(options)
    bar = Bar() if options.pop("progress", False) else None
    samples = _samples.as_sheets(samples)
    options |= {name: _samples.as_pandas(options[name]) for name in _samples.ANNOTATIONS if name in options}
    source = _input(data, samples, options)
    given, by_id = _samples.take_values(options, source.index, isinstance(data, (str, os.PathLike)), bool(samples))
    if by_id is not None and samples:
        raise ScreenError("values that are indexed by id make a second sample sheet; add them to `samples`")
    samples = samples if by_id is None else [by_id]
    in_order, sheets = _samples.take_sheets(options, samples, source.index, source.has_ids)
    about_features = options.get("annotations")
    if _data.is_table(about_features):
        options["annotations"] = "annotations"
    try:
        job = _native.Job(source.name, _options.plain_values(options), is_for_markers)
        _give(job, given + in_order, sheets)
        if _data.is_table(about_features):
            job.annotate(_samples.columns_of(_data.table_of(about_features)))
        if _anndata.is_anndata(data) and (base := _anndata.log1p_base(data)):
            job.record_log1p(base)
        if source.obs is not None:
            names = [text(name) for name in source.obs.columns]
            needed = [place for place, is_needed in enumerate(job.needs(names)) if is_needed]
            _give(job, [(names[place], texts(source.obs.iloc[:, place])) for place in needed], [])
        columns, notes, cautions = job.run(source.matrix, source.table, is_for_markers, bar)
    finally:
        if bar:
            bar.close()
    for note in notes:
        LOG.info("%s", note)
    for caution in cautions:
        warnings.warn(caution, UserWarning, stacklevel=3)
    return columns


def _give(job: _native.Job, annotations: TextColumns, sheets: list[tuple[str, TextColumns]]) -> None:
    columns = annotations + [column for _, sheet in sheets for column in sheet]
    job.give(annotations, sheets, [name for name, cells in columns if isinstance(cells, Categories)])


def _input(data: Any, samples: list[Any], options: dict[str, Any]) -> Input:
    if isinstance(data, (str, os.PathLike)):
        return Input(os.fsdecode(data))
    is_anndata = _anndata.is_anndata(data)
    for name in ("sheet", "decimal", *([] if is_anndata else ["layer"]), *([] if _data.is_table(data) else ["long"])):
        if options.get(name) is not None:
            raise ScreenError(f"`{name}` does not apply to a {type(data).__name__}")
    if is_anndata:
        if options.pop("features_in", None) not in (None, "columns"):
            raise ScreenError("an AnnData has its features in columns; leave out `features_in`")
        obs = data.obs if isinstance(data.obs, pd.DataFrame) else data.obs.to_memory()
        if path := _anndata.file_of(data, options.get("layer")):
            return Input(path, obs=obs, index=obs.index)
        return Input(matrix=_anndata.matrix_in(data, options.get("layer")), obs=obs, index=obs.index)
    if _data.is_table(data):
        return _table_input(data, samples, options)
    features_in = options.pop("features_in", None)
    if features_in not in (None, "rows", "columns"):
        raise ScreenError(f"`features_in` is 'rows' or 'columns', not {features_in!r}")
    return Input(matrix=_data.matrix_of(data, features_in == "rows"), has_ids=False)


def _table_input(data: Any, samples: list[Any], options: dict[str, Any]) -> Input:
    if options.get("long") is None and options.get("features_in") is None:
        options["features_in"] = "columns"
    index = None
    if isinstance(data, pd.DataFrame) and options.get("features_in") == "rows":
        index = data.columns
    elif isinstance(data, pd.DataFrame) and options.get("long") is None:
        index = data.index
        matrix, obs = _data.split_sparse(data) or (None, data)
        # A dense column of numbers is a feature too, unless an option names it.
        named = {text(name) for option in _samples.ANNOTATIONS for name in _names(options.get(option))}
        if matrix and all(text(name) in named for name in obs.select_dtypes("number")):
            del options["features_in"]
            return Input(matrix=matrix, obs=obs, index=index, has_ids=_data.has_ids(data))
    table = _data.table_of(data)
    if options.get("features_in") == "columns" and not (isinstance(data, pd.DataFrame) and _data.has_ids(data)):
        ids = _samples.ids_in(table, options)
        index = index if ids is None else ids
    return Input(table=table, index=index, has_ids=_samples.shares_ids(data, table, samples, options))


def _names(value: object) -> list[Any]:
    if isinstance(value, str):
        return [value, *value.split(",")]
    return list(value) if isinstance(value, (list, tuple)) else []
