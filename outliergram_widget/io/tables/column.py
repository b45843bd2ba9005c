"""One column of a table, read as values, labels or positions on demand."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...core.cache import cached_property
from ...core.messages import quoted
from ...core.remarks import InputError, offer
from ...core.types import Bools, Ints
from ...inputs.column_names import role
from ...inputs.pivot import factorize
from ..parse.numbers import is_gap, parse_numbers, whole_if_possible, without_codes
from ..parse.numeric_dates import dates_from_counts, dates_in_digits
from ..parse.positions import as_grid, as_labels, strays_among
from ..parse.times import is_time
from ..plan import Plan
from .cells import tidy_cells

_SAMPLED = 200
_MANY_DATES = 50  # fewer codes may be in the calendar by chance
_DATE_NAME = re.compile(r"(\b|_)dat(e|um)|(yyyy|aaaa|jjjj)mm", re.I)
_STAMP_NAME = re.compile(r"time|stamp|epoch|unix|^(ts|dt)$", re.I)


@dataclass(eq=False, repr=False)
class Column:
    """One column of a table. Whatever is derived from its cells is computed once, on first use."""

    key: int  # the column's label in ``_frame``
    name: str  # unique in the table: the header, or else "column 3"
    header: str
    is_parsed: bool  # whether pandas read all its cells as numbers
    _frame: pd.DataFrame
    _plan: Plan
    _read_as_written: Callable[[pd.Series], pd.Series]
    _along_columns: Callable[[], list["Column"]]  # those that ``plan.along`` names at the moment
    unit: str = ""

    @cached_property
    def cells(self) -> pd.Series:
        """The cells as pandas typed them, indexed by their line numbers in the file."""
        return self._frame[self.key]

    @cached_property
    def as_written(self) -> pd.Series:
        """The cells as text if typing lost something, as in 007; otherwise `cells` itself."""
        return self._read_as_written(self.cells)

    @cached_property
    def role(self) -> str:
        """What the header suggests: "label", "group", "grid", "period", "value", or ""."""
        return role(self.header)

    @cached_property
    def _sampled_texts(self) -> np.ndarray:
        """About 200 tidied, filled cells from all over a column of text."""
        some = self.cells.iloc[:: max(1, len(self.cells) // _SAMPLED)].dropna()
        return tidy_cells((some if len(some) else self.cells.dropna()[:_SAMPLED]).to_numpy(object))

    @property
    def _is_text(self) -> bool:
        """Whether pandas left the cells as text, and made neither numbers nor times of them."""
        return not self.is_parsed and self.cells.dtype.kind not in "mM"

    @cached_property
    def is_numeric(self) -> bool:
        """Whether most cells are numbers. One typing error does not turn values into labels."""
        if not self._is_text:
            return self.is_parsed
        texts = self._sampled_texts
        values, is_text, is_marked = parse_numbers(texts, self._plan)
        if is_marked.all() and len({text[-1] for text in texts if text[-1].isalpha()}) > 1:
            return False  # 1b, 1c and 2b are names
        return bool(is_text.sum() <= np.count_nonzero(~np.isnan(values)))

    @cached_property
    def is_timed(self) -> bool:
        """Whether most cells are dates or times of day."""
        if not self._is_text:
            return not self.is_parsed
        return 2 * sum(map(is_time, self._sampled_texts[:20])) > len(self._sampled_texts[:20])

    @property
    def may_hold_stamps(self) -> bool:
        """Whether the cells are times, or may be by their header or as unnamed whole numbers."""
        is_named = _DATE_NAME.search(self.header) or _STAMP_NAME.search(self.header)
        return bool(is_named or self.is_timed or (not self.header and self.is_whole))

    @cached_property
    def is_empty(self) -> bool:
        return self.is_parsed and bool(np.isnan(self.cells.to_numpy()).all())

    @cached_property
    def is_whole(self) -> bool:
        """Whether all filled cells are whole numbers."""
        if not self.is_parsed:
            return self.is_numeric and self.grid is not None and self.grid.dtype.kind in "iM"
        values = self.cells.to_numpy()
        parts = (values[:_SAMPLED], values) if values.dtype.kind == "f" else ()
        return not any(np.nan_to_num(np.modf(part)[0]).any() for part in parts)

    @cached_property
    def _factorized(self) -> tuple[Ints, pd.Index]:
        """The pair of `codes` and `distinct`."""
        return _factorize_cells(self.cells)

    @property
    def codes(self) -> Ints:
        """Each row's position in `distinct`, or -1 where its cell is empty."""
        return self._factorized[0]

    @property
    def distinct(self) -> pd.Index:
        """The different values of the filled cells, in the order of their first appearance."""
        return self._factorized[1]

    @property
    def repeats(self) -> bool:
        """Whether cells recur as labels do: at most 60% as many distinct values as rows."""
        return len(self.distinct) <= 0.6 * len(self.cells)

    @property
    def varies(self) -> bool:
        """Whether the column has more than one distinct value."""
        return len(_factorize_cells(self.cells.iloc[:_SAMPLED])[1]) > 1 or len(self.distinct) > 1

    def varies_within(self, groups: Ints) -> bool:
        """Whether two rows with the same code in ``groups`` have different values here."""
        for rows in (slice(_SAMPLED), slice(None)):
            codes = self.codes if rows.stop is None else _factorize_cells(self.cells.iloc[rows])[0]
            filled, group = codes >= 0, groups[rows]
            some = np.zeros(group.max() + 2, np.intp)
            some[group[filled]] = codes[filled]
            if (some[group[filled]] != codes[filled]).any():
                return True
        return False

    @cached_property
    def label_codes(self) -> tuple[Ints, pd.Index]:
        """Each row's position among the distinct labels (-1 if empty), and those labels."""
        cells = self.as_written
        codes, distinct = self._factorized if cells is self.cells else _factorize_cells(cells)
        if distinct.dtype.kind == "O":
            distinct = as_labels(distinct.to_numpy(), self._plan)
        elif distinct.dtype.kind == "f":
            distinct = whole_if_possible(distinct.to_numpy())
        merged, labels = pd.factorize(self._numbers_as_dates(distinct))
        return codes if len(labels) == len(merged) else np.append(merged, -1)[codes], labels

    @property
    def labels(self) -> pd.Index:
        """Each row's cell as a label: a number, a date or text, and "" if it is empty."""
        codes, labels = self.label_codes
        labels = labels if codes.min() >= 0 else labels.astype(object).insert(len(labels), "")
        return labels[codes]

    @property
    def as_coordinate(self) -> np.ndarray:
        """Each row's value for a coordinate beside the curves; missing where it is empty."""
        if self.is_parsed and self.cells.dtype.kind == "f" and not self.is_whole:
            return without_codes(self.cells.to_numpy(), self._plan)
        codes, labels = self.label_codes
        return pd.Series(labels).reindex(codes).to_numpy()

    @cached_property
    def _mask_and_grid(self) -> tuple[Bools, pd.Index | None]:
        """A mask of the filled rows, and their numbers or times; None if any has neither."""
        filled = self.cells.notna().to_numpy()
        if not self._is_text:
            index = pd.Index(self.cells.array[filled] if not filled.all() else self.cells.array)
            is_exact = index.dtype == np.int64 and -(2**53) < index.min() <= index.max() < 2**53
            if self.is_parsed and not is_exact:
                index = whole_if_possible(index.to_numpy(float))
            return filled, self._numbers_as_dates(index) if len(index) else None
        if filled.all() and self.is_timed and not self._plan.na_values:
            # A logger's stamps are all distinct, so it would not pay to sort them out first.
            is_log = self.cells.iloc[:_SAMPLED].is_unique
            if is_log and (grid := as_grid(self.cells.array, self._plan)) is not None:
                return filled, grid
        missing = {str(value) for value in self._plan.na_values}
        counts = np.array([not (is_gap(text) or text in missing) for text in self.distinct], bool)
        filled = np.append(counts, False)[self.codes]
        grid = as_grid(self.distinct[counts].to_numpy(), self._plan)
        places = (counts.cumsum() - 1)[self.codes[filled]]
        return filled, None if grid is None else self._numbers_as_dates(grid)[places]

    @property
    def has_position(self) -> Bools:
        """A mask of the rows whose cell is neither empty nor a mark of a gap."""
        return self._mask_and_grid[0]

    @property
    def grid(self) -> pd.Index | None:
        """The filled cells as numbers, dates or durations, in row order; None if any is not."""
        return self._mask_and_grid[1]

    @property
    def positions(self) -> pd.Index:
        """The filled cells as a grid, or else as names. Raises on a stray word among numbers."""
        if self.grid is not None:
            return self.grid
        texts = self.distinct[self.codes[self.has_position]]
        if isinstance(self.cells.dtype, pd.CategoricalDtype):
            return pd.CategoricalIndex(self.cells[self.has_position])
        if strays := strays_among(texts.unique(), self._plan):
            line = self.cells.index[self.has_position][texts == strays[0]][0]
            raise InputError(
                f"Line {line} has {strays[0]!r} in the column {self.name!r}, where the others "
                "have a number or a date. Mend or delete that line.",
                offer(
                    f"leave out rows with {quoted(strays, 3)}",
                    na_values=[*self._plan.na_values, *strays],
                ),
            )
        return texts

    def _numbers_as_dates(self, index: pd.Index) -> pd.Index:
        """Numbers such as 45300 or 20240109 as dates if the column is one of dates; else as is."""
        if index.dtype.kind not in "if" or not len(index):
            return index
        plan, is_stamp = self._plan, bool(_STAMP_NAME.search(self.header))
        is_cut = plan.period and (is_stamp or self in self._along_columns())
        is_date = bool(is_cut or _DATE_NAME.search(self.header))
        is_named = is_date or (is_stamp and index[0] > 1e7)
        if index.dtype.kind == "i" and index.min() > 100 and (is_named or not self.header):
            # Without a name, only a run of days written out in digits is evidence enough.
            digits = len(str(index[0]))
            is_run = len(index) > 2 if digits > 6 else index[:20_000].nunique() >= _MANY_DATES
            if is_named or is_run:
                is_padded = digits < 6 and len(str(self.as_written.iloc[0]).strip()) == 6
                if (dates := dates_in_digits(index, 6 if is_padded else digits, plan)) is not None:
                    return dates
        return dates_from_counts(index, is_date, self.name, plan) if is_named else index


def _factorize_cells(cells: pd.Series) -> tuple[Ints, pd.Index]:
    """Each cell's code (-1 if empty), and the distinct values. Texts are tidied first."""
    codes, distinct = factorize(cells)
    if cells.dtype.kind in "iufmM":
        return codes, distinct
    raw = distinct.to_numpy(object)
    texts = tidy_cells(raw)
    if texts is raw and not (raw == "").any():
        return codes, pd.Index(raw, dtype=object)
    merged, texts = pd.factorize(pd.Series(texts, dtype=object).mask(texts == ""))
    return np.append(merged, -1)[codes], pd.Index(texts, dtype=object)
