"""`stretch`: putting trials of different durations on one grid, from 0 to 100%."""

from collections.abc import Hashable, Mapping, Sequence
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..core.messages import counted, listed, warn
from ..core.types import Dim, Floats, Label
from .adapters import COMPONENT, curves_and_labels, in_one_unit
from .convert import as_numeric, coordinates
from .grid import Grid
from .sample import DURATION, PERCENT, Sample
from .stacked import curve_of_each_row, level_along

_USUAL_POINTS = 101

Trial = tuple[Grid, Floats]  # values over (component, point)


def stretch(curves: Any, dim: Hashable | None = None, *, points: int | None = None) -> Any:
    """Put curves of different durations on one grid, from 0 to 100% of each.

    A curve lasts from its first value to its last, and that is kept as the coordinate
    ``duration``, which the broad rule judges too. Values are interpolated linearly. Gaps inside a
    curve stay gaps.

    Parameters
    ----------
    curves
        A list or dict of arrays or Series, or anything that `detect` takes, padded with NaN. A
        Series is spaced by its index. Trials that are tables, with a row for each time and a
        column for each component, give a Dataset; so does a Dataset.
    dim : optional
        The dimension along padded curves. By default the last.
    points : int, optional
        By default 101, or as many as the typical curve has if that is more.

    >>> trials = stretch({"slow": [0, 1, 2, 1, 0], "fast": [0, 2, 0]}, points=5)
    >>> trials.sel(curve="fast").values.tolist(), trials.duration.values.tolist()
    ([0.0, 1.0, 2.0, 1.0, 0.0], [4.0, 2.0])
    """
    if points is not None and (not isinstance(points, Integral) or int(points) < 2):
        raise ValueError(f"points must be a whole number from 2; got {points!r}.")
    curves = _split_trials(curves, dim)
    is_listed = isinstance(curves, Mapping | list | tuple) and not isinstance(curves, xr.Dataset)
    trials, template = _listed_trials(curves) if is_listed else _padded_trials(curves, dim)
    spans = [_observed_span(values) for _, values in trials]
    points = points or max(_USUAL_POINTS, int(np.median([len(span) for span in spans])))
    shares = np.linspace(0, 1, points)
    pairs = [
        _stretch_trial(*trial, span, shares) for trial, span in zip(trials, spans, strict=True)
    ]
    values, durations = map(np.array, zip(*pairs, strict=True))
    if len(short := np.flatnonzero(np.isnan(durations))):
        warn(
            f"{counted(len(short), 'curve')} with under two values cannot be stretched, and "
            f"became gaps (at position {listed(short)})."
        )
    if trials[0][0].kind in ("date", "duration"):
        durations = pd.to_timedelta(durations, unit="s").to_numpy()
    return _build_result(template, values, durations, 100 * shares)


def _split_trials(curves: Any, dim: Dim) -> object:
    """A panel, or an array of arrays, as a dict or list of trials. Other data stay as they are."""
    if (level := level_along(curves, dim)) is not None:
        row, labels = curve_of_each_row(curves, level)
        panel = curves.set_axis(curves.index.get_level_values(level))
        panel = panel.iloc[:, 0] if panel.ndim == 2 and panel.shape[1] == 1 else panel
        return {labels[at]: trial for at, trial in panel.groupby(row)}
    is_of_objects = isinstance(curves, np.ndarray | pd.Series) and curves.dtype == object
    if is_of_objects and curves.ndim == 1 and all(map(np.ndim, curves)):
        return curves.to_dict() if isinstance(curves, pd.Series) else list(curves)
    return curves


def _listed_trials(curves: Mapping[Label, Any] | Sequence[Any]) -> tuple[list[Trial], xr.DataArray]:
    """The trials of a list or dict, and a template array with their labels and attributes."""
    rows, labels = curves_and_labels(curves)
    rows, attrs = in_one_unit(rows)
    if not rows or not all(np.ndim(row) in (1, 2) for row in rows):
        raise ValueError("Expected a list or dict of curves, each a list, an array or a Series.")
    tables = [pd.DataFrame(r.to_pandas() if isinstance(r, xr.DataArray) else r) for r in rows]
    has_components = np.ndim(rows[0]) == 2
    names = tables[0].columns
    trials = []
    for at, table in enumerate(tables):
        try:
            trials.append(_trial_of_table(table, names if has_components else None))
        except (ValueError, TypeError) as error:
            raise type(error)(f"In curve {at if labels is None else labels[at]}: {error}") from None
    if len({grid.kind in ("date", "duration") for grid, values in trials if values.size}) > 1:
        raise ValueError("Some curves are indexed by times and some are not. Index all one way.")
    template = xr.DataArray(
        np.zeros((len(rows), len(names))), dims=("curve", COMPONENT), attrs=attrs
    )
    template = template.assign_coords({} if labels is None else coordinates("curve", labels))
    if not has_components:
        return trials, template[:, 0]
    return trials, template.assign_coords({COMPONENT: list(names)})


def _trial_of_table(table: pd.DataFrame, names: pd.Index | None) -> Trial:
    """The grid and sorted values of one trial. ``names`` are its components, if it has several."""
    if table.empty:
        return Grid.of(pd.RangeIndex(1), "index"), np.empty((1 if names is None else len(names), 0))
    if set(table.columns) != set(table.columns[:1] if names is None else names):
        raise ValueError(f"its columns ({listed(table.columns)}) differ from the first curve's.")
    grid = Grid.of(table.index, table.index.name or "index")
    columns = table if names is None else table[names]
    values = as_numeric(xr.DataArray(columns.to_numpy().T, dims=(COMPONENT, "point")))
    return grid, values.to_numpy().astype(float)[:, grid.ascending]


def _padded_trials(curves: object, dim: Dim) -> tuple[list[Trial], xr.DataArray]:
    """The trials of an array padded with NaN, and a template array with their labels."""
    sample = Sample.of(curves, dim)
    sample.require_in_memory("stretch")
    inner = [name for name in (sample.component_dim, sample.dim) if name is not None]
    array = sample.array.transpose(*sample.curve_dims, *inner)
    values = array.to_numpy().astype(float).reshape(sample.n, -1, array.shape[-1])
    values = values[..., sample.grid.ascending]
    along = [name for name, coordinate in array.coords.items() if sample.dim in coordinate.dims]
    return [(sample.grid, trial) for trial in values], array.drop_vars(along).isel({sample.dim: 0})


def _observed_span(values: Floats) -> range:
    """The grid points from the first to the last at which any component has a value."""
    seen = np.flatnonzero(np.isfinite(values).any(axis=0))
    return range(seen[0], seen[-1] + 1) if len(seen) else range(0)


def _stretch_trial(grid: Grid, values: Floats, span: range, shares: Floats) -> tuple[Floats, float]:
    """One trial interpolated at ``shares`` (0 to 1) of its ``span``, and its duration."""
    if len(span) < 2:
        return np.full((len(values), len(shares)), np.nan), np.nan
    times, values = grid.positions[span], values[:, span]
    duration = times[-1] - times[0]
    # Rounded, so that a point that falls on a measurement beside a gap gets that measurement.
    measured_at, shares = ((times - times[0]) / duration).round(12), shares.round(12)
    values = np.where(np.isfinite(values), values, np.nan)
    return np.array([np.interp(shares, measured_at, row) for row in values]), duration


def _build_result(
    template: xr.DataArray, values: Floats, durations: np.ndarray, percent: Floats
) -> xr.DataArray | xr.Dataset:
    """The stretched values with the template's labels; a Dataset if they have components."""
    for name in (PERCENT, DURATION):
        if name in template.coords or name in template.dims:
            raise ValueError(f"The name {name!r} is needed for the result. Rename or drop yours.")
    curve_dims = [name for name in template.dims if name != COMPONENT]
    result = template.expand_dims({PERCENT: percent}, axis=-1)
    result = result.copy(data=values.reshape(result.shape))
    result[PERCENT].attrs["units"] = "%"
    result.coords[DURATION] = (
        curve_dims,
        durations.reshape([template.sizes[d] for d in curve_dims]),
    )
    if COMPONENT not in template.dims:
        return result
    coords = {key: f"{COMPONENT}_{key}" for key in ("units", "long_name")}
    coords = {key: name for key, name in coords.items() if name in result.coords}
    variables = result.drop_vars(list(coords.values())).to_dataset(COMPONENT)
    for at, variable in enumerate(variables.data_vars.values()):
        attrs = {key: result[name].item(at) for key, name in coords.items()}
        variable.attrs = {key: text for key, text in attrs.items() if text}
    return variables
