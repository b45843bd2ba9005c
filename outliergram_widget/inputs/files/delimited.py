"""CSV and its kin: the encoding, the separator and the cells."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

import pandas as pd

from .options import AmbiguousFileError, Options
from .table import Table, find_table

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# The comma comes late, since decimal commas split a file evenly too.
_SEPARATORS = ("\t", ";", "|", ",", " ")
_HEAD_ROWS = 200
_CHUNK_CELLS = 500_000
_PLAIN_DECIMAL = re.compile(r"-?\d+\.(\d{1,2}|\d{4,})")


def read_delimited(content: bytes | str, options: Options) -> Table:
    text = content if isinstance(content, str) else _decoded(content, options)
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\x00", "")
    text = re.sub(r"\r+\n|\r", "\n", text) if "\r" in text else text
    skipped = options.skiprows
    text = text.split("\n", skipped)[-1] if skipped else text
    if declared := re.match(r'"?sep=(.)"?\n', text):
        options.sep, text, skipped = options.sep or declared[1], text[declared.end() :], skipped + 1
    try:
        sep = options.sep = options.sep or _separator(text)
        if len(sep) != 1:
            raise ValueError(f"sep must be one character, such as ';' or ' '; got {sep!r}.")
        if sep == " ":
            text = re.sub(r"(?m)^[ \t]+|[ \t]+$", "", text)
        cells = _cells(text, sep)
    except (csv.Error, pd.errors.ParserError) as error:
        raise ValueError(
            f"The file is not a table ({error}). Look for an unclosed quote."
        ) from error
    cells.index += skipped + 1
    return find_table(cells, options)


def _decoded(content: bytes, options: Options) -> str:
    encoding = options.encoding or next((e for mark, e in _MARKS if content.startswith(mark)), None)
    head = content[:2000]
    if encoding is None and 3 * head.count(0) > len(head):
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding or "utf-8")
    except (UnicodeDecodeError, LookupError) as error:
        if encoding:
            raise ValueError(f"The file is not text in {encoding}. Check encoding=.") from error
        text = content.decode("cp1252", errors="replace")
        if not _is_binary(text):
            text = _as_western(_mended(content) or text, options)
    if _is_binary(text):
        raise ValueError("This is not a CSV, TSV, Excel or NetCDF file. Save it as one of those.")
    return text


def _is_binary(text: str) -> bool:
    return len(re.findall(r"[\x00-\x08\x0e-\x19]", text[:2000].rstrip("\x00"))) > 1


def _mended(content: bytes) -> str | None:
    """UTF-8 in which a few letters were pasted from a Western code page."""
    text = content.decode("utf-8", errors="surrogateescape")
    strays = re.compile("[\udc80-\udcff]")
    if 3 * len(strays.findall(text)) > len(re.findall(r"[^\x00-\x7f]", text)):
        return None
    return strays.sub(lambda m: bytes([ord(m[0]) & 0xFF]).decode("cp1252", "replace"), text)


def _as_western(text: str, options: Options) -> str:
    """Western text has single accents among plain letters; other scripts come out as runs."""
    if garbled := re.search(r"\ufffd|[^\x00-\x7f]{3}", text):
        raise AmbiguousFileError(
            f"The file is not UTF-8, and as Western European text line "
            f"{text.count(chr(10), 0, garbled.start()) + 1} has {garbled[0]!r}.",
            "encoding",
            {
                "cp1252": "Western European",
                "cp1250": "Central European",
                "cp1251": "Cyrillic",
                "cp932": "Japanese",
                "gb18030": "Chinese",
                "cp949": "Korean",
            },
        )
    example = re.findall(r"\w*[^\x00-\x7f]\w*", text)[0]
    options.notes.append(
        f"The file is not UTF-8 and was read as Windows-1252. If {example!r} looks wrong, "
        "pass encoding=."
    )
    return text


def _rows(text: str, sep: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text), delimiter=sep, skipinitialspace=True)


def _separator(text: str) -> str:
    head = "\n".join(line for line in text[:2_000_000].split("\n")[:_HEAD_ROWS] if line.strip())
    shares = {}
    for sep in _SEPARATORS:
        try:
            widths = [len(row) for row in _rows(head, sep)]
        except csv.Error:
            continue
        split = Counter(width for width in widths if width > 1)
        if split:
            # Rows that are cut short still show the separator; equal widths confirm it.
            shares[sep] = (split.total() + 0.2 * max(split.values())) / len(widths)
    if not shares:
        raise ValueError(
            "The file has a single column. Curves need a table; if it has one, pass sep=."
        )
    return next(sep for sep, share in shares.items() if share >= 0.8 * max(shares.values()))


def _cells(text: str, sep: str) -> pd.DataFrame:
    width = max(map(len, _rows(text, sep)))
    head = [row for row in islice(_rows(text, sep), _HEAD_ROWS) if len(row) == width]
    decimals = [
        column
        for column in range(1, width)
        if any(_PLAIN_DECIMAL.fullmatch(row[column]) for row in head[1:])
    ]
    chunks = pd.read_csv(
        io.BytesIO(text.encode(errors="replace")),
        sep=sep,
        header=None,
        names=range(width),
        dtype=object,
        na_filter=False,
        skipinitialspace=True,
        skip_blank_lines=False,
        chunksize=max(_HEAD_ROWS, _CHUNK_CELLS // width),
    )
    return pd.concat(
        [_compacted(chunk, decimals) if k else chunk for k, chunk in enumerate(chunks)]
    )


def _compacted(chunk: pd.DataFrame, decimals: list[int]) -> pd.DataFrame:
    """Numbers take half the memory of their text, and need no second look."""
    for column in decimals:
        try:
            chunk[column] = chunk[column].astype(float).astype(object)
        except ValueError:
            continue
    return chunk
