"""The public functions of the analysis."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np
import xarray as xr

from .analysis.groups import Wanted
from .analysis.pipeline import INPUT_KEYWORDS, Analysis, Outcome
from .analysis.preparation import Preparation
from .analysis.result.build import one_variable, to_dataset, warning_text
from .analysis.result.curves import prepared_curves
from .analysis.screening import screen
from .analysis.settings import Settings, checked
from .core.calls import public_call
from .core.messages import warn
from .core.progress import Progress, reporting
from .core.threads import one_blas_thread
from .inputs.convert import as_dataarray
from .inputs.sample import Sample


@public_call()
def detect(
    data: Any,
    dim: Hashable | None = None,
    *,
    factor: float = 1.5,
    shift: bool = True,
    smoothing: float | Literal["auto"] = 0,
    rule: Literal["boxplot", "adjusted", "resistant", "broad"] = "boxplot",
    magnitude_factor: float | Literal["adjusted"] = 1.5,
    false_rate: float = 0.007,
    ties: Literal["average", "max"] = "average",
    weights: Literal["equal", "spacing"] = "equal",
    missing: Literal["available", "interpolate", "drop", "raise"] = "available",
    seed: int = 0,
    transform: Literal["centred", "normalised", "slope", "log", "aligned"] | None = None,
    central: float = 0.5,
    context: str | Sequence[str] | None = None,
    min_coverage: float = 0.5,
    by: Hashable | None = None,
    components: Hashable | Sequence[Hashable] | None = None,
    component_weights: Sequence[float] | Mapping[Hashable, float] | None = None,
    reference: Any = None,
    exclude: Iterable[Hashable] | None = None,
    progress: Progress = None,
) -> xr.Dataset:
    """Find the curves of unusual shape, and those of unusual magnitude.

    Parameters
    ----------
    data : DataArray, Dataset, DataFrame, array or list, of shape (curves, points)
        Further dimensions, such as (lat, lon), count curves. It is never changed.
    dim : optional
        The dimension along each curve, or its axis number. By default the last.
    factor : float
        F in the standard threshold Q3 + F·IQR of the distances.
    shift : bool
        Test the curves at the sample's edge again, after shifting them inside it.
    smoothing : float or "auto"
        Spline bandwidth as a fraction of the grid's length. 0 is off.
    rule : "boxplot", "adjusted", "resistant" or "broad"
        The paper's standard rule; its calibration of F to ``false_rate``; ours for many outliers
        of one kind; or ours for real data, which looks at each curve in several ways. Only the
        first uses ``factor``.
    magnitude_factor : float or "adjusted"
        Band widths from the central band to the fences of the functional boxplot.
    false_rate : float
        The share of clean curves that any rule but the standard one aims to flag.
    ties : "average" or "max"
        The rank of equal values. "max" reproduces the authors' R program.
    weights : "equal" or "spacing"
        Whether grid points weigh equally or by the stretch of grid that they stand for.
    missing : "available", "interpolate", "drop" or "raise"
        Rank what was observed, bridge inner gaps, leave out curves with gaps, or refuse them.
    seed : int
        For the simulations behind calibrated rules.
    transform : "centred", "normalised", "slope", "log" or "aligned", optional
        What is analysed, after smoothing: each curve less its mean; also divided by its standard
        deviation; its slope; its logarithm; or the curve moved in time towards the others.
    central : float
        The share of the curves that span the central band of the functional boxplot.
    context : str or list of str, optional
        Coordinates over the curves: dates, numbers or categories. Each curve is then judged
        against those in like circumstances, which give the result's ``expected``.
    min_coverage : float
        The share of the grid on which a curve must be observed to be judged. Lower it to judge
        a day that is only begun.
    by : optional
        A dimension or coordinate whose groups are analysed apart. Here and in ``context``, a part
        of a date is written as "day.month".
    components : optional
        The dimension that holds each curve's components, or the variables of a Dataset.
    component_weights : list or dict, optional
        The components' weights. Equal by default.
    reference : optional
        A sample of usual curves on the same grid. It alone sets the ranks, threshold and fences.
    exclude : list of labels, optional
        Curves that take no part and are not judged.
    progress : bool or function(stage, share), optional
        By default a line of progress appears after two seconds.

    Returns
    -------
    xarray.Dataset
        ``outlier``, ``oddness``, ``odd_reason``, ``mei``, ``mbd``, ``distance`` and more over the
        curves, the functional boxplot over the grid, and the ``threshold``.

    Examples
    --------
    >>> import outliergram_widget as ow
    >>> result = ow.detect(ow.datasets.berkeley_growth("girls"), dim="age")
    >>> result.child[result.shape_outlier].values.tolist()
    [3, 8, 32]

    References
    ----------
    Arribas-Gil, A. and Romo, J. (2014). Shape outlier detection and visualization for functional
    data: the outliergram. Biostatistics 15(4), 603-619.
    """
    settings = Settings(
        factor,
        shift,
        smoothing,
        rule,
        magnitude_factor,
        false_rate,
        ties,
        weights,
        missing,
        seed,
        transform,
        central,
        checked("context", context),
        min_coverage,
    )
    analysis = Analysis(data, dim, by, components, component_weights, reference)
    return to_dataset(_run(analysis, settings, exclude, progress, "findings"))


def _run(
    analysis: Analysis,
    settings: Settings,
    exclude: Iterable[Hashable] | None,
    progress: Progress,
    wanted: Wanted,
) -> Outcome:
    """Run the analysis once, showing its progress, and warn of its remarks."""
    excluded = None if exclude is None else analysis.sample.labels.positions(exclude)
    with reporting(progress):
        outcome = analysis.run(settings, excluded, wanted)
    if text := warning_text(outcome, with_doubts=wanted != "depths"):
        warn(text)
    return outcome


@public_call()
def _depth(name: str, data: Any, dim: Hashable | None, keywords: dict[str, Any]) -> xr.DataArray:
    """The variable ``name`` ("mbd" or "mei") of `detect`'s result, without doubts about flags."""
    inputs = {name: keywords.pop(name, None) for name in INPUT_KEYWORDS}
    exclude, progress = keywords.pop("exclude", None), keywords.pop("progress", None)
    settings = Settings(**keywords)
    analysis = Analysis(data, dim, **inputs)
    return one_variable(_run(analysis, settings, exclude, progress, "depths"), name)


def mbd(data: Any, dim: Hashable | None = None, **settings: Any) -> xr.DataArray:
    """The modified band depth of each curve: about 0.5 at the centre, near 0 at the edge.

    Parameters
    ----------
    data, dim, **settings
        As for `detect`, such as ``ties``, ``weights`` and ``missing``.

    Returns
    -------
    xarray.DataArray
        One number for each curve.

    Examples
    --------
    >>> mbd([[0, 0], [1, 1], [2, 2]]).values.round(2).tolist()
    [0.67, 1.0, 0.67]
    """
    return _depth("mbd", data, dim, settings)


def mei(data: Any, dim: Hashable | None = None, **settings: Any) -> xr.DataArray:
    """The modified epigraph index of each curve: the mean share of curves at or above it.

    Parameters
    ----------
    data, dim, **settings
        As for `detect`, such as ``ties``, ``weights`` and ``missing``.

    Returns
    -------
    xarray.DataArray
        One number for each curve.

    Examples
    --------
    >>> mei([[0, 0], [1, 1], [2, 2]]).values.round(2).tolist()
    [1.0, 0.67, 0.33]
    """
    return _depth("mei", data, dim, settings)


@public_call()
@one_blas_thread()
def smooth(
    data: Any,
    dim: Hashable | None = None,
    *,
    smoothing: float | Literal["auto"] = "auto",
    components: Hashable | Sequence[Hashable] | None = None,
) -> xr.DataArray:
    """Smooth every curve with a cubic spline and one shared penalty, as `detect` does.

    Parameters
    ----------
    data, dim, components
        As for `detect`. The variables of a Dataset come back along a ``component`` dimension.
    smoothing : float or "auto"
        Spline bandwidth as a fraction of the grid's length.

    Returns
    -------
    xarray.DataArray
        Shaped and labelled like the input, with gaps kept, and the bandwidth in
        ``attrs["smoothing"]``.

    Examples
    --------
    >>> smooth([[0, 1, 0, 1, 0]], smoothing=1).values.round(1).tolist()
    [[0.4, 0.4, 0.4, 0.4, 0.4]]
    """
    bandwidth = checked("smoothing", smoothing)
    sample = Sample.of(data, dim, components)
    everyone = np.arange(sample.n)
    screening = screen(sample, everyone, Settings())
    if not screening.included.any():
        screening = replace(screening, included=np.ones(sample.n, bool))
    preparation = Preparation.fit(screening, bandwidth, bridge_gaps=False)
    values = screening.raw if sample.is_lazy else preparation.prepare(screening)
    curves = prepared_curves(sample, [(everyone, values, preparation)])
    smoothed = xr.DataArray(curves, sample.array.coords, name=sample.array.name)
    smoothed.attrs["smoothing"] = preparation.bandwidth
    is_single = sample.n == 1 and as_dataarray(data, components)[0].ndim < smoothed.ndim
    return smoothed.squeeze(sample.curve_dims) if is_single else smoothed
