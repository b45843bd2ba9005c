"""Text as lines of cells. A line is split only when it is looked at, so large files stay cheap."""

import csv
import io
import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...core.cache import cached_property
from ...inputs.column_names import tidy
from ..formats.size_limits import Limits

COMMENT_MARKS = ("#", "@", "%", "```", "//")
_LONGEST_CELLS = 40  # bytes, on average over a line
_UNCLOSED = "The file is not a table. Look for an unclosed quote"
# Before 3.1 pandas is exact only up to 15 digits, unless it is asked to take its time.
_ROUNDS_LONG_NUMBERS = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
_DIGITS_AS_ZERO = bytes.maketrans(b"123456789E", b"000000000e")


def tidy_cell(cell: str) -> str:
    """A cell's text without surrounding spaces, and without a spreadsheet's ="…" wrapping."""
    cell = tidy(cell)
    # Spreadsheets keep text as text with ="007".
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell


def tidy_cells(texts: np.ndarray) -> np.ndarray:
    """`tidy_cell` of each text; the very same array if a quick look finds nothing to change."""
    whole = "\n".join(texts)
    is_tidy = whole.isascii() and not any(s in whole for s in (" \n", "\n ", "\t", '="'))
    if is_tidy and whole == whole.strip(" "):
        return texts
    return np.array([tidy_cell(text) for text in texts], object)


class Cells:
    """A file's UTF-8 text, as lines that are split at ``sep`` on demand. Lines count from 0."""

    def __init__(self, text: bytes, sep: str, limits: Limits) -> None:
        if len(sep) > 1 or not sep.isascii():  # each of the characters separates
            first = sep[0] if sep[0].isascii() else "\x1f"
            text = re.sub(b"|".join(re.escape(c.encode()) for c in sep), first.encode(), text)
            sep = first
        self.text, self.sep, self.limits = text, sep, limits
        self.sep_pattern = rb"[ \t]" if sep == " " else re.escape(sep.encode())
        is_end = np.frombuffer(text, np.uint8) == 10
        limits.check("lines", int(np.count_nonzero(is_end)))
        ends = np.flatnonzero(is_end) + 1
        if b'"' in text:
            limits.check("cells", text.count(b'"') / 2)
            ends = self._line_ends_outside_quotes(ends)
        self.starts = np.r_[0, ends]
        limits.check("columns", np.diff(self.starts).max(initial=0) / _LONGEST_CELLS)

    def __len__(self) -> int:
        """The number of lines."""
        return len(self.starts) - 1

    def _line_ends_outside_quotes(self, ends: np.ndarray) -> np.ndarray:
        """The byte offsets in ``ends`` without those of line breaks within a quoted cell."""
        quotes = np.flatnonzero(np.frombuffer(self.text, np.uint8) == 34)
        if not (np.searchsorted(quotes, ends) % 2).any():
            return ends
        edge = self.sep_pattern + rb"|\n"
        cell = re.compile(rb'(?:^|(?<=%b)) ?"(?:[^"]|"")*+"(?=%b)' % (edge, edge))
        keep = np.ones(len(ends), bool)
        for match in cell.finditer(self.text):
            if b"\n" in match[0]:
                keep[slice(*np.searchsorted(ends, match.span(), "right"))] = False
        return ends[keep]

    def line(self, at: int) -> str:
        """The text of the line with this number, without its line feed."""
        return self.text[self.starts[at] : self.starts[at + 1] - 1].decode(errors="replace")

    def row(self, at: int, most: int | None = None) -> list[str]:
        """The tidied cells of the line with this number, or only the first ``most`` of them."""
        return [tidy_cell(cell) for cell in split_line(self.line(at), self.sep, most)]

    def lines_matching(self, pattern: bytes, start: int, stop: int) -> Iterator[int]:
        """The numbers of the lines from ``start`` up to ``stop`` in which the regex is found."""
        search, end = re.compile(pattern).search, self.starts[stop]
        before = int(pattern.startswith(b"\n"))
        while start < stop and (hit := search(self.text, max(0, self.starts[start] - before), end)):
            line = int(self.starts.searchsorted(hit.start() + before, "right")) - 1
            if line < stop:
                yield line
            start = line + 1

    def possible_breaks(self, start: int, stop: int, header: int | None = None) -> Iterator[int]:
        """The numbers of the lines that are empty, may be comments, or begin like the header."""
        starts = [re.escape(mark.encode()) for mark in COMMENT_MARKS]
        if header is not None and (corner := re.match(r"[\W]*[^\W\d]{2,}", self.line(header))):
            starts.append(re.escape(corner[0].encode()))
        elif header is not None:
            starts.append(re.escape(self.line(header).encode()[:200]))
        empty = rb'(?:[ \t"]|\xc2\xa0|%b)*+\n' % self.sep_pattern
        pattern = b"\n" + rb'(?=%b|"?(?:%b))' % (empty, b"|".join(starts))
        # Most lines are ruled out by their first letter, far faster than by the pattern.
        marks = "".join(COMMENT_MARKS) + self.sep + ' \t\n"\xa0'
        letters = marks.encode() + (b"" if header is None else self.line(header).encode()[:2])
        suspect = stop
        for letter in letters:
            found = self.first_bytes.find(letter, start, suspect)
            suspect = suspect if found < 0 else found
        return self.lines_matching(pattern, suspect, stop)

    @cached_property
    def first_bytes(self) -> bytes:
        """The first byte of each line."""
        return np.frombuffer(self.text, np.uint8)[self.starts[:-1]].tobytes()

    def text_of_lines(self, lines: np.ndarray) -> bytes:
        """The text of the lines with these ascending numbers, as one run of bytes."""
        runs = np.split(lines, np.flatnonzero(np.diff(lines) > 1) + 1)
        view = memoryview(self.text)
        return b"".join(view[self.starts[run[0]] : self.starts[run[-1] + 1]] for run in runs)


def split_line(line: str, sep: str, most: int | None = None) -> list[str]:
    """A line's cells, or the first ``most``. Quotes are respected; " " means any run of blanks."""
    if '"' not in line:
        return (re.findall(r"[^ \t]+", line) if sep == " " else line.split(sep, most or -1))[:most]
    line = line.replace("\t", " ").strip() if sep == " " else line
    try:
        return next(csv.reader([line], delimiter=sep, skipinitialspace=True))[:most]
    except csv.Error:
        return line.split(sep)[:most]


def parse_csv(
    body: bytes, sep: str, shape: tuple[int, int], **options: object
) -> pd.DataFrame | int:
    """``body`` as a frame of this shape; or the number of columns needed, if a line has more."""
    if _ROUNDS_LONG_NUMBERS and "dtype" not in options:
        digits = body.translate(_DIGITS_AS_ZERO, b".," if sep != "," else b".")
        if b"0" * 16 in digits or b"0e" in digits:
            options["float_precision"] = "round_trip"
    try:
        frame = pd.read_csv(
            io.BytesIO(body),
            sep=r"\s+" if sep == " " else sep,
            header=None,
            names=range(shape[1]),
            skipinitialspace=b" " in body,
            skip_blank_lines=False,
            keep_default_na=False,
            low_memory=False,
            **options,
        )
    except (pd.errors.ParserError, OverflowError) as error:
        if re.search(r"fields in line \d+, saw", str(error)):
            widest = max(
                len(split_line(line, sep)) for line in body.decode(errors="replace").split("\n")
            )
            if widest > shape[1]:
                return widest
        raise ValueError(f"{_UNCLOSED} ({str(error).strip()}).") from error
    if len(frame) != shape[0]:
        raise ValueError(f"{_UNCLOSED}.")
    return frame


def aligned_to_tabs(body: bytes) -> bytes | None:
    """Space-aligned lines with tabs between their columns, so empty cells show; else None."""
    lines = body.decode(errors="replace").expandtabs().split("\n")[:-1]
    length = max(map(len, lines))
    if length * len(lines) > 3 * len(body) or b'"' in body:
        return None
    is_ink = np.zeros(length, bool)
    for start in range(0, len(lines), 10_000):
        letters = np.array(lines[start : start + 10_000], f"U{length}").view(np.uint32)
        is_ink |= (letters.reshape(-1, length) > 32).any(axis=0)
    spans = np.flatnonzero(np.diff(is_ink, prepend=False, append=False)).reshape(-1, 2).tolist()
    cut = "\n".join("\t".join(line[a:b].strip() for a, b in spans) for line in lines) + "\n"
    return None if len(spans) < 2 or re.search(r"\d +[-+]?\d", cut) else cut.encode()
