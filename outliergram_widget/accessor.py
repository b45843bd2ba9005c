"""The ``.outliergram`` accessor of DataArrays and Datasets."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import pandas as pd
import xarray as xr

from . import api
from .analysis.result.summary import summary
from .detectors.comparison import compare
from .plotting import plot

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .widget.main import OutliergramWidget


@xr.register_dataarray_accessor("outliergram")
@xr.register_dataset_accessor("outliergram")
class OutliergramAccessor:
    """The package's functions as methods. Each takes the keywords of its namesake."""

    def __init__(self, data: xr.DataArray | xr.Dataset) -> None:
        self._data = data

    def detect(self, dim: Hashable | None = None, **settings: Any) -> xr.Dataset:
        return api.detect(self._data, dim, **settings)

    def mbd(self, dim: Hashable | None = None, **settings: Any) -> xr.DataArray:
        return api.mbd(self._data, dim, **settings)

    def mei(self, dim: Hashable | None = None, **settings: Any) -> xr.DataArray:
        return api.mei(self._data, dim, **settings)

    def smooth(self, dim: Hashable | None = None, **settings: Any) -> xr.DataArray:
        return api.smooth(self._data, dim, **settings)

    def compare(self, dim: Hashable | None = None, **settings: Any) -> xr.Dataset:
        return compare(self._data, dim, **settings)

    def summary(self, dim: Hashable | None = None, **settings: Any) -> pd.DataFrame:
        """The table of flagged curves: `detect`, then `summary`."""
        return summary(self.detect(dim, **settings))

    def plot(self, dim: Hashable | None = None, **settings: Any) -> Figure:
        """A matplotlib figure of the curves and their outliergram: `detect`, then `plot`."""
        shown = {name: settings.pop(name, None) for name in ("group", "component")}
        return plot(self.detect(dim, **settings), **shown)

    def widget(self, dim: Hashable | None = None, **settings: Any) -> OutliergramWidget:
        from .widget.main import OutliergramWidget

        return OutliergramWidget(self._data, dim, **settings)
