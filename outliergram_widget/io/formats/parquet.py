"""Parquet files, which hold a table as it is."""

import io

import numpy as np
import pandas as pd

from ...core.messages import require
from ..plan import Plan
from ..tables.table import Table
from .identify import damage_named
from .size_limits import Limits


def parquet_table(content: bytes, limits: Limits, plan: Plan) -> Table:
    parquet = require("pyarrow.parquet", "parquet", "Reading Parquet")
    with damage_named("This Parquet file is damaged or cut short: {}"):
        about = parquet.read_metadata(io.BytesIO(content))
        groups = [about.row_group(k) for k in range(about.num_row_groups)]
        limits.check("columns", about.num_columns)
        limits.check("lines", about.num_rows)
        limits.check(
            "cells", sum(g.column(k).num_values for g in groups for k in range(g.num_columns))
        )
        limits.check("unpacked", sum(group.total_byte_size for group in groups))
        # As dictionaries, so that a long text in every row is held once.
        own = parquet.ParquetFile(io.BytesIO(content), read_dictionary=about.schema.names)
        frame = own.read().to_pandas(date_as_object=False)
    if not (isinstance(frame.index, pd.RangeIndex) and frame.index.name is None):
        frame = frame.reset_index(
            names=[name or "" for name in frame.index.names], allow_duplicates=True
        )
    if frame.empty:
        raise ValueError("The file has no rows.")
    header = [str(name) for name in frame.columns]
    columns = {at: _plain_column(frame.iloc[:, at]) for at in range(len(header))}
    return Table(pd.DataFrame(columns).set_axis(range(1, len(frame) + 1)), header, plan)


def _plain_column(column: pd.Series) -> pd.Series:
    """Numbers, times or text."""
    if column.dtype.kind in "biuf":
        return column.astype(float if column.hasnans or column.dtype.kind in "bf" else np.int64)
    if column.dtype.kind in "mM":
        return column
    return column.map(str, na_action="ignore").astype(object)
