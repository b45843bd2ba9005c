"""The plan: the keywords of `read_curves` that read one file without guessing."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np
import xarray as xr

from ..core.remarks import Offer, Remark, choices
from ..inputs.labels import canonical, plain
from ..inputs.series.periods import PERIODS

Curves: TypeAlias = xr.DataArray | xr.Dataset  # a Dataset if several values were asked for

PLAN = "read_plan"  # the attribute of the curves that holds their plan
LAYOUTS = {
    "rows": "each row is a curve",
    "columns": "each column is a curve",
    "long": "each row is one measurement",
}
DECIMALS = {".": "a decimal point", ",": "a decimal comma"}


@dataclass
class Plan:
    """It starts as what the user said. None stands for what is still to be guessed."""

    sheet: str | int | None = None
    encoding: str | None = None
    sep: str | None = None
    skiprows: int = 0
    block: int | None = None
    lines: Any = None
    header: bool | None = None
    unit_rows: int | None = None
    decimal: str | None = None
    dayfirst: bool | None = None
    na_values: Any = ()
    where: Any = None
    drop: Any = ()
    layout: str | None = None
    curve: Any = None
    along: Any = None
    value: Any = None
    coords: Any = None
    period: str | None = None
    grid: Any = None
    duplicates: str = "raise"
    remarks: list[Remark] = field(default_factory=list, repr=False)

    def __post_init__(self) -> None:
        allowed = {
            "layout": tuple(LAYOUTS),
            "decimal": tuple(DECIMALS),
            "period": PERIODS,
            "duplicates": ("raise", "mean"),
        }
        for name, values in allowed.items():
            if getattr(self, name) not in (None, *values):
                raise ValueError(f"{name} must be one of {values}; got {getattr(self, name)!r}.")
        if not isinstance(self.header, bool | None):
            raise TypeError("header must be True or False. To pass over lines, use skiprows=.")
        for name, least in (("skiprows", 0), ("unit_rows", 0), ("block", 1)):
            count = getattr(self, name)
            if count is not None and not (isinstance(count, Integral) and int(count) >= least):
                raise ValueError(f"{name} must be a whole number from {least}; got {count!r}.")
        if self.lines is not None:
            self.lines = _checked_lines(self.lines)
            if self.block or self.skiprows:
                raise ValueError("lines= says where the table is. Leave out block= and skiprows=.")
        if not isinstance(self.where, Mapping | None):
            raise TypeError("where must map columns to the values to keep, as {'site': 'A'}.")
        if self.sep == r"\s+":
            self.sep = " "
        if self.sep is not None and not (
            isinstance(self.sep, str) and self.sep and not set(self.sep) & set('"\r\n')
        ):
            raise ValueError(f"sep must be a character, such as ';' or ' '; got {self.sep!r}.")
        self.na_values, self.drop = as_list(self.na_values), as_list(self.drop)
        self.coords = None if self.coords is None else as_list(self.coords)

    def remark(self, text: str, *offers: Offer, hint: str = "") -> None:
        self.remarks.append(Remark(text, *offers, hint=hint))

    def keywords(self) -> dict[str, Any]:
        """What is settled, in plain values."""
        settled = {
            own.name: _plain(value)
            for own in fields(self)
            if own.repr and (value := getattr(self, own.name)) is not None
        }
        idle = {"na_values": [], "drop": [], "where": {}, "duplicates": "raise", "skiprows": 0}
        outdated = ("skiprows", "block") if self.lines else ()
        return {k: v for k, v in settled.items() if k not in outdated and v != idle.get(k)}


def layout_choices(*layouts: str) -> list[Offer]:
    return choices("layout", {name: LAYOUTS[name] for name in layouts})


def as_list(given: Any) -> list[Any]:
    """One name or value, or several."""
    if given is None or given is False:
        return []
    return [given] if isinstance(given, str) or not np.iterable(given) else list(given)


def _checked_lines(lines: Any) -> tuple[int, int]:
    pair = as_list(lines)
    if len(pair) == 2 and pair[1] is None:
        pair[1] = -1
    if len(pair) != 2 or not all(isinstance(n, Integral) and n for n in pair) or pair[0] < 1:
        raise ValueError(
            "lines must be the table's first and last line, counted from 1, where -1 is the "
            f"last of the file: such as (5, -1). Got {lines!r}."
        )
    return int(pair[0]), int(pair[1])


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(name): _plain(own) for name, own in value.items()}
    if np.iterable(value) and not isinstance(value, str):
        return [_plain(own) for own in value]
    return plain(canonical(value))


def record(curves: Curves, keywords: Mapping[str, Any]) -> None:
    """As JSON, since a NetCDF attribute cannot hold a dict."""
    curves.attrs[PLAN] = json.dumps(keywords, ensure_ascii=False)


def reading_call(path: str, keywords: Mapping[str, Any]) -> str:
    arguments = [repr(path), *(f"{name}={value!r}" for name, value in keywords.items())]
    line = f"ow.read_curves({', '.join(arguments)})"
    return line if len(line) <= 80 else "ow.read_curves(\n    " + ",\n    ".join(arguments) + ",\n)"
