"""The sample's own copy of the values, as a matrix."""

from typing import Any

import numpy as np

from ..core.matrix import DOUBLE_PRECISION, Matrix
from ..core.threads import in_order, spans
from ..engine.incomplete.gaps import observed_per_point
from .grid import Grid


def own_copy(values: Any, axes: tuple[int, ...], grid: Grid) -> tuple[Matrix, bool]:
    """The values over (points, curves), sorted by the grid; and whether they have gaps.

    ``axes`` lists the axis along the curves, then the others.
    """
    precision = float(np.finfo(np.float32).eps) if values.dtype == np.float32 else DOUBLE_PRECISION
    if hasattr(values, "dask"):
        from ..core.dask import lazy_matrix

        matrix = lazy_matrix(values, axes, grid.order, precision)
        return matrix, bool((observed_per_point(matrix) < matrix.n).any())
    source = values.transpose(axes).reshape(len(grid.positions), -1)
    store = np.empty(source.shape)
    rows = slice(None) if grid.order is None else grid.order

    def copy(curves: slice) -> bool:
        # Reading the block in its own order first also makes turning it quicker.
        block = source[rows, curves].astype(float, copy=False)
        is_whole = (finite := np.isfinite(block)).all()
        store[:, curves] = block if is_whole else np.where(finite, block, np.nan)
        return not is_whole

    has_gaps = any(list(in_order(copy, spans(store.shape[1], min(len(store), 256)))))
    return Matrix(store, precision), has_gaps
