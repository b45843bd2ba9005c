"""`read_curves`: telling the format, and handing over to its reader."""

import gzip
import os
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import IO, Any, Literal

from ...messages import warn
from .delimited import read_delimited
from .excel import read_excel
from .layouts import arrange
from .netcdf import read_netcdf
from .options import Options

_NETCDF = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
_EXCEL = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_GZIP = b"\x1f\x8b"


def read_curves(
    source: str | os.PathLike[str] | IO[Any] | bytes,
    *,
    layout: Literal["rows", "columns", "long"] | None = None,
    curve: str | Literal[False] | None = None,
    along: str | Literal[False] | None = None,
    value: str | list[str] | None = None,
    period: Literal["day", "week", "year"] | None = None,
    sheet: str | int | None = None,
    header: bool | None = None,
    skiprows: int = 0,
    encoding: str | None = None,
    sep: str | None = None,
    decimal: Literal[".", ","] | None = None,
    dayfirst: bool | None = None,
    na_values: Sequence[Any] = (),
    grid: int | Sequence[Any] | None = None,
    duplicates: Literal["raise", "mean"] = "raise",
) -> Any:
    """Read a CSV, TSV, Excel or NetCDF file as a DataArray with the curves along its last axis.

    What is evident is worked out. Where a file is ambiguous, the ValueError names the keyword
    that settles it. Excel and NetCDF-4 need the ``files`` extra.

    Parameters
    ----------
    source : path, open file or bytes
    layout : "rows", "columns" or "long"
        Whether a row is a curve, a column is a curve, or a row is one measurement.
    curve, along, value
        The columns with the labels, the grid and the measurements. In NetCDF, ``value`` is the
        variable and ``along`` the dimension. A list of values gives a Dataset. False says that
        a wide table has no column of labels, or none with the grid.
    period : "day", "week" or "year"
        Cut a time series into curves, as `from_series` does.
    sheet : name or number from 0
    header : bool
        Whether the table's first row names the columns.
    skiprows : int
        Lines to pass over. Plain titles and empty lines are skipped without it.
    encoding, sep, decimal, dayfirst
        How text, columns, numbers and dates such as 01/02/2024 are written.
    na_values : list
        Further spellings of a missing value, such as -999.
    grid, duplicates
        For long tables, as in `from_long`.

    >>> read_curves(b"id;1;2,5\\na;0,1;0,2\\nb;0,3;0,4").values.tolist()
    [[0.1, 0.2], [0.3, 0.4]]
    """
    options = Options(**{name: given for name, given in locals().items() if name != "source"})
    content = _content(source)
    if isinstance(content, bytes) and content.startswith(_NETCDF):
        return read_netcdf(content, options)
    if isinstance(content, bytes) and content.startswith(_EXCEL):
        table = read_excel(content, options)
    else:
        table = read_delimited(content, options)
    curves = arrange(table, options)
    if options.notes:
        warn(" ".join(dict.fromkeys(options.notes)))
    return curves


def _content(source: Any) -> bytes | str:
    if isinstance(source, str | os.PathLike):
        content = Path(source).expanduser().read_bytes()
    elif isinstance(source, bytes | bytearray | memoryview):
        content = bytes(source)
    elif hasattr(source, "read"):
        content = source.read()
    else:
        raise TypeError(f"Expected a path, an open file or bytes; got {type(source).__name__}.")
    if isinstance(content, bytes) and content.startswith(_GZIP):
        try:
            content = gzip.decompress(content)
        except (OSError, EOFError, zlib.error) as error:
            raise ValueError(f"The file is compressed but damaged: {error}.") from error
    if not content.strip():
        raise ValueError("The file is empty. If it is an open file, rewind it with .seek(0).")
    return content
