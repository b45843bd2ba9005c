"""Parquet files, which hold a table as it is."""

import io
import re

import numpy as np
import pandas as pd

from ...core.messages import quoted, require
from ...inputs.column_names import ALONG, role
from ..plan import Plan
from ..tables.table import Table
from .identify import explain_damage
from .size_limits import Limits

_TEXT = r"(large_)?(string|binary)(_view)?"  # Arrow's types


def parquet_table(content: bytes, limits: Limits, plan: Plan) -> Table:
    """A Parquet file's bytes as a Table. A named index becomes its first columns."""
    parquet = require("pyarrow.parquet", "parquet", "Reading Parquet")
    with explain_damage("This Parquet file is damaged or cut short: {}"):
        metadata = parquet.read_metadata(io.BytesIO(content))
        groups = [metadata.row_group(k) for k in range(metadata.num_row_groups)]
        limits.check("columns", metadata.num_columns)
        limits.check("lines", metadata.num_rows)
        limits.check(
            "cells", sum(g.column(k).num_values for g in groups for k in range(g.num_columns))
        )
        limits.check("unpacked", sum(group.total_byte_size for group in groups))
        # As dictionaries, so that a long text in every row is held once.
        fields = metadata.schema.to_arrow_schema()
        texts = [field.name for field in fields if re.fullmatch(_TEXT, str(field.type))]
        file = parquet.ParquetFile(io.BytesIO(content), read_dictionary=texts)
        frame = file.read().to_pandas(date_as_object=False)
    if not (isinstance(frame.index, pd.RangeIndex) and frame.index.name is None):
        frame = frame.reset_index(
            names=[name or "" for name in frame.index.names], allow_duplicates=True
        )
    if frame.empty:
        raise ValueError("The file has no rows.")
    frame = _lists_as_rows(frame.rename(columns=str), limits, plan)
    header = list(frame.columns)
    columns = {at: _plain_column(frame.iloc[:, at]) for at in range(len(header))}
    return Table(pd.DataFrame(columns).set_axis(range(1, len(frame) + 1)), header, plan)


def _lists_as_rows(frame: pd.DataFrame, limits: Limits, plan: Plan) -> pd.DataFrame:
    """A frame with a curve a row, held in lists of numbers, as a long table; any other as it is.

    Sets the plan's layout, labels and positions for that table, where they are not given.
    """
    lists = [name for name, cells in frame.items() if cells.dtype == object and _is_list(cells)]
    if not lists:
        return frame
    arrays = {name: [np.empty(0) if c is None else c for c in frame[name]] for name in lists}
    lengths, *others = (list(map(len, cells)) for cells in arrays.values())
    if any(other != lengths for other in others):
        raise ValueError(f"The lists in {quoted(lists)} differ in length. Save them in two files.")
    limits.check("cells", sum(lengths) * frame.shape[1])
    frame = frame.drop(columns=lists)
    labels = [name for name in frame if frame[name].dtype.kind != "f" and frame[name].is_unique]
    if not labels:
        frame, labels = frame.assign(curve_number=range(1, len(frame) + 1)), ["curve_number"]
    plan.layout = plan.layout or "long"
    plan.curve = labels[0] if plan.curve is None else plan.curve
    if plan.along is None:
        grids = (name for name in lists if role(name) in ALONG and len(lists) > 1)
        plan.along = next(grids, False)
    rows = frame.iloc[np.repeat(range(len(frame)), lengths)]
    return rows.assign(**{name: np.concatenate(list(filter(len, arrays[name]))) for name in lists})


def _is_list(cells: pd.Series) -> bool:
    """Whether the column's cells are lists of numbers or times, and not all empty."""
    first = next((c for c in cells.dropna() if not isinstance(c, np.ndarray) or len(c)), None)
    return isinstance(first, np.ndarray) and first.dtype.kind in "iufmM"


def _plain_column(column: pd.Series) -> pd.Series:
    """The column as int64, float or times, or as text. Ordered categories keep their order."""
    if column.dtype.kind in "biuf":
        return column.astype(float if column.hasnans or column.dtype.kind in "bf" else np.int64)
    if column.dtype.kind in "mM":
        return column
    if isinstance(column.dtype, pd.CategoricalDtype) and column.cat.ordered:
        return column.cat.rename_categories(str)
    return column.map(str, na_action="ignore").astype(object)
