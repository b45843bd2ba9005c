"""`detect` as a scikit-learn estimator. This module is loaded on first use."""

from __future__ import annotations

import threading
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr

from .analysis.pipeline import Analysis
from .analysis.settings import Settings
from .analysis.visits import oddness_of
from .engine.matrix import Floats, Ints
from .inputs.convert import as_dataarray
from .inputs.foreign import is_functional
from .inputs.reference import with_reference
from .inputs.sample import Sample
from .messages import require, warn

require("sklearn", "compare", "OutliergramDetector")

from sklearn.base import BaseEstimator, OutlierMixin  # noqa: E402
from sklearn.utils.validation import check_is_fitted, validate_data  # noqa: E402

_PICKLE_FORMAT = 1


class OutliergramDetector(OutlierMixin, BaseEstimator):
    """Learn what is usual from some curves, then judge others. Needs the ``compare`` extra.

    ``X`` has one curve a row, and NaN in gaps. A table's columns are the grid. The parameters are
    those of `detect`, but the rule is "broad" by default. And ``transform`` is called
    ``transformation``, since scikit-learn takes anything with that attribute for a transformer.

    A curve that was among the fitted ones gets the verdict of ``detect(fitted)``. Any other gets
    that of ``detect(X, reference=fitted)``.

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

    def fit(self, X: Any, y: Any = None) -> Self:
        """Take these curves, which may hold outliers, as the reference. ``y`` is ignored."""
        settings = self.get_params()
        settings["transform"] = settings.pop("transformation")
        self._fit(self._table(X, reset=True), settings)
        self.offset_ = np.nextafter(-1.0, 0.0)  # an oddness of exactly 1 is an outlier's
        if notes := " ".join([self._outcome.notes, *self._outcome.doubts]).strip():
            warn(notes)
        return self

    def score_samples(self, X: Any) -> Floats:
        """Minus each curve's ``oddness``, so lower is odder. NaN if it has too many gaps."""
        check_is_fitted(self)
        table = self._table(X, reset=False)
        with_reference(Sample.of(table), self._outcome.sample.array, None)
        fitted = np.array([self._fitted.get(key, -1) for key in _keys(table)])
        oddness, is_new = self._outcome.groups[None].findings.oddness[fitted], fitted < 0
        if is_new.any():
            with self._lock:
                oddness[is_new], notes = oddness_of(Sample.of(table[is_new]), self._outcome)
            if notes:
                warn(" ".join(notes))
        return -oddness

    def decision_function(self, X: Any) -> Floats:
        """Negative for outliers."""
        return self.score_samples(X) - self.offset_

    def predict(self, X: Any) -> Ints:
        """-1 for an outlier, and 1 for any other curve."""
        return np.where(self.decision_function(X) < 0, -1, 1)

    def _fit(self, table: pd.DataFrame, settings: dict[str, Any]) -> None:
        self._outcome = Analysis(table).run(Settings(**settings))
        self._fitted = {key: row for row, key in enumerate(_keys(table))}
        self._learnt_from, self._lock = (table, settings), threading.Lock()

    def _table(self, X: Any, reset: bool) -> pd.DataFrame:
        """A checked copy, with the grid as its columns. Bare arrays are on the fitted grid."""
        if isinstance(X, xr.DataArray | xr.Dataset) or is_functional(X):
            X = as_dataarray(X)[0]
            X = X.to_pandas() if X.ndim == 2 else X.to_numpy()
        least = {"ensure_min_samples": 3, "ensure_min_features": 2} if reset else {}
        values = validate_data(
            self,
            X,
            reset=reset,
            dtype=[float, np.float32],
            ensure_all_finite=False,
            copy=True,
            **least,
        )
        table = pd.DataFrame(values, copy=False)
        if isinstance(X, pd.DataFrame) and (reset or not _is_bare(X.columns, self._learnt_from[0])):
            table.columns = X.columns
        elif not reset:
            table.columns = self._learnt_from[0].columns
        return table

    def __getstate__(self) -> dict[str, Any]:
        # Plain curves and settings, so that a pickle depends on neither our insides nor pandas'.
        state = {name: value for name, value in super().__getstate__().items() if name[0] != "_"}
        if hasattr(self, "_learnt_from"):
            table, settings = self._learnt_from
            grid = table.columns.tolist()
            state["fit"] = {"curves": table.to_numpy(), "grid": grid, "settings": settings}
        return state | {"format": _PICKLE_FORMAT}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Parameters that are newer than the pickle get their defaults.
        state = OutliergramDetector().get_params() | state
        if state.pop("format") > _PICKLE_FORMAT:
            raise ValueError("A newer outliergram-widget stored this detector. Upgrade to load it.")
        fit = state.pop("fit", None)
        super().__setstate__(state)
        if fit:
            self._fit(pd.DataFrame(fit["curves"], columns=pd.Index(fit["grid"])), fit["settings"])

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = self.missing != "raise"
        return tags


def _is_bare(columns: pd.Index, fitted: pd.DataFrame) -> bool:
    """Whether the new or the fitted curves came without a grid."""
    return any(c.equals(pd.RangeIndex(len(c))) for c in (columns, fitted.columns))


def _keys(table: pd.DataFrame) -> list[int]:
    return [hash(row.tobytes()) for row in table.to_numpy(float)]
