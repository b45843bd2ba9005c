"""The data sets that ship with the package."""

from importlib.resources import files
from typing import Literal

import numpy as np
import pandas as pd
import xarray as xr

_FDA = "via Ramsay and Silverman's R package fda"


def berkeley_growth(sex: Literal["girls", "boys"] = "girls") -> xr.DataArray:
    """Heights of 54 girls or 39 boys at 31 ages from 1 to 18, over (child, age).

    From the Berkeley Growth Study (Tuddenham and Snyder, 1954). Children are numbered from 1.
    """
    if sex not in ("girls", "boys"):
        raise ValueError(f"sex must be 'girls' or 'boys'; got {sex!r}.")
    heights = _curves(_table(f"berkeley_{sex}"), "height", "age", float)
    heights["age"].attrs = {"long_name": "Age", "units": "years"}
    return heights.assign_attrs(
        long_name="Height", units="cm", source=f"Tuddenham and Snyder (1954), {_FDA}"
    )


def canadian_weather(
    variable: Literal["temperature", "precipitation"] = "temperature",
) -> xr.DataArray:
    """Daily means for 1960-1994 at 35 stations, over (station, day), with a ``region`` each.

    From Ramsay and Silverman (2005), Functional Data Analysis.
    """
    units = {"temperature": "°C", "precipitation": "mm"}
    if variable not in units:
        raise ValueError(f"variable must be 'temperature' or 'precipitation'; got {variable!r}.")
    table = _table(f"canadian_{variable}")
    region = table.pop("region").to_numpy(dtype=str)
    weather = _curves(table, variable, "day", int).assign_coords(region=("station", region))
    weather["day"].attrs = {"long_name": "Day of the year"}
    return weather.assign_attrs(
        long_name=variable.capitalize(),
        units=units[variable],
        source=f"Canadian weather stations, 1960-1994, {_FDA}",
    )


def el_nino() -> xr.DataArray:
    """Sea surface temperature in the Niño 1+2 region, 1950-2010, over (year, month).

    From NOAA's ERSST.V3B; public domain.
    """
    temperature = _curves(_table("el_nino"), "temperature", "month", int)
    temperature["month"].attrs = {"long_name": "Month"}
    return temperature.assign_attrs(
        long_name="Sea surface temperature", units="°C", source="NOAA, ERSST.V3B, Niño 1+2"
    )


def _table(name: str) -> pd.DataFrame:
    with (files(__package__) / "data" / f"{name}.csv").open("rb") as file:
        return pd.read_csv(file, index_col=0)


def _curves(table: pd.DataFrame, name: str, along: str, grid_type: type) -> xr.DataArray:
    coords = [
        (table.index.name, np.array(table.index.tolist())),
        (along, np.array([grid_type(header) for header in table.columns])),
    ]
    return xr.DataArray(table.to_numpy(dtype=float, copy=True), coords, name=name)
