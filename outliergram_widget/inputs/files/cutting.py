"""Cutting the table out of a file's cells, where the plan says it is."""

import re
from functools import cached_property
from itertools import islice, zip_longest

import numpy as np
import pandas as pd

from ...engine.matrix import Ints
from ..advice import InputError, offer
from ..names import ALONG, role
from ..scatter import require_filled
from .cells import COMMENT_MARKS, Cells, cut_by_position, parse, split, tidy_cell
from .numbers import is_gap, numbers
from .plan import Plan
from .table import Table

NO_TABLE = "The file has no table: it needs a header and at least one row of values."
_USUAL_GAPS = {"", "NA", "NaN", "nan"}


def span_of(plan: Plan, count: int) -> range:
    """The plan's lines, counted from 0."""
    first, last = plan.lines
    return range(min(first - 1, count), min(last, count) if last > 0 else count + last + 1)


def filled_lines(cells: Cells, lines: range, most: int) -> list[int]:
    return list(islice((at for at in lines if any(cells.row(at, 300))), most))


def is_comment(row: list[str]) -> bool:
    """It starts with a mark and is mostly words. A row labelled #1 or #N/A is none."""
    if not row or not row[0].startswith(COMMENT_MARKS):
        return False
    filled = [cell for cell in row if cell]
    if row[0] in COMMENT_MARKS or re.match(r"#+ |##|@[a-z]+ ", row[0], re.I):
        return not re.fullmatch(r"#\s?\d+", row[0])
    rest = [bool(re.match(r"[-+]?\.?\d", cell)) or is_gap(cell) for cell in filled[1:]]
    return 2 * sum(rest) < len(filled) - 1 or not rest


def header_row(cells: Cells, at: int, most: int | None = None) -> list[str]:
    """A header may be written as a comment, as NumPy does."""
    row = cells.row(at, most)
    if row and cells.sep == " " and row[0] in COMMENT_MARKS:
        return row[1:]
    return [re.sub(r"^[#%]+ ?(?=[^\W\d])", "", row[0]), *row[1:]] if row else row


def cut_table(cells: Cells, plan: Plan) -> Table:
    span = span_of(plan, len(cells))
    top = filled_lines(cells, span, bool(plan.header) + (plan.unit_rows or 0))
    header = header_row(cells, top[0]) if plan.header and top else None
    units = [cells.row(at) for at in top[bool(plan.header) :]]
    lines = _body_lines(
        cells, top[-1] + 1 if top else span.start, span.stop, top[0] if header else None
    )
    if not len(lines):
        raise ValueError(NO_TABLE)
    body = _Body(cells, lines, plan, len(header or ()))
    frame = body.frame
    if header is not None:
        if cells.sep == " " and len(header) > frame.shape[1] - body.spare:
            spaced = re.split(r"\s{2,}", cells.line(top[0]).strip())  # names of several words
            header = spaced if len(spaced) == frame.shape[1] - body.spare else header
        header = _over_their_columns(header, frame, plan)
    names = header or [""] * frame.shape[1]
    used = [key for key in frame if names[key] or key in body.glanced or frame[key].notna().any()]
    if header is not None and units and len(used) > 1:
        _take_index_name(header, units[-1], used[0])
    frame = frame if len(used) == frame.shape[1] else frame[used]
    table = Table(frame, header and [header[key] for key in used], plan, body.respell)
    if units and cells.sep != " ":
        for column in table.every_column:
            column.unit = "".join(units[0][table.key(column) :][:1])
    return table


def _body_lines(cells: Cells, start: int, stop: int, header: int | None) -> Ints:
    """Without empty lines, comments and repeats of the header."""
    keep = np.ones(max(0, stop - start), bool)
    again = None if header is None else cells.line(header)
    first = [start] if start == 0 and stop > 0 else []
    for at in (*first, *cells.breaks(start, stop, header)):
        line = cells.line(at)
        row = split(line, cells.sep) if line else []
        is_idle = line == again or not any(map(tidy_cell, row))
        keep[at - start] = not (is_idle or is_comment([tidy_cell(cell) for cell in row[:300]]))
    return start + np.flatnonzero(keep)


class _Body:
    """The rows of values, typed by pandas, and as they were written where that matters."""

    def __init__(self, cells: Cells, lines: Ints, plan: Plan, names: int) -> None:
        self._text, self._sep, self._lines = cells.joined(lines), cells.sep, lines
        self._cells, self._plan = cells, plan
        some = lines[np.unique(np.linspace(0, len(lines) - 1, 40).astype(int))]
        rows = [split(cells.line(at), cells.sep) for at in some]
        width = max(map(len, rows))
        self.glanced = {
            k for k, own in enumerate(zip_longest(*rows, fillvalue="")) if any(map(str.strip, own))
        }
        self._gaps = _USUAL_GAPS | {
            c for row in rows for c in row[:300] if len(c) < 9 and is_gap(c)
        }
        self.spare = max(0, names - width)
        self.frame = self._typed(max(width, names))
        if cells.sep == " ":
            self._mind_short_rows()
        # pandas reads True and False, and overlong whole numbers, as objects that are no text.
        if loose := [key for key, kind in self.frame.dtypes.items() if self._is_loose(key, kind)]:
            self.frame[loose] = self._read(usecols=loose, dtype=object, na_values=[""])

    def _is_loose(self, key: int, kind: np.dtype) -> bool:
        is_object = isinstance(kind, np.dtype) and kind.kind in "bO"
        return is_object and pd.api.types.infer_dtype(self.frame[key]) != "string"

    def _typed(self, width: int) -> pd.DataFrame:
        while True:
            self._width = width
            self._cells.limits.check("columns", width)
            self._cells.limits.check("cells", len(self._lines) * width)
            require_filled(len(self._lines), width, len(self._text), "One line is far too long.")
            # With decimal commas between commas, the numbers are quoted and read one by one.
            decimal = self._plan.decimal if self._plan.decimal != self._sep else "\x1e"
            shape = len(self._lines), width
            frame = parse(self._text, self._sep, shape, na_values=self._gaps, decimal=decimal)
            if isinstance(frame, pd.DataFrame):
                return frame.set_axis(self._lines + 1)
            width = frame

    def _read(self, usecols: list[int], **options: object) -> pd.DataFrame:
        # pandas picks columns only if the first line is as wide as the names.
        text = (self._sep.join("0" * self._width) + "\n").encode() + self._text
        frame = parse(
            text, self._sep, (len(self._lines) + 1, self._width), usecols=usecols, **options
        )
        assert isinstance(frame, pd.DataFrame)
        return frame.iloc[1:].set_axis(self._lines + 1)

    def _mind_short_rows(self) -> None:
        """Between spaces an empty cell leaves no trace, and the values after it would slip."""
        letters = np.frombuffer(self._text, np.uint8)
        word_ends = np.flatnonzero((letters[:-1] > 32) & (letters[1:] <= 32))
        counts = np.diff(np.searchsorted(word_ends, np.flatnonzero(letters == 10)), prepend=0)
        if counts.min() == counts.max() or b'"' in self._text:
            return
        if (aligned := cut_by_position(self._text)) is not None:
            names = self._width if self.spare else 0
            self._text, self._sep = aligned, "\t"
            width = aligned[: aligned.index(b"\n")].count(b"\t") + 1
            self.frame, self.spare = self._typed(max(width, names)), max(0, names - width)
            self.glanced = set(range(width))
        elif (short := counts < np.bincount(counts).argmax()).any():
            self._plan.remark(
                f"Line {self._lines[short][0] + 1} has fewer values than most. In such lines the "
                "last ones were taken to be missing."
            )

    @cached_property
    def _has_spelt_gaps(self) -> bool:
        return any(gap.encode() in self._text for gap in self._gaps if gap)

    @cached_property
    def _has_leading_zeros(self) -> bool:
        letters = np.frombuffer(self._text, np.uint8)
        starts = np.isin(letters[:1], 48).any() and self._text[1:2].isdigit()
        edges = {b"\n", self._sep.encode(), b'"', b" "}
        return bool(starts) or any(
            e in self._text and re.search(re.escape(e) + rb"0\d", self._text) for e in edges
        )

    def _is_altered(self, cells: pd.Series) -> bool:
        """Whether typing may have lost something, as in 007, 1.10 or Namibia's NA."""
        if cells.dtype.kind in "iu":
            return self._has_leading_zeros or cells.max() >= 10**15
        if cells.dtype.kind == "f" and cells.notna().any():
            return True
        return cells.hasnans and self._has_spelt_gaps

    def respell(self, frame: pd.DataFrame, key: int) -> pd.Series | None:
        if not self._is_altered(frame[key]):
            return None
        if key not in self._spelt:
            # One column at a time would take quadratic time if there are many.
            keys = [key] if len(self._spelt) < 8 else list(self.frame)
            self._spelt |= dict(self._read(keys, dtype=object, na_filter=False).items())
        return (
            self._spelt[key].loc[frame.index] if len(frame) < len(self.frame) else self._spelt[key]
        )

    @cached_property
    def _spelt(self) -> dict[int, pd.Series]:
        return {}


def _over_their_columns(header: list[str], frame: pd.DataFrame, plan: Plan) -> list[str]:
    header = [*header[: frame.shape[1]], *[""] * (frame.shape[1] - len(header))]
    named = max((at + 1 for at, name in enumerate(header) if name), default=0)
    beyond = [key for key in range(named, frame.shape[1]) if frame[key].notna().any()]
    if beyond == [named] and header[0] and frame[named].notna().mean() > 0.5:
        is_flag = frame[0].dtype.kind in "iuf" and frame[named].dtype.kind not in "iuf"
        if not (is_flag or role(header[0]) == "label"):
            return ["", *header[:-1]]  # R leaves out the header of its row names
    for key in beyond:
        filled = frame[key].dropna()
        is_remark = numbers([tidy_cell(str(cell)) for cell in filled[:50]], plan).is_text.all()
        if not is_remark and f"column {key + 1}" not in plan.drop and len(filled) <= len(frame) / 2:
            raise InputError(
                f"Line {filled.index[0]} has more values than the header has names. Mend that "
                "line, or quote the text that holds a separator.",
                offer("leave out the extra values", drop=[*plan.drop, f"column {key + 1}"]),
            )
    return header


def _take_index_name(header: list[str], below: list[str], corner: int) -> None:
    """A pivot table has the grid's name in its corner, and the labels' name on a line below."""
    if role(header[corner]) in ALONG and [k for k, cell in enumerate(below) if cell] == [corner]:
        header[corner] = below[corner]
