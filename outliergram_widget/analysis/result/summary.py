"""The flagged curves of a result, as a table."""

import numpy as np
import pandas as pd
import xarray as xr

from ...core.types import Ints
from ...inputs.sample import Sample
from ..findings import EXPLANATION, RANKED_BY, outlier_kind, worst_first
from .decode import check_result, flat_values, sample_of

_COLUMNS = ("distance", "shifted_distance", "critical_factor", "found_by_shift", "mei", "mbd")


def summary(result: xr.Dataset) -> pd.DataFrame:
    """The flagged curves, worst first, indexed by label.

    Shape outliers come first, by ``critical_factor``. Magnitude outliers follow, by how far they
    leave the central band. Under the broad rule the order is that of ``oddness``.

    Parameters
    ----------
    result : xarray.Dataset
        From `detect`. It may have been saved, or narrowed with ``sel`` or ``where``.

    Returns
    -------
    pandas.DataFrame
        Each curve's ``kind`` of outlier, ``oddness``, reason, odd stretch, sign and depths. If
        labels repeat, a ``position`` column says which curve is meant.

    Examples
    --------
    >>> import outliergram_widget as ow
    >>> ow.summary(ow.detect(ow.datasets.berkeley_growth("girls"))).kind.to_dict()
    {3: 'shape', 8: 'shape + magnitude', 32: 'shape'}
    """
    check_result(result)
    if not result["outlier"].size:  # as when .where(result.outlier, drop=True) finds nothing
        return pd.DataFrame(columns=["kind", *EXPLANATION, *_COLUMNS])
    sample = sample_of(result)
    return summary_table(result, sample, flagged_positions(result, sample))


def flagged_positions(result: xr.Dataset, sample: Sample) -> Ints:
    """The flat positions of a result's flagged curves in the sample, worst first."""
    flagged = np.flatnonzero(flat_values(result, sample, "outlier"))
    return flagged[
        worst_first({name: flat_values(result, sample, name)[flagged] for name in RANKED_BY})
    ]


def summary_table(result: xr.Dataset, sample: Sample, curves: Ints) -> pd.DataFrame:
    """The table that `summary` returns, with a row for each of the curves at these positions."""
    shape, magnitude = (
        flat_values(result, sample, name)[curves] for name in ("shape_outlier", "magnitude_outlier")
    )
    columns = {"kind": np.array(list(map(outlier_kind, shape, magnitude)), dtype=object)}
    columns |= {
        name: flat_values(result, sample, name)[curves] for name in (*EXPLANATION, *_COLUMNS)
    }
    table = pd.DataFrame(columns, index=sample.labels.index(curves))
    if sample.labels.repeated:
        table.insert(0, "position", curves)
    if sample.by is not None and sample.by not in table.index.names + list(sample.curve_dims):
        table.insert(0, sample.by, sample.group_labels[curves], allow_duplicates=True)
    return table
