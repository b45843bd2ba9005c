"""Telling a file's format by its first bytes, and unpacking it."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath

from ...core.remarks import InputError
from ...core.warning_filters import silenced
from .size_limits import Limits, TooLargeError

_FORMATS = {
    "netcdf": (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF"),
    "excel": (b"\xd0\xcf\x11\xe0",),
    "parquet": (b"PAR1",),
    "numpy": (b"\x93NUMPY",),
    "matlab": (b"MATLAB 5",),
}
_PACKED = {rb"\x1f\x8b": gzip.open, rb"BZh\d1AY": bz2.open, rb"\xfd7zXZ": lzma.open}
_SAVE = "Save the table as CSV or .xlsx."
# Several points to a line would pass for several curves; one to a line is a plain table.
_WRAPPED = rb"##TITLE=.*\(X\+\+\(Y\.\.Y\)\)(?!\s+\S+[ \t]+\S+[ \t]*[\r\n])"
_FOREIGN = {
    rb"MATLAB 7": ("a MATLAB file of version 7.3", "h5py"),
    rb"RD[XAB][23]\n|X\n\0\0\0[\2\3]": ("an R data file", "rdata.read_rda or rdata.read_rds"),
    rb"\x80[\2-\5]": ("a pickle, which can run code", "pandas.read_pickle, if you trust it,"),
    rb"ARROW1|FEA1": ("a Feather file", "pandas.read_feather"),
    rb"\$FL[23]": ("an SPSS file", "pandas.read_spss"),
    rb"<stata_dta>": ("a Stata file", "pandas.read_stata"),
    rb"\0{12}\xc2\xea\x81|HEADER RECORD\*": ("a SAS file", "pandas.read_sas"),
    rb"SQLite format": ("a database", "pandas.read_sql"),
    rb"GRIB....\0*[\0-\2]": ("a GRIB file", "xarray.open_dataset and cfgrib"),
    rb'\s*(\{\s*"[^"\n]*"\s*:|\[\s*(\{|\[\s*[-\d"]))': ("JSON", "pandas.read_json"),
    rb"(?i:\s*<(\?xml|!doctype|html|table))": ("XML or a web page", "pandas.read_xml or read_html"),
    _WRAPPED: ("JCAMP-DX", "the jcamp package"),
    rb"%PDF": ("a PDF", ""),
    rb"\x89PNG|\xff\xd8\xff": ("a picture", ""),
    rb".{257}ustar": ("a tar archive, which needs unpacking", ""),
    rb"PK\x03\x04.{26}mimetypeapplication/vnd.oasis": ("an OpenDocument file", "pandas.read_excel"),
}


@contextmanager
def explain_damage(message: str) -> Iterator[None]:
    """Turn a library's error on a damaged file into a ValueError: ``message``, with it at {}."""
    try:
        # cftime takes over such an axis, and openpyxl's remarks are about styles, not values.
        with silenced("Unable to decode time axis"), silenced(module="openpyxl"):
            yield
    except (TooLargeError, InputError, ImportError):
        raise
    except MemoryError as error:
        raise ValueError("The file is too large for the memory, or it is damaged.") from error
    except Exception as error:
        raise ValueError(message.format(error)) from error


def decompress(content: bytes, limits: Limits) -> bytes:
    """The content of a gzip, bzip2 or xz file; any other content as it is."""
    for mark, opener in _PACKED.items():
        if re.match(mark, content):
            pieces, size = [], 0
            with explain_damage("The file is compressed but damaged: {}."):
                file = opener(io.BytesIO(content))  # type: ignore[operator]
                while piece := file.read(1 << 22):
                    size += len(piece)
                    limits.check("unpacked", size)
                    pieces.append(piece)
            return b"".join(pieces)
    return content


def format_of(content: bytes, limits: Limits) -> str:
    """One of "text", "excel", "parquet", "netcdf", "numpy", "matlab", "archive"; or raise."""
    for mark, (kind, reader) in _FOREIGN.items():
        if re.match(mark, content[:8000].removeprefix(b"\xef\xbb\xbf"), re.S):
            way = reader and f"Or load it with {reader} and pass the result to detect."
            raise InputError(f"This is {kind}, and cannot be read as it is. {_SAVE}", hint=way)
    if not content.startswith(b"PK\x03\x04"):
        return next((name for name, marks in _FORMATS.items() if content.startswith(marks)), "text")
    parts = _open_zip(content).infolist()
    limits.check("files", len(parts))
    names = [part.filename for part in parts]
    if "[Content_Types].xml" not in names:
        limits.check("unpacked", sum(part.file_size for part in parts))
        return "numpy" if all(name.endswith(".npy") for name in names) else "archive"
    limits.check("unpacked", sum(_memory_factor(part.filename) * part.file_size for part in parts))
    return "excel"


def _memory_factor(part: str) -> int:
    """Bytes of memory for each byte of this part of a workbook. Only sheets are streamed."""
    if "worksheets/" in part:
        return 1
    if "Strings" in part:
        return 4
    return 20 if part.endswith((".xml", ".rels")) else 0


def unzip(content: bytes) -> dict[str, bytes]:
    """The bytes of each visible file in a zip archive, by its name, in natural order."""
    archive = _open_zip(content)
    with explain_damage("The zip archive is damaged or locked: {}."):
        return {name: archive.read(name) for name in visible_in_order(archive.namelist())}


def visible_in_order(names: Iterable[str]) -> list[str]:
    """The file names without hidden files and folders, sorted so that s2 comes before s10."""
    shown = [
        name
        for name in names
        if not name.endswith(("/", "Thumbs.db", "desktop.ini"))
        and not PurePosixPath(name).name.startswith((".", "~$"))
    ]
    return sorted(shown, key=lambda name: re.sub(r"\d+", lambda n: n[0].zfill(20), name))


def _open_zip(content: bytes) -> zipfile.ZipFile:
    with explain_damage("This is not a readable Excel workbook or zip archive ({}). " + _SAVE):
        return zipfile.ZipFile(io.BytesIO(content))
