"""What leaves a review: the code that repeats it, and tables for spreadsheets."""

import re
from dataclasses import asdict

import pandas as pd

from ..analysis.settings import Settings
from ..core.types import Dim, Ints
from ..inputs.labels import as_text
from ..inputs.sample import Sample

_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r\n]")
# Where a spreadsheet splits at semicolons or tabs, a formula can also start after one.
_AFTER_SEPARATOR = re.compile(r"([;\t\r\n][\s\"]*)(?=[=+\-@])")


def detect_call(name: str, dim: Dim, settings: Settings, code_keywords: dict[str, str]) -> str:
    """The code of an ``ow.detect`` call on the variable ``name``, without default settings.

    ``code_keywords`` are further keywords, with their values already as code.
    """
    defaults = asdict(Settings())
    keywords = {"dim": repr(dim)}
    keywords |= {
        key: repr(list(value) if isinstance(value, tuple) else value)
        for key, value in asdict(settings).items()
        if value != defaults[key]
    }
    arguments = [name, *(f"{key}={code}" for key, code in (keywords | code_keywords).items())]
    line = f"ow.detect({', '.join(arguments)})"
    return line if len(line) <= 88 else "ow.detect(\n    " + ",\n    ".join(arguments) + ",\n)"


def wide_table(sample: Sample, curves: Ints) -> pd.DataFrame:
    """The original values of these curves, one a row; with components, one row for each."""
    columns = sample.array.get_index(sample.dim).to_flat_index().rename(None)
    index = sample.labels.index(curves)
    frames = [
        pd.DataFrame(matrix.of_curves(curves)[sample.grid.back].T, index, columns)
        for matrix in sample.matrices
    ]
    for name, coordinate in sample.array.coords.items():
        if coordinate.dims == sample.curve_dims and name not in (*index.names, *coordinate.dims):
            for frame in frames:
                frame.insert(0, name, coordinate.values.ravel()[curves])
    if sample.component_dim is None:
        return frames[0]
    return pd.concat(frames, keys=sample.components, names=[sample.component_dim])


def safe_csv(table: pd.DataFrame) -> bytes:
    """CSV in which no text is taken for a formula. The byte-order mark tells Excel it is UTF-8."""
    table = table.reset_index(allow_duplicates=True)
    for at, dtype in enumerate(table.dtypes):
        if dtype.kind == "m" and _are_times_of_day(table.iloc[:, at]):
            table.isetitem(at, table.iloc[:, at].map(_as_clock_text, na_action="ignore"))
        elif dtype.kind not in "biufmM":
            table.isetitem(at, table.iloc[:, at].astype(object).map(_escape_formula))
    durations = [header for header in table.columns if isinstance(header, pd.Timedelta)]
    if _are_times_of_day(pd.Series(durations, dtype="m8[ns]")):
        table.columns = table.columns.map(_as_clock_text)
    table.columns = pd.Index([_escape_formula(header) for header in table.columns], dtype=object)
    return table.to_csv(index=False, lineterminator="\r\n").encode("utf-8-sig")


def _are_times_of_day(durations: pd.Series) -> bool:
    """Whether every duration is at least 0 and under 24 hours."""
    return bool((durations.dropna().dt.days == 0).all())


def _as_clock_text(cell: object) -> object:
    """A duration under a day as "HH:MM:SS". Anything else stays as it is."""
    return str(cell).removeprefix("0 days ") if isinstance(cell, pd.Timedelta) else cell


def _escape_formula(cell: object) -> object:
    """The cell, with an apostrophe wherever a spreadsheet might start a formula."""
    if isinstance(cell, tuple):
        cell = as_text(cell)
    if not isinstance(cell, str):
        return cell
    cell = _AFTER_SEPARATOR.sub(r"\1'", cell)
    return f"'{cell}" if _FORMULA.match(cell) else cell
