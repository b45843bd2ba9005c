"""A table's rows of values, parsed by pandas."""

import re
from itertools import zip_longest

import numpy as np
import pandas as pd

from ...core.cache import cached_property
from ...core.types import Ints
from ...inputs.pivot import require_filled
from ..parse.numbers import is_gap
from ..plan import Plan
from .cells import Cells, cut_by_position, parse, split
from .table import SHORT

_USUAL_GAPS = {"", "NA", "NaN", "nan"}


class Body:
    """``frame`` has the typed cells, and `respell` gives a column as it was written.

    ``glanced`` are the columns with anything in a few rows that were looked at, if only a mark of
    a gap. ``spare`` counts the header's names beyond those rows' cells.
    """

    def __init__(self, cells: Cells, lines: Ints, plan: Plan, names: int) -> None:
        self._text, self._sep, self._lines = cells.joined(lines), cells.sep, lines
        self._cells, self._plan, self._spelt = cells, plan, dict[int, pd.Series]()
        some = lines[np.unique(np.linspace(0, len(lines) - 1, 40).astype(int))]
        rows = [split(cells.line(at), cells.sep) for at in some]
        width = max(map(len, rows))
        self.glanced = {
            k for k, own in enumerate(zip_longest(*rows, fillvalue="")) if any(map(str.strip, own))
        }
        self._gaps = _USUAL_GAPS | {
            c for row in rows for c in row[:300] if len(c) < 9 and is_gap(c)
        }
        if cells.sep == " ":
            self._part_glued_numbers()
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
                # pandas parses each column into an array of its own; a copy joins them.
                frame = frame.copy() if SHORT < len(frame) < width else frame
                frame.index = self._lines + 1
                return frame
            width = frame

    def _read(self, usecols: list[int], **options: object) -> pd.DataFrame:
        # pandas picks columns only if the first line is as wide as the names.
        text = (self._sep.join("0" * self._width) + "\n").encode() + self._text
        frame = parse(
            text, self._sep, (len(self._lines) + 1, self._width), usecols=usecols, **options
        )
        assert isinstance(frame, pd.DataFrame)
        return frame.iloc[1:].set_axis(self._lines + 1)

    def _part_glued_numbers(self) -> None:
        """In columns of fixed width a minus sign takes the space, as in 17.8-99.9."""
        parted, count = re.subn(rb"(\.\d+)(?=-\d+\.\d)", rb"\1 ", self._text)
        if count and np.ptp(_words_a_line(self._text)) and not np.ptp(_words_a_line(parted)):
            self._text = parted

    def _mind_short_rows(self) -> None:
        """Between spaces an empty cell leaves no trace, and the values after it would slip."""
        counts = _words_a_line(self._text)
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
        edges = [edge for edge in (b"\n", self._sep.encode(), b'"', b" ") if edge in self._text]
        found = (re.search(re.escape(edge) + rb"0\d", self._text) for edge in edges)
        return bool(re.match(rb"0\d", self._text)) or any(found)

    def _is_altered(self, cells: pd.Series) -> bool:
        """Whether typing may have lost something, as in 007, 1.10 or Namibia's NA."""
        if cells.dtype.kind in "iu":
            return self._has_leading_zeros or cells.max() >= 10**15
        if cells.dtype.kind == "f" and cells.notna().any():
            return True
        return cells.hasnans and self._has_spelt_gaps

    def read_as_written(self, cells: pd.Series) -> pd.Series:
        """Rows of a column of ``frame`` as the file's text; ``cells`` if nothing was lost."""
        if not self._is_altered(cells):
            return cells
        if cells.name not in self._spelt:
            # One column at a time would take quadratic time if there are many.
            keys = [int(cells.name)] if len(self._spelt) < 8 else list(self.frame)
            self._spelt |= dict(self._read(keys, dtype=object, na_filter=False).items())
        written = self._spelt[cells.name]
        return written.loc[cells.index] if len(cells) < len(written) else written


def _words_a_line(text: bytes) -> Ints:
    letters = np.frombuffer(text, np.uint8)
    word_ends = np.flatnonzero((letters[:-1] > 32) & (letters[1:] <= 32))
    return np.diff(np.searchsorted(word_ends, np.flatnonzero(letters == 10)), prepend=0)
