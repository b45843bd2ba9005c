"""Parquet files, which hold a table as it is."""

import io

import numpy as np
import pandas as pd

from ...core.messages import require
from ..plan import Plan
from ..tables.table import Table
from .identify import explain_damage
from .size_limits import Limits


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
        file = parquet.ParquetFile(io.BytesIO(content), read_dictionary=metadata.schema.names)
        frame = file.read().to_pandas(date_as_object=False)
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
    """The column as int64, float or times, or else as Python strings."""
    if column.dtype.kind in "biuf":
        return column.astype(float if column.hasnans or column.dtype.kind in "bf" else np.int64)
    if column.dtype.kind in "mM":
        return column
    return column.map(str, na_action="ignore").astype(object)
