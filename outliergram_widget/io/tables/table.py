"""The table that a plan cuts out of a file: named columns over the chosen rows."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Sequence
from difflib import get_close_matches
from functools import partial

import numpy as np
import pandas as pd

from ...core.messages import counted, quoted
from ...core.remarks import InputError, Offer, choices, offer
from ...core.threads import spans
from ...core.types import Bools, Floats
from ..parse.numbers import parse_numbers, without_codes
from ..plan import DECIMALS, Plan, as_list
from .cells import tidy_cell, tidy_cells
from .column import Column

# pandas takes longer to pick a column of so few rows than to convert its cells twice.
SHORT = 50
_NOT = " !="  # after a column's name in ``where``, it leaves the rows out


class Table:
    """Named columns over a ``frame`` indexed by line number. ``columns`` omits dropped ones."""

    def __init__(
        self,
        frame: pd.DataFrame,
        header: Sequence[str] | None,
        plan: Plan,
        read_as_written: Callable[[pd.Series], pd.Series] = lambda cells: cells,
    ) -> None:
        self.frame, self.plan, self.has_header = frame, plan, header is not None
        self._read_as_written = read_as_written
        along_columns = partial(self.columns_for, "along")
        self._named: dict[str, Column] = {}
        headers = [""] * frame.shape[1] if header is None else header
        for at, (key, kind, text) in enumerate(zip(frame, frame.dtypes, headers, strict=True)):
            name = text if text and text not in self._named else f"column {at + 1}"
            while name in self._named:
                name += "_"
            self._named[name] = Column(
                key, name, text, kind.kind in "iuf", frame, plan, read_as_written, along_columns
            )
        self.every_column = list(self._named.values())
        dropped = {self.named(name, "drop") for name in plan.drop}
        self.columns = [column for column in self.every_column if column not in dropped]

    def __len__(self) -> int:
        return len(self.frame)

    def named(self, name: object, keyword: str) -> Column:
        """The column with this name, or "column 3". The error for none cites the ``keyword``."""
        text = tidy_cell(str(name))
        if text in self._named:
            return self._named[text]
        alike = [known for known in self._named if known.lower() == text.lower()]
        if len(alike) == 1:
            return self._named[alike[0]]
        if (place := re.fullmatch(r"column (\d+)", text)) and 0 < int(place[1]) <= len(self._named):
            return self.every_column[int(place[1]) - 1]
        near = [known for known in self._named if text.lower() in known.lower()]
        near = near or get_close_matches(text, self._named)
        guess = f" Is {quoted(near, 3)} meant?" if near else ""
        raise InputError(
            f"{name!r} is not a column. The file has {quoted(self._named, 12)}.{guess}",
            hint=f"Check {keyword}=.",
        )

    def columns_for(self, keyword: str) -> list[Column]:
        """The columns that a keyword of the plan names."""
        return [self.named(name, keyword) for name in as_list(getattr(self.plan, keyword))]

    def under(self, plan: Plan, rows: Bools | slice = slice(None)) -> Table:
        """These rows of the table, to be read under another plan."""
        header = [column.header for column in self.every_column] if self.has_header else None
        table = Table(self.frame.iloc[rows], header, plan, self._read_as_written)
        for new, old in zip(table.every_column, self.every_column, strict=True):
            new.unit = old.unit
        return table

    def filtered(self) -> Table:
        """The table with only the rows that ``plan.where`` keeps."""
        if not self.plan.where:
            return self
        keep = np.ones(len(self), bool)
        for name, wanted in self.plan.where.items():
            column = self.named(str(name).removesuffix(_NOT), "where")
            is_equal = self._rows_equal_to(column, as_list(wanted) or [wanted])
            keep &= ~is_equal if str(name).endswith(_NOT) else is_equal
            if not keep.any():
                codes = range(len(column.distinct[:8]))
                raise InputError(
                    f"No row is left with {wanted!r} in the column {name!r}.",
                    *(self.offer_only_rows(column, code) for code in codes),
                )
        return self.under(self.plan, keep)

    def _rows_equal_to(self, column: Column, wanted: list[object]) -> Bools:
        """A mask of the rows whose cell in the column is one of the wanted values."""
        texts = tidy_cells(np.array([str(value) for value in wanted], object))
        if column.is_parsed and not np.isnan(codes := pd.to_numeric(texts, errors="coerce")).any():
            return column.cells.isin(codes).to_numpy()
        spelt = column.as_written.astype(object).fillna("").astype(str).to_numpy(object)
        return np.isin(tidy_cells(spelt), texts)

    def values(self, columns: Sequence[Column], rows: Bools | None = None) -> Floats:
        """The columns' numbers, of shape (columns, rows), with NaN for gaps. Other text raises."""
        frame = self.frame if rows is None or rows.all() else self.frame[rows]
        is_parsed = np.array([column.is_parsed for column in columns])
        keys = np.array([column.key for column in columns])
        parsed = without_codes(_floats(frame, keys[is_parsed]).T, self.plan)
        if is_parsed.all():
            return parsed
        values = np.empty((len(columns), len(frame)))
        values[is_parsed] = parsed
        texts, marked = np.flatnonzero(~is_parsed), Counter[str]()
        for some in spans(len(texts), len(frame)):
            part = [columns[at] for at in texts[some]]
            values[texts[some]] = self._parse_text_columns(frame[keys[texts[some]]], part, marked)
        if marked:
            count = counted(marked.total(), "number")
            self.plan.remark(f"Read {count} without the mark beside it: {quoted(marked, 3)}.")
        return values

    def _parse_text_columns(
        self, frame: pd.DataFrame, columns: list[Column], marked: Counter[str]
    ) -> Floats:
        """Text columns as numbers, (columns, rows). Counts cells like "59 p" into ``marked``."""
        cells = frame.astype(object).to_numpy(object, na_value="")
        which, distinct = pd.factorize(cells.ravel())
        texts = tidy_cells(np.array(list(map(str, distinct)), object))
        read = parse_numbers(texts, self.plan)
        if read.is_text.any():
            row, at = divmod(int(read.is_text[which].argmax()), len(columns))
            raise self._not_a_number_error(frame.index[row], columns[at], list(texts[read.is_text]))
        if read.is_marked.any():
            examples = texts[read.is_marked][:4]
            marked.update(dict.fromkeys(examples, 0))
            marked[examples[0]] += int(read.is_marked[which].sum())
        return read.values[which].reshape(cells.shape).T

    def offer_only_rows(self, column: Column, code: int) -> Offer:
        """An offer of ``where=`` that keeps the rows with the value ``column.distinct[code]``."""
        value = column.distinct[code : code + 1].tolist()[0]
        where = {**(self.plan.where or {}), column.name: value}
        return offer(f"only rows whose {column.name} is {value}", where=where)

    def offer_without_rows(self, column: Column, values: list[object]) -> Offer:
        """An offer of ``where=`` that leaves out the rows with these values in the column."""
        where, key = dict(self.plan.where or {}), column.name + _NOT
        where[key] = [*as_list(where.get(key)), *values]
        return offer(f"leave out the rows with {quoted(values, 3)}", where=where)

    def _not_a_number_error(self, line: int, column: Column, texts: list[str]) -> InputError:
        plan, first, offers = self.plan, self.every_column[0], []
        usual = int(np.bincount(first.codes + 1).argmax()) - 1
        is_usual = first.codes == usual
        is_other_kind = is_usual.mean() > 0.5 and not is_usual[self.frame.index.get_loc(line)]
        if is_other_kind and usual >= 0:
            offers.append(self.offer_only_rows(first, usual))
        if len(texts) <= 12:
            meaning = f"read {quoted(texts, 3)} as missing"
            offers.append(offer(meaning, na_values=[*plan.na_values, *texts]))
        if re.fullmatch(r"[-+]?\d*[.,]\d+", texts[0]):
            other = {mark: text for mark, text in DECIMALS.items() if mark != plan.decimal}
            offers += choices("decimal", other)
        if not column.is_numeric and column.name not in as_list(plan.value):
            offers.append(offer(f"leave out {column.name}", drop=[*plan.drop, column.name]))
        is_late = line > 0.8 * self.frame.index[-1] + 0.2 * self.frame.index[0]
        if plan.lines and (is_late or is_other_kind) and line > self.frame.index[0]:
            offers.append(
                offer("end the table above that line", lines=(plan.lines[0], int(line) - 1))
            )
        return InputError(
            f"Line {line}, column {column.name!r}: {texts[0]!r} is not a number. Mend it, or say "
            "what it means.",
            *offers,
        )


def rows_within(most_cells: float, width: int, rows: int) -> int:
    """How many of so many rows of this width fit into ``most_cells``; 30 always do."""
    return int(min(rows, max(30, most_cells / width)))


def _floats(frame: pd.DataFrame, keys: np.ndarray) -> Floats:
    """The frame's numeric columns ``keys`` as an array of shape (rows, columns)."""
    if len(frame) > SHORT:
        return frame[keys].to_numpy(float)
    return frame.to_numpy(object)[:, frame.columns.get_indexer(keys)].astype(float)
