"""`read_curves`, and the opening of its sources: paths, folders, archives, streams and bytes."""

import os
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import IO, Any, Literal

from ..core.messages import quoted, warn
from .formats import identify
from .formats.size_limits import Limits
from .multiple_files import read_several
from .pipeline import File, Reading
from .plan import Curves
from .trials import read_and_try_offers
from .wording import message

Source = str | os.PathLike[str] | IO[Any] | bytes


def read_curves(
    source: Source | Sequence[str | os.PathLike[str]],
    *,
    layout: Literal["rows", "columns", "long"] | None = None,
    curve: str | list[str] | Literal[False] | None = None,
    along: str | list[str] | Literal[False] | None = None,
    value: str | list[str] | None = None,
    coords: str | Sequence[str] | None = None,
    drop: str | Sequence[str] = (),
    where: Mapping[str, Any] | None = None,
    period: Literal["day", "week", "year"] | None = None,
    sheet: str | int | None = None,
    block: int | None = None,
    lines: Sequence[int | None] | None = None,
    header: bool | None = None,
    unit_rows: int | None = None,
    skiprows: int = 0,
    encoding: str | None = None,
    sep: str | None = None,
    decimal: Literal[".", ","] | None = None,
    dayfirst: bool | str | None = None,
    na_values: Sequence[Any] = (),
    grid: int | Sequence[Any] | Literal["elapsed"] | None = None,
    duplicates: Literal["raise", "mean"] = "raise",
) -> Any:
    """Read a file as a DataArray with the curves along its last axis.

    It takes CSV and its kin, Excel, Parquet, NumPy, MATLAB and NetCDF. What is evident is worked
    out. Each keyword overrules a guess, or is refused. Where a file is ambiguous, the ValueError or
    the warning offers keywords that were tried on it, with the curves that each gave.
    ``attrs["read_plan"]`` holds, as JSON, the keywords that read the file without guessing. Excel
    and NetCDF-4 need the ``files`` extra, Parquet ``parquet``.

    Parameters
    ----------
    source : path, open file or bytes
        Or a folder, a zip archive or a list of paths, with one curve a file. With ``period``, files
        that continue one another in time are one series; ``curve="file"`` keeps them apart.
    layout : "rows", "columns" or "long"
        Whether a row is a curve, a column is a curve, or a row is one measurement.
    curve, along, value
        The columns with the labels, the grid and the measurements; "column 3" names the third.
        In NetCDF, ``value`` is the variable and ``along`` the dimension. Several values of a long
        table give a Dataset. Several columns may make up a label, or a time stamp. False says
        that there is no such column. In a long table, ``along=False`` numbers each curve's rows,
        and ``curve=False`` begins a curve wherever the position starts again.
    coords, drop : list
        Columns to keep beside the curves, such as a class; and columns to leave out.
    where : dict
        Keep the rows that have this value, or one of these values, in each of these columns.
        A key such as ``"well !="`` leaves those rows out instead.
    period : "day", "week" or "year"
        Cut a time series into curves, as `from_series` does.
    sheet : name or number from 0
    block : int
        Which of several tables in one file or sheet, from 1.
    lines : (first, last)
        Exactly where the table is, header included. Lines count from 1, and -1 is the last.
    header : bool
        Whether the table's first row names the columns.
    unit_rows : int
        Rows under the header to pass over.
    skiprows : int
        Lines to pass over before looking for the table.
    encoding, sep, decimal, dayfirst
        How text, columns, numbers and dates such as 01/02/2024 are written. For dates of six
        digits, ``dayfirst`` is "YYMMDD", "DDMMYY", "MMDDYY" or "YYYYMM".
    na_values : list
        Further spellings of a missing value, such as -999.
    grid, duplicates
        For long tables, as in `from_long`.

    >>> read_curves(b"id;1;2,5\\na;0,1;0,2\\nb;0,3;0,4").values.tolist()
    [[0.1, 0.2], [0.3, 0.4]]
    """
    reading = Reading({name: given for name, given in locals().items() if name != "source"})
    if isinstance(source, list | tuple):
        read = partial(read_several, _openers(source))
    elif isinstance(source, str | os.PathLike) and Path(source).expanduser().is_dir():
        folder = Path(source).expanduser()
        names = identify.visible_in_order(path.name for path in folder.iterdir() if path.is_file())
        names = _with_usual_suffix(names, reading)
        read = partial(read_several, _openers([folder / name for name in names]))
    else:
        read = partial(read_file, _open_source(source))
    curves = read_and_try_offers(read, reading)
    curves.encoding.pop("source", None)
    if isinstance(source, str | os.PathLike):  # xarray's own place for it, which is never saved
        curves.encoding["source"] = Path(source).expanduser().absolute().name
    if text := message(reading.plan.remarks, reading.table):
        warn(text)
    return curves


def read_file(file: File, reading: Reading) -> Curves:
    """The curves in one opened file. A zip archive is read like a folder, one curve a file."""
    if file.format != "archive":
        return reading.run(file)
    members = identify.unzip(file.data)
    if not members:
        raise ValueError("The zip archive holds no files.")
    members = {name: members[name] for name in _with_usual_suffix(list(members), reading)}
    only = File(next(iter(members.values())), file.limits) if len(members) == 1 else None
    if only and only.format != "archive":
        return reading.run(only)
    share = file.limits.shared_by(len(members))
    return read_several(
        {name: partial(File, data, share) for name, data in members.items()}, reading
    )


def _with_usual_suffix(names: list[str], reading: Reading) -> list[str]:
    """The file names with the suffix that most have, and a remark on the rest; else all names."""
    endings = [Path(name).suffix.lower() for name in names]
    usual, count = max(Counter(endings).items(), key=lambda pair: pair[1], default=("", 0))
    if 2 * count <= len(names):
        return names
    if others := [name for name, ending in zip(names, endings, strict=True) if ending != usual]:
        reading.plan.remark(f"Read the {usual} files, and left out {quoted(others, 4)}.")
    return [name for name, ending in zip(names, endings, strict=True) if ending == usual]


def _openers(paths: Sequence[object]) -> dict[str, Callable[[], File]]:
    """For each path, as text, a function that opens the file. A bad list of paths raises."""
    if not all(isinstance(path, str | os.PathLike) for path in paths):
        raise TypeError("A list must hold the paths of files. Curves in memory go to detect.")
    if not paths:
        raise ValueError("There are no files to read.")
    if len(set(map(str, paths))) < len(paths):
        raise ValueError("The list names a file twice.")
    return {str(path): partial(_open_source, path) for path in paths}


def _open_source(source: object) -> File:
    if isinstance(source, str | os.PathLike):
        return File(Path(source).expanduser().read_bytes(), Limits())
    if isinstance(source, bytes | bytearray | memoryview):
        return File(bytes(source), Limits())
    if hasattr(source, "read"):
        return File(source.read(), Limits())
    raise TypeError(f"Expected a path, an open file or bytes; got {type(source).__name__}.")
