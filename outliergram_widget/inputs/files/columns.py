"""The named columns of a table, read as values or as labels on demand."""

import re
from typing import Any

import numpy as np
import pandas as pd

from ...engine.matrix import Floats
from ...messages import quoted
from .meanings import as_grid, as_labels, counts_up, grid_in_header, role
from .options import AmbiguousFileError, Options
from .spellings import numbers, settle_decimal
from .table import Table

_GLANCE_ROWS = 500


class Columns:
    def __init__(self, table: Table, options: Options) -> None:
        self.options = options
        whole = pd.concat([table.first.to_frame().T, table.body])
        settle_decimal(whole.to_numpy(), options)
        self.has_header = _has_header(table, options) if options.header is None else options.header
        self.header = table.first if self.has_header else table.first.map(lambda _: "")
        self.body = table.body if self.has_header else whole
        self._labels: dict[int, pd.Index] = {}
        self._grids: dict[int, pd.Index | None] = {}
        self._take_index_name()
        self._skip_units()
        self._skip_row_numbers()

    @property
    def all(self) -> list[int]:
        return list(self.body.columns)

    def name(self, column: int, default: str | None = None) -> str:
        return str(self.header[column]) or default or f"column {column + 1}"

    def role(self, column: int) -> str:
        return role(self.header[column])

    def named(self, name: Any, keyword: str) -> int:
        for column in self.all:
            if self.name(column) == str(name):
                return column
        raise ValueError(
            f"{keyword}={name!r} is not a column. The file has {quoted(map(self.name, self.all))}."
        )

    def is_numeric(self, column: int) -> bool:
        """Mostly numbers, so that one typing error does not turn measurements into labels."""
        values, is_text = numbers(self.body[column].iloc[:_GLANCE_ROWS], self.options)
        return bool(is_text.sum() <= np.count_nonzero(~np.isnan(values)))

    def repeats(self, column: int) -> bool:
        return self.body[column].nunique() <= 0.6 * len(self.body)

    def labels(self, column: int) -> pd.Index:
        if column not in self._labels:
            self._labels[column] = self._dated(column, as_labels(self.body[column], self.options))
        return self._labels[column]

    def attribute(self, column: int) -> np.ndarray:
        """A column beside the curves, such as a group. Its empty cells are missing."""
        filled = (self.body[column] != "").to_numpy()
        labels = as_labels(self.body[column][filled], self.options)
        return pd.Series(labels, np.flatnonzero(filled)).reindex(range(len(filled))).to_numpy()

    def grid(self, column: int) -> pd.Index | None:
        if column not in self._grids:
            codes, distinct = pd.factorize(self.body[column])
            grid = as_grid(distinct, self.options)
            self._grids[column] = None if grid is None else self._dated(column, grid)[codes]
        return self._grids[column]

    def _dated(self, column: int, index: pd.Index) -> pd.Index:
        """Under the heading "date", 45300 and 20240109 are both 9 January 2024."""
        if index.dtype.kind not in "if" or not re.search(r"\bdate", self.name(column), re.I):
            return index
        if index.min() >= 20_000 and index.max() < 80_000:
            self.options.notes.append(f"Read {self.name(column)!r} as a spreadsheet's day numbers.")
            return pd.to_datetime(index, unit="D", origin="1899-12-30").round("s")
        dates = pd.to_datetime(index.astype(str), format="%Y%m%d", errors="coerce")
        return index if dates.hasnans or index.min() < 10**7 else dates

    def positions(self, column: int) -> pd.Index:
        """A grid, or else names. Numbers or dates with a stray entry among them are refused."""
        if (grid := self.grid(column)) is not None:
            return grid
        cells = self.body[column]
        lenient = Options(decimal=self.options.decimal, dayfirst=self.options.dayfirst)
        distinct = cells.drop_duplicates()
        fits = distinct.map(lambda cell: _is_position(cell, lenient))
        if fits.mean() > 0.5:
            line = fits.idxmin()
            raise ValueError(
                f"Line {line} has {cells[line]!r} in the column {self.name(column)!r}, where the "
                "others have a number or a date. Mend or delete that line."
            )
        return pd.Index(cells.astype(str), dtype=object)

    def values(self, columns: list[int]) -> Floats:
        values, is_text = numbers(self.body[columns], self.options)
        if is_text.any():
            row, column = np.argwhere(is_text)[0]
            cell = self.body[columns[column]].iloc[row]
            raise ValueError(
                f"Line {self.body.index[row]}, column {self.name(columns[column])!r}: {cell!r} is "
                f"not a number. Mend it, or if it means missing pass na_values=[{str(cell)!r}]."
            )
        return values

    def replace(self, columns: list[int], cells: pd.Index) -> None:
        """One column, under the first one's name, instead of several."""
        self.header, self.body = self.header.drop(columns[1:]), self.body.drop(columns=columns[1:])
        self.body[columns[0]] = pd.Series(cells, self.body.index, dtype=object)
        self._labels.pop(columns[0], None)
        self._grids.pop(columns[0], None)

    def _take_index_name(self) -> None:
        """A pivot table has the grid's name in its corner, and the labels' name on a line below."""
        line, first = self.body.iloc[0], self.all[0]
        is_alone = (
            len(self.body) > 2 and isinstance(line[first], str) and (line.iloc[1:] == "").all()
        )
        if is_alone and self.role(first) in ("grid", "period") and not line[first][:1].isdigit():
            self.header = self.header.mask(self.header.index == first, line[first])
            self.body = self.body.iloc[1:]

    def _skip_units(self) -> None:
        """A line under the header with no number, and either words or no label, such as ",,cm"."""
        line = self.body.iloc[0]
        values, is_text = numbers(self.body.iloc[:2, 1:], self.options)
        if len(values) < 2 or any(re.search(r"(?<![\w^/-])\d", str(cell)) for cell in line):
            return
        if (is_text[0] & ~np.isnan(values[1])).any() or line.iloc[0] == "":
            words = quoted((cell for cell in line if cell), 3)
            self.options.notes.append(f"Skipped line {line.name}, which has no numbers: {words}.")
            self.body = self.body.iloc[1:]

    def _skip_row_numbers(self) -> None:
        """pandas and R write them by default, before the real labels."""
        first, second = self.all[:2]
        unnamed = re.fullmatch(r"(Unnamed: 0|X|index|#)?", str(self.header[first]))
        if not (self.has_header and unnamed and len(self.all) > 3):
            return
        index, points = self.labels(first), grid_in_header(self.header, self.options)
        if index.dtype.kind != "i" or not index.is_unique or (points is not None and points[0][1]):
            return
        # Filtering leaves holes in row numbers, but then a named column has to follow.
        is_text = not self.is_numeric(second)
        leads = self.role(second) not in ("", "group") or (
            is_text and self.repeats(second) and not points
        )
        if leads or (counts_up(index) and (points or is_text)):
            self.header, self.body = self.header.drop(first), self.body.drop(columns=first)


def _is_position(cell: Any, options: Options) -> bool:
    try:
        return as_grid([cell], options) is not None
    except ValueError:
        return True  # a date, though alone it may be read in two ways


def _has_header(table: Table, options: Options) -> bool:
    first, second = table.first, table.body.iloc[0]
    values, is_text = numbers(np.array([first, second]), options)
    corner = str(first.iloc[0])
    if not corner or role(corner) or (is_text[0] & ~is_text[1]).any():
        return True
    patterns = {re.sub(r"\d+", "0", str(cell)) for cell in (corner, *table.body.iloc[:3, 0])}
    like_a_label = len(patterns) == 1 and "0" in patterns.pop()
    steps = np.diff(values[0, 1:][~np.isnan(values[0, 1:])])
    ordered = len(steps) > 0 and ((steps > 0).all() or (steps < 0).all())
    if ordered and not like_a_label:
        return True
    if like_a_label and not ordered:
        return False
    raise AmbiguousFileError(
        f"The first row ({quoted(first, 4)}) may be the grid or already data.",
        "header",
        {True: "it is the grid", False: "it is data"},
    )
