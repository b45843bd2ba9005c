"""A table's rows of values, parsed by pandas."""

import re
from itertools import zip_longest

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype

from ...core.cache import cached_property
from ...core.types import Ints
from ...inputs.pivot import require_filled
from ..parse.numbers import is_gap
from ..plan import Plan
from .cells import Cells, aligned_to_tabs, parse_csv, split_line
from .table import SHORT

_USUAL_GAPS = {"", "NA", "NaN", "nan"}


class Body:
    """A table's rows below its header. ``frame`` has their cells, typed by pandas.

    ``seen_filled`` are the columns with anything, even a mark of a gap, in a sample of rows.
    ``spare_names`` counts the header's names beyond the cells of those rows.
    """

    def __init__(self, cells: Cells, lines: Ints, plan: Plan, names: int) -> None:
        self._text, self._sep, self._lines = cells.text_of_lines(lines), cells.sep, lines
        self._cells, self._plan, self._written = cells, plan, dict[int, pd.Series]()
        some = lines[np.unique(np.linspace(0, len(lines) - 1, 40).astype(int))]
        rows = [split_line(cells.line(at), cells.sep) for at in some]
        width = max(map(len, rows))
        self.seen_filled = {
            k
            for k, some_cells in enumerate(zip_longest(*rows, fillvalue=""))
            if any(map(str.strip, some_cells))
        }
        self._gaps = _USUAL_GAPS | {
            c for row in rows for c in row[:300] if len(c) < 9 and is_gap(c)
        }
        if cells.sep == " ":
            self._separate_glued_numbers()
        self.spare_names = max(0, names - width)
        self.frame = self._parse_all_columns(max(width, names))
        if cells.sep == " ":
            self._realign_short_rows()
        # pandas reads True and False, and overlong whole numbers, as objects that are no text.
        objects = [
            key
            for key, kind in self.frame.dtypes.items()
            if isinstance(kind, np.dtype) and kind.kind in "bO"
        ]
        if loose := [key for key in objects if infer_dtype(self.frame[key]) != "string"]:
            self.frame[loose] = self._parse_again(usecols=loose, dtype=object, na_values=[""])

    def _parse_all_columns(self, width: int) -> pd.DataFrame:
        """All rows as a frame of at least ``width`` typed columns, indexed by line from 1."""
        while True:
            self._width = width
            self._cells.limits.check("columns", width)
            self._cells.limits.check("cells", len(self._lines) * width)
            require_filled(len(self._lines), width, len(self._text), "One line is far too long.")
            # With decimal commas between commas, the numbers are quoted and read one by one.
            decimal = self._plan.decimal if self._plan.decimal != self._sep else "\x1e"
            shape = len(self._lines), width
            frame = parse_csv(self._text, self._sep, shape, na_values=self._gaps, decimal=decimal)
            if isinstance(frame, pd.DataFrame):
                # pandas parses each column into an array of its own; a copy joins them.
                frame = frame.copy() if SHORT < len(frame) < width else frame
                frame.index = self._lines + 1
                return frame
            width = frame

    def _parse_again(self, usecols: list[int], **options: object) -> pd.DataFrame:
        """Only the columns ``usecols``, parsed anew with these options of `pandas.read_csv`."""
        # pandas picks columns only if the first line is as wide as the names.
        text = (self._sep.join("0" * self._width) + "\n").encode() + self._text
        frame = parse_csv(
            text, self._sep, (len(self._lines) + 1, self._width), usecols=usecols, **options
        )
        assert isinstance(frame, pd.DataFrame)
        return frame.iloc[1:].set_axis(self._lines + 1)

    def _separate_glued_numbers(self) -> None:
        """Put a space into the text where fixed-width numbers touch, as in 17.8-99.9."""
        parted, count = re.subn(rb"(\.\d+)(?=-\d+\.\d)", rb"\1 ", self._text)
        if count and np.ptp(_words_per_line(self._text)) and not np.ptp(_words_per_line(parted)):
            self._text = parted

    def _realign_short_rows(self) -> None:
        """If space-separated rows lack cells, parse them again by alignment, or add a remark."""
        counts = _words_per_line(self._text)
        if counts.min() == counts.max() or b'"' in self._text:
            return
        if (aligned := aligned_to_tabs(self._text)) is not None:
            names = self._width if self.spare_names else 0
            self._text, self._sep = aligned, "\t"
            width = aligned[: aligned.index(b"\n")].count(b"\t") + 1
            self.frame = self._parse_all_columns(max(width, names))
            self.spare_names = max(0, names - width)
            self.seen_filled = set(range(width))
        elif (short := counts < np.bincount(counts).argmax()).any():
            self._plan.remark(
                f"Line {self._lines[short][0] + 1} has fewer values than most. In such lines the "
                "last ones were taken to be missing."
            )

    @cached_property
    def _has_spelt_gaps(self) -> bool:
        """Whether the text has a mark of a gap, such as NA, that pandas read as missing."""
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
        if cells.name not in self._written:
            # One column at a time would take quadratic time if there are many.
            keys = [int(cells.name)] if len(self._written) < 8 else list(self.frame)
            self._written |= dict(self._parse_again(keys, dtype=object, na_filter=False).items())
        written = self._written[cells.name]
        return written.loc[cells.index] if len(cells) < len(written) else written


def _words_per_line(text: bytes) -> Ints:
    letters = np.frombuffer(text, np.uint8)
    word_ends = np.flatnonzero((letters[:-1] > 32) & (letters[1:] <= 32))
    return np.diff(np.searchsorted(word_ends, np.flatnonzero(letters == 10)), prepend=0)
