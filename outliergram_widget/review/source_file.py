"""The uploaded text table itself, written back without the removed curves and blanked cells.

Which cell became which value is found out by experiment, so that no rule of the reader is written
twice: each value cell is replaced by a serial number, and that text is read with the same plan.
"""

from __future__ import annotations

import codecs
import re
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd

from ..core.types import Bools, Ints
from ..inputs.sample import Sample
from ..io.formats.size_limits import Limits
from ..io.pipeline import File, Reading
from ..io.table_to_curves import value_columns
from ..io.tables.extract_table import side_by_side, table_lines
from ..io.tables.joint_columns import runs_of_clock
from .blanking import Stretches, blank_mask

# Text that a spreadsheet might run. A signed number is none, even with a unit or a mark after it.
_FORMULA = re.compile(r"\s*(?![-+]+[\d.,:]*(?:[eE][-+]?\d+)? ?[^\W\d]*[%*]?\s*$)[=+\-@＝＋－＠]")
# A spreadsheet may split at another separator than the file's.
_INNER_FORMULA = re.compile(r'([,;\t\r\n][\s"]*)(?=[=@]|[-+][^,;\t]*[(|!])')
_NOT_FOR_SPREADSHEETS = (".arff", ".ts")  # their headers start with @
_LEAST_TRACED = 0.9  # of the values must be single cells, or else they count as interpolated


@dataclass(frozen=True)
class SourceFile:
    """An uploaded file: its name, its content if it is text, and the keywords that read it."""

    name: str
    text: bytes | None
    plan: dict[str, Any]

    @classmethod
    def of(cls, name: str, file: File | None, plan: dict[str, Any]) -> SourceFile:
        """The record of an upload. A compressed text is kept unpacked."""
        content = file.content if file and file.format == "text" else None
        return cls(name, content if isinstance(content, bytes) else None, plan)

    @property
    def cleaned_name(self) -> str:
        """The name for the download, such as "meter-cleaned.csv"."""
        path = PurePath(re.sub(r"\.(gz|bz2|xz)$", "", self.name, flags=re.I))
        return f"{path.stem}-cleaned{path.suffix}"

    def cleaned(self, sample: Sample, removed: Ints, stretches: Stretches) -> bytes:
        """The file without the removed curves, and with the blanked cells empty.

        Raises ValueError, with the reason, if this file cannot be written back.
        """
        if self.text is None:
            raise _refusal("only a single text table can")
        lines = _Lines(self.text, self.plan)
        if len(removed) or stretches:
            _clean(lines, _trace(self.text, lines, self.plan, sample), sample, removed, stretches)
        if PurePath(self.cleaned_name).suffix.lower() not in _NOT_FOR_SPREADSHEETS:
            lines.guard_against_formulas()
        return lines.as_bytes()


def _refusal(reason: str) -> ValueError:
    return ValueError(f"This file cannot be written back: {reason}. Take Cleaned data (CSV).")


class _Lines:
    """A text file as lines that can be edited cell by cell. All else stays, byte for byte."""

    def __init__(self, content: bytes, plan: dict[str, Any]) -> None:
        self._encoding = _exact_encoding(content, plan.get("encoding") or "utf-8")
        text = content.decode(self._encoding, "surrogateescape")
        self._mark = "\ufeff" if text.startswith("\ufeff") else ""
        self.is_spaced = plan["sep"] == " "
        seps = " \\t" if self.is_spaced else re.escape(plan["sep"])
        quoted = r'"(?:[^"]|"")*+"'
        if self.is_spaced:
            self._cell = re.compile(rf"({quoted}(?![^{seps}])|[^{seps}]+)")
        else:
            self._cell = re.compile(rf"(?:^|(?<=[{seps}]))( *{quoted}[^{seps}]*|[^{seps}]*)")
        cell_over_lines = rf"(?<![^{seps}\r\n]) ?{quoted}(?![^{seps}\r\n])"
        line = rf'((?:[^"\r\n ]++|{cell_over_lines}|[" ])*+)(\r{{0,2}}\n|\r|\Z)'
        found = re.findall(line, text.removeprefix(self._mark))
        self.texts: list[str] = [text for text, _ in found]
        self.ends: list[str] = [end for _, end in found]

    def split(self, line: int) -> list[str]:
        """A line's cells at the odd positions, and what lies around them at the even ones."""
        return self._cell.split(self.texts[line])

    def width(self, line: int) -> int:
        """The number of cells in a line."""
        return len(self.split(line)) // 2

    def with_cells(self, line: int, cells: dict[int, str]) -> str:
        """A line's text with these columns' cells replaced. A short line is not lengthened."""
        parts = self.split(line)
        for column, text in cells.items():
            if 2 * column + 1 < len(parts):
                parts[2 * column + 1] = text
        return "".join(parts)

    def empty_cells(self, line: int, columns: list[int]) -> None:
        """Make these cells empty; NaN where spaces separate, or the later cells would move up."""
        gap = "NaN" if self.is_spaced else ""
        self.texts[line] = self.with_cells(line, dict.fromkeys(columns, gap))

    def delete_cells(self, line: int, columns: list[int]) -> None:
        """Take these cells out of a line, each with one separator."""
        parts = self.split(line)
        for column in sorted(columns, reverse=True):
            if (at := 2 * column + 1) < len(parts):
                del parts[slice(at - 1, at + 1) if column else slice(at, at + 2)]
        self.texts[line] = "".join(parts)

    def delete(self, line: int) -> None:
        """Take a line out. The others keep their numbers."""
        self.texts[line] = self.ends[line] = ""

    def guard_against_formulas(self) -> None:
        """Put an apostrophe before each cell that a spreadsheet might run as a formula."""
        suspect = re.compile(r"[=@＝＋－＠]|(?<![\w.])[-+](?![\d.]+(?:[,;\t]|$))")
        for line, text in enumerate(self.texts):
            if suspect.search(text):
                parts = self.split(line)
                parts[1::2] = map(_guarded, parts[1::2])
                self.texts[line] = "".join(parts)

    def as_bytes(self, texts: list[str] | None = None) -> bytes:
        """The file's content in its own encoding; with ``texts`` in place of its lines."""
        lines = map(str.__add__, texts or self.texts, self.ends)
        return (self._mark + "".join(lines)).encode(self._encoding, "surrogateescape")


def _exact_encoding(content: bytes, encoding: str) -> str:
    """The name of the encoding in a form that neither adds nor drops a byte-order mark."""
    name = codecs.lookup(encoding).name.removesuffix("-sig")
    if name in ("utf-16", "utf-32"):
        return f"{name}-be" if content.startswith("\ufeff".encode(f"{name}-be")) else f"{name}-le"
    return name


def _guarded(cell: str) -> str:
    """The cell, with an apostrophe before a formula, within any quotes."""
    cell = _INNER_FORMULA.sub(r"\1'", cell)
    opening = re.match(r' *"', cell)
    start = opening.end() if opening else 0
    text = cell[start:].rstrip().removesuffix('"') if opening else cell
    return f"{cell[:start]}'{cell[start:]}" if _FORMULA.match(text) else cell


@dataclass(frozen=True)
class _Trace:
    """Where the value cells of a file went. Lines and columns count from 0.

    ``curves`` and ``places`` are over (line, column): a cell's curve, and its flat position in
    ``sample.array``. -1 is none.
    """

    plan: dict[str, Any]
    lines: Ints
    columns: Ints
    curves: Ints
    places: Ints
    is_interpolated: bool


def _trace(content: bytes, lines: _Lines, plan: dict[str, Any], sample: Sample) -> _Trace:
    """Find each value cell's place in the sample, by reading serial numbers in their stead."""
    reading = Reading(plan)
    reading.run(File(content, Limits()))
    table = reading.table
    assert table is not None and reading.cells is not None
    span = table_lines(reading.plan, len(reading.cells))
    if table.has_header and side_by_side(reading.cells, span):
        raise _refusal("its table is written in pieces")
    measured = value_columns(table, reading.plan)
    rows, columns = table.frame.index.to_numpy() - 1, np.array([c.key for c in measured])
    if lines.is_spaced and not _is_split_alike(lines, table.frame):
        raise _refusal("its columns are set by spaces, and some cells are empty or touch")

    def row_codes(*keywords: str) -> Ints:
        """A number for each row, equal where the columns that these keywords name are equal."""
        keys = [column.key for keyword in keywords for column in table.columns_for(keyword)]
        return table.frame.groupby(keys, sort=False, dropna=False).ngroup().to_numpy()

    is_long = plan["layout"] == "long"
    curve_codes = np.zeros(len(rows), np.intp)
    if is_long:
        curve_codes = (
            row_codes("curve") if plan["curve"] else runs_of_clock(table, reading.plan) - 1
        )
    # Repeated rows get one number, which survives being averaged.
    codes = np.arange(len(rows))
    if (is_long or plan.get("period")) and plan["along"]:
        codes = row_codes("curve", "along") if is_long else row_codes("along")
    codes = np.unique(curve_codes * len(rows) + codes, return_inverse=True)[1]
    cells = codes[:, None] + len(rows) * np.arange(len(columns))
    # Uneven steps, so that no mean of two numbers is a third.
    steps = np.random.default_rng(0).integers(10**3, 10**6, len(rows) * len(columns))
    serials = np.cumsum(steps)
    is_filled = table.frame[columns].notna().to_numpy()
    # Empty cells are traced too, unless their rows are ones that the reader passes over.
    for is_traced in (np.ones_like(is_filled), is_filled):
        texts = lines.texts.copy()
        for row, numbers, wanted in zip(rows, serials[cells], is_traced, strict=True):
            written = zip(columns[wanted].tolist(), map(str, numbers[wanted].tolist()), strict=True)
            texts[row] = lines.with_cells(row, dict(written))
        if (found := _read_like(lines.as_bytes(texts), plan, sample)) is not None:
            break
    else:
        raise _refusal("its cells cannot be matched to the curves")
    observed = np.flatnonzero(~np.isnan(found))
    nearest = np.minimum(np.searchsorted(serials, found[observed] - 0.25), len(serials) - 1)
    is_exact = np.abs(serials[nearest] - found[observed]) < 0.25
    place_of_serial = np.full(len(serials), -1)
    place_of_serial[nearest[is_exact]] = observed[is_exact]
    places, curve_at = place_of_serial[cells], _curve_of_each_value(sample)
    if is_long and not plan.get("period"):
        # An interpolated number lies between two of its own curve, so its label is known too.
        row_of_code = np.empty(len(rows), np.intp)
        row_of_code[codes] = np.arange(len(rows))
        by_label = np.full(len(rows), -1)
        by_label[curve_codes[row_of_code[nearest % len(rows)]]] = curve_at[observed]
        curves = np.broadcast_to(by_label[curve_codes][:, None], places.shape)
    else:
        # A cell that became no value of its own, as the repeated hour in autumn, goes with its
        # neighbours if those above and below are of one curve.
        known = pd.DataFrame(np.where(places < 0, np.nan, curve_at[places]))
        above, below = known.ffill().to_numpy(), known.bfill().to_numpy()
        curves = np.where(above == below, above, -1).astype(np.intp)
    return _Trace(plan, rows, columns, curves, places, is_exact.mean() < _LEAST_TRACED)


def _is_split_alike(lines: _Lines, frame: pd.DataFrame) -> bool:
    """Whether each short line lacks only its last cells. ``frame`` is the reader's table."""
    is_number = [dtype.kind in "iuf" for dtype in frame.dtypes]
    for line, is_filled in zip(frame.index - 1, frame.notna().to_numpy(), strict=True):
        cells = lines.split(line)[1::2]
        for at in np.flatnonzero(is_filled) if len(cells) <= frame.columns[-1] else ():
            column = frame.columns[at]
            if column >= len(cells) or (is_number[at] and not re.search(r"\d", cells[column])):
                return False
    return True


def _read_like(content: bytes, plan: dict[str, Any], sample: Sample) -> np.ndarray | None:
    """The values in a file, flat; None unless it has the sample's labels and grid."""
    try:
        curves = Reading(plan | {"duplicates": "mean"}).run(File(content, Limits()))
        array = Sample.of(curves).array
    except ValueError:
        return None
    is_alike = array.shape == sample.array.shape and all(
        array.get_index(found).equals(sample.array.get_index(wanted))
        for found, wanted in zip(array.dims, sample.array.dims, strict=True)
    )
    return array.to_numpy().ravel() if is_alike else None


def _curve_of_each_value(sample: Sample) -> Ints:
    """For each value of ``sample.array``, in flat order, the position of its curve."""
    shape = [size if dim in sample.curve_dims else 1 for dim, size in sample.array.sizes.items()]
    return np.broadcast_to(np.arange(sample.n).reshape(shape), sample.array.shape).ravel()


def _clean(
    lines: _Lines, trace: _Trace, sample: Sample, removed: Ints, stretches: Stretches
) -> None:
    """Delete the lines and columns that hold only removed curves, and empty the other cells."""
    if stretches and trace.is_interpolated:
        raise _refusal("its values were interpolated, so a blanked stretch has no cells of its own")
    is_removed = np.isin(trace.curves, removed)
    is_gone = is_removed | _blanked_cells(trace, sample, stretches)
    is_spare = is_removed | (trace.curves < 0)
    rows, columns = (np.asarray(is_spare.all(axis) & is_removed.any(axis)) for axis in (1, 0))
    is_transposed = trace.plan["layout"] == "columns" and not trace.plan.get("period")
    # With where=, a column also holds rows that were not read.
    columns &= is_transposed and not trace.plan.get("where")
    rows &= not is_transposed
    is_gone[:, columns] = False
    for at in np.flatnonzero(is_gone.any(axis=1)):
        if rows[at]:
            lines.delete(trace.lines[at])
        else:
            lines.empty_cells(trace.lines[at], trace.columns[is_gone[at]].tolist())
    if columns.any():
        _delete_columns(lines, trace, trace.columns[columns].tolist())


def _blanked_cells(trace: _Trace, sample: Sample, stretches: Stretches) -> Bools:
    """A mask over (line, column) of the cells whose values were blanked."""
    mask = blank_mask(sample, stretches).to_numpy().ravel()
    is_blanked = (trace.places >= 0) & mask[trace.places]
    # Cells that were averaged into one value lie at the places that their neighbours leave free.
    known = pd.DataFrame(np.where(trace.places < 0, np.nan, trace.places))
    ends = np.sort([known.ffill().to_numpy(), known.bfill().to_numpy()], axis=0)
    is_loose = (trace.places < 0) & np.isin(trace.curves, list(stretches)) & ~np.isnan(ends[1])
    for row, column in np.argwhere(is_loose):
        low, high = ends[:, row, column].astype(int)
        is_blanked[row, column] = mask[low + 1 : high].any() or (mask[low] and mask[high])
    return is_blanked


def _delete_columns(lines: _Lines, trace: _Trace, columns: list[int]) -> None:
    """Take these columns out of the table, its header, and any lines of totals right below it."""
    body, top = set(trace.lines.tolist()), trace.plan["lines"][0] - 1
    width, stop = max(map(lines.width, body)), max(body) + 1
    while stop < len(lines.texts) and lines.width(stop) == width:
        stop += 1
    is_header = bool(trace.plan.get("header"))
    for line in range(top, stop):
        count, shift = lines.width(line), 0
        if is_header and lines.texts[line].strip():
            is_header, shift = False, count - width
            # R leaves out the header of its row names, and NumPy puts a # before the names.
            is_marked = lines.is_spaced and lines.split(line)[1] in ("#", "%")
            if lines.is_spaced and shift not in (-1, int(is_marked)):
                raise _refusal("its columns are set by spaces, which its names have too")
            shift = shift if shift == -1 or is_marked else 0
        elif line not in body and count != width:
            continue  # a comment
        lines.delete_cells(line, [column + shift for column in columns if column + shift >= 0])
