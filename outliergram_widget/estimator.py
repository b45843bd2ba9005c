"""`detect` as a scikit-learn estimator. This module is loaded on first use."""

import threading
from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr
from scipy.sparse import issparse

from .analysis.pipeline import Analysis
from .analysis.score_new import oddness_of
from .analysis.settings import Settings
from .core.messages import require, warn
from .core.types import Floats, Ints
from .inputs.adapters import is_functional, is_quantity, is_table
from .inputs.convert import as_dataarray
from .inputs.matching import CurveLookup
from .inputs.reference import with_reference
from .inputs.sample import Sample
from .inputs.series.zones import ZONE, zone_of

require("sklearn", "compare", "OutliergramDetector")

from sklearn.base import BaseEstimator, OutlierMixin  # noqa: E402
from sklearn.utils.validation import check_array, check_is_fitted, validate_data  # noqa: E402

_PICKLE_FORMAT = 1


class OutliergramDetector(OutlierMixin, BaseEstimator):
    """Learn what is usual from some curves, then judge others. Needs the ``compare`` extra.

    ``X`` has one curve a row, with gaps as for `detect`. A table's columns are the grid. The
    parameters are those of `detect`, but the rule is "broad" by default. And ``transform`` is
    called ``transformation``, since scikit-learn takes anything with that attribute for a
    transformer.

    A curve that equals a fitted one, up to rounding, gets the flag of ``detect(fitted)``. Any
    other gets that of ``detect(X, reference=fitted)``.

    Attributes
    ----------
    offset_ : float
        ``score_samples`` below this, about -1, mark an outlier.

    Examples
    --------
    >>> import outliergram_widget as ow
    >>> heights = ow.datasets.berkeley_growth("girls")
    >>> detector = ow.OutliergramDetector().fit(heights[:50])
    >>> detector.predict([heights[50], heights[50] / 2.54]).tolist()
    [1, -1]
    """

    def __init__(
        self,
        *,
        rule: str = "broad",
        false_rate: float = 0.007,
        factor: float = 1.5,
        magnitude_factor: float | str = 1.5,
        shift: bool = True,
        smoothing: float | str = 0,
        ties: str = "average",
        weights: str = "equal",
        missing: str = "available",
        seed: int = 0,
        transformation: str | None = None,
        central: float = 0.5,
        min_coverage: float = 0.5,
    ) -> None:
        self.rule = rule
        self.false_rate = false_rate
        self.factor = factor
        self.magnitude_factor = magnitude_factor
        self.shift = shift
        self.smoothing = smoothing
        self.ties = ties
        self.weights = weights
        self.missing = missing
        self.seed = seed
        self.transformation = transformation
        self.central = central
        self.min_coverage = min_coverage

    def fit(self, X: Any, y: Any = None) -> Self:
        """Take these curves, which may hold outliers, as the reference. ``y`` is ignored."""
        settings = self.get_params()
        settings["transform"] = settings.pop("transformation")
        self._fit(self._checked_table(X, reset=True), settings)
        self.offset_ = np.nextafter(-1.0, 0.0)  # an oddness of exactly 1 is an outlier's
        if remarks := self._outcome.remarks:
            warn(" ".join(remark.text for remark in remarks))
        return self

    def score_samples(self, X: Any) -> Floats:
        """Minus each curve's ``oddness``, so lower is odder. NaN if it has too many gaps."""
        check_is_fitted(self)
        table = self._checked_table(X, reset=False)
        sample, _ = with_reference(Sample.of(table), self._outcome.sample.array, None)
        fitted, notes = self._fitted.find(_rows(sample)), list(map(str, sample.remarks))
        oddness, is_new = self._outcome.groups[None].findings.oddness[fitted], fitted < 0
        if is_new.any():
            with self._lock:
                oddness[is_new], gaps = oddness_of(Sample.of(sample.array[is_new]), self._outcome)
            notes += gaps
        if notes:
            warn(" ".join(notes))
        return -oddness

    def decision_function(self, X: Any) -> Floats:
        """Each curve's score less ``offset_``: negative for outliers."""
        return self.score_samples(X) - self.offset_

    def predict(self, X: Any) -> Ints:
        """-1 for an outlier, and 1 for any other curve."""
        return np.where(self.decision_function(X) < 0, -1, 1)

    def _fit(self, table: pd.DataFrame, settings: dict[str, Any]) -> None:
        """Analyse checked curves and keep the outcome. Unpickling repeats this."""
        self._outcome = Analysis(table).run(Settings(**settings))
        self._fitted = CurveLookup(_rows(self._outcome.sample))
        self._learnt_from, self._lock = (table, settings), threading.Lock()

    def _checked_table(self, X: Any, reset: bool) -> pd.DataFrame:
        """``X`` as a checked copy with the grid as its columns. ``reset`` is True when fitting.

        A bare array is taken to be on the fitted grid.
        """
        X, attrs = _curves_and_attrs(X)
        has_grid = isinstance(X, pd.DataFrame) and (
            reset or not _lacks_grid(X.columns, self._learnt_from[0])
        )
        checks = {"dtype": [float, np.float32], "ensure_all_finite": False, "copy": True}
        if reset:
            values = validate_data(self, X, ensure_min_samples=3, ensure_min_features=2, **checks)
        elif has_grid and not hasattr(self, "feature_names_in_"):
            values = check_array(X, **checks)  # unfinished curves may have fewer columns
        else:
            values = validate_data(self, X, reset=False, **checks)
        table = pd.DataFrame(values, copy=False)
        if has_grid:
            table.columns = X.columns
        elif not reset:
            table.columns = self._learnt_from[0].columns
        if not reset and ZONE in attrs and isinstance(getattr(X, "index", None), pd.DatetimeIndex):
            table.index = X.index  # whether two zones agree depends on the dates
        table.attrs = attrs
        return table

    def __getstate__(self) -> dict[str, Any]:
        # Plain curves and settings, so that a pickle depends on neither our insides nor pandas'.
        state = {name: value for name, value in super().__getstate__().items() if name[0] != "_"}
        if hasattr(self, "_learnt_from"):
            table, settings = self._learnt_from
            grid = table.columns.tolist()
            state["fit"] = {"curves": table.to_numpy(), "grid": grid, "settings": settings}
            state["fit"]["attrs"] = table.attrs
        return state | {"format": _PICKLE_FORMAT}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Parameters that are newer than the pickle get their defaults.
        state = OutliergramDetector().get_params() | state
        if state.pop("format") > _PICKLE_FORMAT:
            raise ValueError("A newer outliergram-widget stored this detector. Upgrade to load it.")
        fit = state.pop("fit", None)
        super().__setstate__(state)
        if fit:
            table = pd.DataFrame(fit["curves"], columns=pd.Index(fit["grid"]))
            table.attrs = fit.get("attrs", {})
            self._fit(table, fit["settings"])

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = self.missing != "raise"
        return tags


def _lacks_grid(columns: pd.Index, fitted: pd.DataFrame) -> bool:
    """Whether the new or the fitted curves came without a grid."""
    return any(c.equals(pd.RangeIndex(len(c))) for c in (columns, fitted.columns))


def _curves_and_attrs(X: Any) -> tuple[Any, dict[str, str]]:
    """The curves with NaN in all gaps, as scikit-learn takes them; and their unit and time zone."""
    if isinstance(X, pd.DataFrame):
        attrs, has_objects = X.attrs, any(kind == np.dtype(object) for kind in X.dtypes)
        if has_objects:
            X = pd.DataFrame(_na_to_nan(X.to_numpy(object)), X.index, X.columns)
    elif _is_container(X):
        array = as_dataarray(X)[0]
        attrs = array.attrs | {ZONE: zone_of(array)}
        X = array.to_pandas() if array.ndim == 2 else array.to_numpy()
    else:
        # scikit-learn's own errors are due for sparse, complex and other unfit arrays.
        return _na_to_nan(X) if isinstance(X, np.ndarray) and X.dtype == object else X, {}
    return X, {name: str(attrs[name]) for name in ("units", ZONE) if attrs.get(name)}


def _is_container(X: Any) -> bool:
    """Whether plain conversion to an array could lose a mask, a unit or a grid."""
    kinds = xr.DataArray | np.ma.MaskedArray | Mapping | Sequence
    return (
        (isinstance(X, kinds) and not issparse(X))
        or is_functional(X)
        or is_quantity(X)
        or is_table(X)
    )


def _na_to_nan(objects: np.ndarray) -> np.ndarray:
    """An object array with NaN in place of None and ``pd.NA``."""
    return np.where(pd.isna(objects), np.nan, objects)


def _rows(sample: Sample) -> Floats:
    """The curves, one a row, on the ascending grid and with NaN in every gap."""
    return sample.matrices[0].at_points(slice(None)).T
