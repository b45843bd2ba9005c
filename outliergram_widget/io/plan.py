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
# Values of ``dayfirst`` for dates of six digits, such as 150301.
SIX_DIGITS = ("YYMMDD", "DDMMYY", "MMDDYY", "YYYYMM")
DECIMALS = {".": "a decimal point", ",": "a decimal comma"}


@dataclass
class Plan:
    """The keywords of `read_curves`, and the remarks made in reading. None is still to guess."""

    sheet: str | int | None = None
    encoding: str | None = None
    sep: str | None = None
    skiprows: int = 0
    block: int | None = None
    lines: tuple[int, int] | None = None
    header: bool | None = None
    unit_rows: int | None = None
    decimal: str | None = None
    dayfirst: bool | str | None = None
    na_values: Any = ()  # a list after __post_init__, as are drop and coords
    where: Mapping[str, object] | None = None
    drop: Any = ()
    layout: str | None = None
    curve: Any = None  # curve, along and value: a column's name, a list of names, or False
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
            "dayfirst": (True, False, *SIX_DIGITS),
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
        """Add a remark, with its offers, to those that the user gets after the reading."""
        self.remarks.append(Remark(text, *offers, hint=hint))

    def doubt(self, text: str, *offers: Offer, hint: str = "") -> None:
        """Add a remark that the curves may be misread. Offers that lead to one rank lower."""
        self.remarks.append(Remark(text, *offers, kind="doubt", hint=hint))

    def keywords(self) -> dict[str, Any]:
        """The keywords of `read_curves` that are set and not at their defaults, as JSON values."""
        settled = {
            keyword.name: _as_json_value(value)
            for keyword in fields(self)
            if keyword.repr and (value := getattr(self, keyword.name)) is not None
        }
        defaults = {"na_values": [], "drop": [], "where": {}, "duplicates": "raise", "skiprows": 0}
        outdated = ("skiprows", "block") if self.lines else ()
        return {k: v for k, v in settled.items() if k not in outdated and v != defaults.get(k)}


def first_variable(curves: Curves) -> xr.DataArray:
    """A Dataset's first data variable, or the DataArray itself."""
    return next(iter(curves.data_vars.values())) if isinstance(curves, xr.Dataset) else curves


def layout_choices(*layouts: str) -> list[Offer]:
    """An offer of ``layout=`` for each of these layouts, with its meaning in words."""
    return choices("layout", {name: LAYOUTS[name] for name in layouts})


def as_list(given: object) -> list[Any]:
    """One value or several as a list. None and False give an empty list."""
    if given is None or given is False:
        return []
    return [given] if isinstance(given, str) or not np.iterable(given) else list(given)


def _checked_lines(lines: object) -> tuple[int, int]:
    """The ``lines`` keyword as (first, last), counted from 1, with -1 for the end; or raise."""
    pair = as_list(lines)
    if len(pair) == 2 and pair[1] is None:
        pair[1] = -1
    if len(pair) != 2 or not all(isinstance(n, Integral) and n for n in pair) or pair[0] < 1:
        raise ValueError(
            "lines must be the table's first and last line, counted from 1, where -1 is the "
            f"last of the file: such as (5, -1). Got {lines!r}."
        )
    return int(pair[0]), int(pair[1])


def _as_json_value(value: object) -> object:
    if isinstance(value, Mapping):
        return {str(name): _as_json_value(item) for name, item in value.items()}
    if np.iterable(value) and not isinstance(value, str):
        return [_as_json_value(item) for item in value]
    return plain(canonical(value))


def record_plan(curves: Curves, keywords: Mapping[str, object]) -> None:
    """Store the keywords in the curves' attributes; as JSON, since NetCDF cannot hold a dict."""
    curves.attrs[PLAN] = json.dumps(keywords, ensure_ascii=False)


def reading_call(path: str, keywords: Mapping[str, object]) -> str:
    """Python source text for the call ``ow.read_curves(path, **keywords)``."""
    arguments = [repr(path), *(f"{name}={value!r}" for name, value in keywords.items())]
    line = f"ow.read_curves({', '.join(arguments)})"
    return line if len(line) <= 80 else "ow.read_curves(\n    " + ",\n    ".join(arguments) + ",\n)"
