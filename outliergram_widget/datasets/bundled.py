"""The data sets that ship with the package."""

from importlib.resources import files
from typing import Literal

import numpy as np
import pandas as pd
import xarray as xr

_FDA = "via Ramsay and Silverman's R package fda"


def berkeley_growth(sex: Literal["girls", "boys"] = "girls") -> xr.DataArray:
    """Children's heights from the Berkeley Growth Study (Tuddenham and Snyder, 1954).

    Parameters
    ----------
    sex : "girls" or "boys"
        There are 54 girls and 39 boys, numbered from 1.

    Returns
    -------
    xarray.DataArray
        Heights in cm over (child, age), at 31 ages from 1 to 18.
    """
    if sex not in ("girls", "boys"):
        raise ValueError(f"sex must be 'girls' or 'boys'; got {sex!r}.")
    heights = _as_curves(_read_bundled_csv(f"berkeley_{sex}"), "height", "age", float)
    heights["age"].attrs = {"long_name": "Age", "units": "years"}
    return heights.assign_attrs(
        long_name="Height", units="cm", source=f"Tuddenham and Snyder (1954), {_FDA}"
    )


def canadian_weather(
    variable: Literal["temperature", "precipitation"] = "temperature",
) -> xr.DataArray:
    """Canadian weather, from Ramsay and Silverman (2005), Functional Data Analysis.

    Parameters
    ----------
    variable : "temperature" or "precipitation"
        In °C or mm.

    Returns
    -------
    xarray.DataArray
        Daily means for 1960-1994 over (station, day), with a ``region`` for each of 35 stations.
    """
    units = {"temperature": "°C", "precipitation": "mm"}
    if variable not in units:
        raise ValueError(f"variable must be 'temperature' or 'precipitation'; got {variable!r}.")
    table = _read_bundled_csv(f"canadian_{variable}")
    region = table.pop("region").to_numpy(dtype=str)
    weather = _as_curves(table, variable, "day", int).assign_coords(region=("station", region))
    weather["day"].attrs = {"long_name": "Day of the year"}
    return weather.assign_attrs(
        long_name=variable.capitalize(),
        units=units[variable],
        source=f"Canadian weather stations, 1960-1994, {_FDA}",
    )


def el_nino() -> xr.DataArray:
    """Sea surface temperature in the Niño 1+2 region, from NOAA's ERSST.V3B; public domain.

    Returns
    -------
    xarray.DataArray
        In °C over (year, month), for 1950-2010.
    """
    temperature = _as_curves(_read_bundled_csv("el_nino"), "temperature", "month", int)
    temperature["month"].attrs = {"long_name": "Month"}
    return temperature.assign_attrs(
        long_name="Sea surface temperature", units="°C", source="NOAA, ERSST.V3B, Niño 1+2"
    )


def _read_bundled_csv(name: str) -> pd.DataFrame:
    with (files(__package__) / "data" / f"{name}.csv").open("rb") as file:
        return pd.read_csv(file, index_col=0)


def _as_curves(table: pd.DataFrame, name: str, along: str, grid_type: type) -> xr.DataArray:
    """A table with a curve in each row as an array, whose grid ``along`` is the table's header."""
    coords = [
        (table.index.name, np.array(table.index.tolist())),
        (along, np.array([grid_type(header) for header in table.columns])),
    ]
    return xr.DataArray(table.to_numpy(dtype=float, copy=True), coords, name=name)
