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
from ..parse.numbers import is_gap, numbers, whole_if_possible, without_codes
from ..parse.numeric_dates import dates_from_counts, dates_in_digits
from ..parse.positions import as_grid, as_labels, strays_among
from ..parse.times import is_time
from ..plan import Plan
from .cells import tidied

_GLANCE = 200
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
        return role(self.header)

    @cached_property
    def _glance(self) -> np.ndarray:
        """Some filled cells from all over a column of text."""
        some = self.cells.iloc[:: max(1, len(self.cells) // _GLANCE)].dropna()
        return tidied((some if len(some) else self.cells.dropna()[:_GLANCE]).to_numpy(object))

    @property
    def _is_text(self) -> bool:
        return not self.is_parsed and self.cells.dtype.kind not in "mM"

    @cached_property
    def is_numeric(self) -> bool:
        """Mostly numbers, so that one typing error does not turn measurements into labels."""
        if not self._is_text:
            return self.is_parsed
        values, is_text, is_marked = numbers(self._glance, self._plan)
        if is_marked.all() and len({text[-1] for text in self._glance if text[-1].isalpha()}) > 1:
            return False  # 1b, 1c and 2b are names
        return bool(is_text.sum() <= np.count_nonzero(~np.isnan(values)))

    @cached_property
    def is_timed(self) -> bool:
        """Mostly dates or times of day."""
        if not self._is_text:
            return not self.is_parsed
        return 2 * sum(map(is_time, self._glance[:20])) > len(self._glance[:20])

    @property
    def may_hold_stamps(self) -> bool:
        is_named = _DATE_NAME.search(self.header) or _STAMP_NAME.search(self.header)
        return bool(is_named or self.is_timed or (not self.header and self.is_whole))

    @cached_property
    def is_empty(self) -> bool:
        return self.is_parsed and bool(np.isnan(self.cells.to_numpy()).all())

    @cached_property
    def is_whole(self) -> bool:
        if not self.is_parsed:
            return self.is_numeric and self.grid is not None and self.grid.dtype.kind in "iM"
        values = self.cells.to_numpy()
        parts = (values[:_GLANCE], values) if values.dtype.kind == "f" else ()
        return not any(np.nan_to_num(np.modf(part)[0]).any() for part in parts)

    @cached_property
    def _distinct(self) -> tuple[Ints, pd.Index]:
        return _factorized(self.cells)

    @property
    def codes(self) -> Ints:
        """Equal for equal cells, and -1 for empty ones."""
        return self._distinct[0]

    @property
    def distinct(self) -> pd.Index:
        return self._distinct[1]

    @property
    def repeats(self) -> bool:
        return len(self.distinct) <= 0.6 * len(self.cells)

    @property
    def varies(self) -> bool:
        return len(_factorized(self.cells.iloc[:_GLANCE])[1]) > 1 or len(self.distinct) > 1

    def varies_within(self, groups: Ints) -> bool:
        for rows in (slice(_GLANCE), slice(None)):
            codes = self.codes if rows.stop is None else _factorized(self.cells.iloc[rows])[0]
            filled, own = codes >= 0, groups[rows]
            some = np.zeros(own.max() + 2, np.intp)
            some[own[filled]] = codes[filled]
            if (some[own[filled]] != codes[filled]).any():
                return True
        return False

    @cached_property
    def label_codes(self) -> tuple[Ints, pd.Index]:
        """Each row's place among the distinct labels, or -1 where its cell is empty."""
        spelt = self.as_written
        codes, distinct = self._distinct if spelt is self.cells else _factorized(spelt)
        if distinct.dtype.kind == "O":
            distinct = as_labels(distinct.to_numpy(), self._plan)
        elif distinct.dtype.kind == "f":
            distinct = whole_if_possible(distinct.to_numpy())
        merged, labels = pd.factorize(self._dated(distinct))
        return codes if len(labels) == len(merged) else np.append(merged, -1)[codes], labels

    @property
    def labels(self) -> pd.Index:
        codes, labels = self.label_codes
        labels = labels if codes.min() >= 0 else labels.astype(object).insert(len(labels), "")
        return labels[codes]

    @property
    def attribute(self) -> np.ndarray:
        """A column beside the curves, such as a group. Its empty cells are missing."""
        if self.is_parsed and self.cells.dtype.kind == "f" and not self.is_whole:
            return without_codes(self.cells.to_numpy(), self._plan)
        codes, labels = self.label_codes
        return pd.Series(labels).reindex(codes).to_numpy()

    @cached_property
    def _placed(self) -> tuple[Bools, pd.Index | None]:
        """The rows that are filled, and their numbers or times if all have one."""
        filled = self.cells.notna().to_numpy()
        if not self._is_text:
            own = pd.Index(self.cells.array[filled] if not filled.all() else self.cells.array)
            is_exact = own.dtype == np.int64 and -(2**53) < own.min() <= own.max() < 2**53
            own = whole_if_possible(own.to_numpy(float)) if self.is_parsed and not is_exact else own
            return filled, self._dated(own) if len(own) else None
        if filled.all() and self.is_timed and not self._plan.na_values:
            # A logger's stamps are all distinct, so it would not pay to sort them out first.
            is_log = self.cells.iloc[:_GLANCE].is_unique
            if is_log and (grid := as_grid(self.cells.array, self._plan)) is not None:
                return filled, grid
        missing = {str(value) for value in self._plan.na_values}
        counts = np.array([not (is_gap(text) or text in missing) for text in self.distinct], bool)
        filled = np.append(counts, False)[self.codes]
        grid = as_grid(self.distinct[counts].to_numpy(), self._plan)
        places = (counts.cumsum() - 1)[self.codes[filled]]
        return filled, None if grid is None else self._dated(grid)[places]

    @property
    def is_placed(self) -> Bools:
        return self._placed[0]

    @property
    def grid(self) -> pd.Index | None:
        """For the rows that are placed."""
        return self._placed[1]

    @property
    def positions(self) -> pd.Index:
        """A grid, or else names. Numbers or dates with a stray entry among them are refused."""
        if self.grid is not None:
            return self.grid
        texts = self.distinct[self.codes[self.is_placed]]
        if strays := strays_among(texts.unique(), self._plan):
            line = self.cells.index[self.is_placed][texts == strays[0]][0]
            raise InputError(
                f"Line {line} has {strays[0]!r} in the column {self.name!r}, where the others "
                "have a number or a date. Mend or delete that line.",
                offer(
                    f"leave out rows with {quoted(strays, 3)}",
                    na_values=[*self._plan.na_values, *strays],
                ),
            )
        return texts

    def _dated(self, index: pd.Index) -> pd.Index:
        """Under the heading "date", 45300 and 20240109 are both 9 January 2024."""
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


def _factorized(cells: pd.Series) -> tuple[Ints, pd.Index]:
    codes, distinct = factorize(cells)
    if cells.dtype.kind in "iufmM":
        return codes, distinct
    raw = distinct.to_numpy(object)
    texts = tidied(raw)
    if texts is raw and not (raw == "").any():
        return codes, pd.Index(raw, dtype=object)
    merged, texts = pd.factorize(pd.Series(texts, dtype=object).mask(texts == ""))
    return np.append(merged, -1)[codes], pd.Index(texts, dtype=object)
