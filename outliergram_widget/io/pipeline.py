"""The steps of reading one file, in their order: bytes, cells, table, plan, curves, checks."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

import xarray as xr

from ..core.cache import cached_property
from ..core.messages import counted, quoted
from ..core.progress import report
from ..core.remarks import InputError, Offer, remark_of
from ..inputs.pivot import RepeatsError
from .checks import check_array, check_missing_codes, check_sample, check_table
from .formats import arrays
from .formats.excel import Workbook
from .formats.identify import decompress, format_of
from .formats.parquet import parquet_table
from .formats.size_limits import Limits
from .formats.text import as_utf8
from .plan import Curves, Plan, as_list, record_plan
from .sniff.decimal_mark import decimal_of, guess_decimal
from .sniff.encoding import guess_encoding
from .sniff.header_rows import guess_header_rows
from .sniff.layout import guess_roles
from .sniff.long import offers_against_repeats
from .sniff.separator import guess_separator
from .sniff.table_location import guess_lines, guess_sheet
from .table_to_curves import average_repeats, build_curves
from .tables.cells import Cells
from .tables.extract_table import cut_table, table_lines
from .tables.table import Table, rows_within
from .wording import few_names

CELLS_OF_TRIAL = 100_000
# The keywords that say how a table is written and where it is.
_OF_LINES = ("sheet", "encoding", "sep", "skiprows", "block", "lines", "header", "unit_rows")
_OF_TEXT = (*_OF_LINES, "decimal")
_OF_TABLES = (*_OF_TEXT, "dayfirst", "where", "drop", "curve", "coords", "grid")
_NO_USE_IN = {
    "text": ("sheet",),
    "excel": ("encoding", "sep"),
    "parquet": _OF_LINES,
    **dict.fromkeys(("netcdf", "numpy", "matlab"), _OF_TABLES),
}


class File:
    """A file's decompressed content and its format. It can be read again under other keywords."""

    def __init__(self, content: bytes | str, limits: Limits) -> None:
        self.limits = limits
        self.content = decompress(content, limits) if isinstance(content, bytes) else content
        if not self.content or self.content.isspace():
            raise InputError("The file is empty.", hint="If it is open, rewind it with .seek(0).")
        self.format = "text" if isinstance(self.content, str) else format_of(self.content, limits)

    @property
    def data(self) -> bytes:
        """The content as bytes, for every format but "text"."""
        assert isinstance(self.content, bytes)
        return self.content

    @cached_property
    def workbook(self) -> Workbook:
        return Workbook(self.data, self.limits)

    @cached_property
    def arrays(self) -> xr.Dataset:
        """The arrays of a NumPy or MATLAB file."""
        if self.format == "matlab":
            return arrays.open_matlab(self.data, self.limits)
        return arrays.open_numpy(self.data)

    @property
    def sheets(self) -> list[str]:
        """The names of an Excel file's sheets; empty until its workbook has been opened."""
        return self.workbook.names if "workbook" in vars(self) else []


class Reading:
    """One attempt to read a file. ``given`` has the user's keywords, ``plan`` also the guesses.

    What is known stays here when a step fails, so that the widget can show it. A trial of an offer
    names the reading that made the offer as ``earlier``, and reads only the first part of the file.
    """

    def __init__(self, keywords: Mapping[str, Any], earlier: "Reading | None" = None) -> None:
        self.given, self.plan = Plan(**keywords), Plan(**keywords)
        self.keywords, self.earlier = keywords, earlier
        self.most_cells = math.inf if earlier is None else CELLS_OF_TRIAL
        self.is_part = False
        self.is_one_curve = False  # whether the user has said that even a time series is one curve
        self.is_piece = False  # whether the file is one of several that are read together
        self.cells: Cells | None = None
        self.table: Table | None = None
        self._unfiltered: Table | None = None
        self.variables: dict[Hashable, list[Hashable]] = {}  # of an array file, with their dims

    def run(self, file: File) -> Curves:
        """The file's curves, with the completed plan in their attributes."""
        self.refuse(f"on {file.format} files", *_NO_USE_IN[file.format])
        if file.format == "netcdf":
            with arrays.open_netcdf(file.data, file.limits) as dataset:
                curves = self._curves_from_arrays(dataset, file)
        elif file.format in ("numpy", "matlab"):
            curves = self._curves_from_arrays(file.arrays, file)
        else:
            curves = self._curves_from_table(file)
        # A layout that is merely being tried is open to doubt, unlike one that the user chose.
        is_tried = self.earlier and not self.is_piece
        given = replace(self.given, layout=None, remarks=[]) if is_tried else self.given
        check_missing_codes(curves, self.plan)
        if not (self.is_piece and self.plan.period):  # other files may fill its periods' gaps
            check_sample(curves, self.table, self.plan, given)
        record_plan(curves, self.plan.keywords())
        return curves

    def refuse(self, reason: str, *keywords: str) -> None:
        """Raise if the user gave any of these keywords, which cannot be obeyed for this reason."""
        if unusable := [name for name in self.given.keywords() if name in keywords]:
            raise InputError(
                f"The keyword {quoted(unusable)} cannot be used {reason}.",
                Offer("leave that out", {name: getattr(Plan, name) for name in unusable}),
            )

    def _curves_from_table(self, file: File) -> Curves:
        """The curves in a text, Excel or Parquet file. Completes ``plan`` on the way."""
        plan, given = self.plan, self.given
        self.table = self._unfiltered = self._table_of_earlier() or self._find_table(file)
        self.table = table = self.table.filtered()
        if (rows := rows_within(self.most_cells, len(table.every_column), len(table))) < len(table):
            self.table = table = table.under(plan, slice(rows))
        self.is_part |= table.frame.size > 0.9 * self.most_cells
        used = as_list(given.curve) + as_list(given.along) + as_list(given.value)
        if twice := [name for name in used if name in given.drop]:
            raise ValueError(f"{quoted(twice)} cannot be both used and left out.")
        report(0.8)
        guess_roles(table, plan)
        if plan.layout == "rows":
            self.refuse("where each row is a curve", "period")
        if plan.layout != "long" or plan.period:
            self.refuse("except in a long table that is not cut into periods", "grid")
        report(0.9)
        try:
            curves = average_repeats(build_curves(table, plan), plan)
        except RepeatsError as error:
            raise InputError(remark_of(error).text, *offers_against_repeats(table, plan)) from error
        kept = {str(name).rstrip("_") for name in curves.coords}
        beside = table.columns_for("coords")
        if plan.layout == "long" and not given.value:
            beside += [c for c in table.columns if c.is_empty and c not in beside]
        lost = [c for c in beside if kept.isdisjoint({c.name, c.header})]
        if given.keywords() != plan.keywords():
            if empty := [c.name for c in lost if c.is_empty]:
                count = counted(len(empty), "empty column")
                plan.remark(f"Left out {count}: {few_names(empty)}.")
            if full := [c.name for c in lost if not c.is_empty]:
                plan.remark(f"{quoted(full)} cannot be kept beside these curves, and was left out.")
        check_table(curves, table, plan, given, self.is_one_curve)
        return curves

    def _table_of_earlier(self) -> Table | None:
        """The table that the earlier reading found, if this one would find the same; else None."""
        earlier = self.earlier
        if earlier is None or earlier._unfiltered is None or earlier.cells is None:
            return None
        if any(getattr(self.given, name) != getattr(earlier.given, name) for name in _OF_TEXT):
            return None
        vars(self.plan).update({name: getattr(earlier.plan, name) for name in _OF_TEXT})
        if self.plan.dayfirst is None:
            self.plan.dayfirst = earlier.plan.dayfirst  # the first part alone may not show it
        self.cells = earlier.cells
        return earlier._unfiltered.under(self.plan)

    def _find_table(self, file: File) -> Table:
        """The file's table, after guessing how it is written and where it is."""
        plan = self.plan
        if file.format == "parquet":
            table = parquet_table(file.data, file.limits, plan)
        else:
            is_excel = file.format == "excel"
            self.cells = cells = self._sheet_cells(file) if is_excel else self._text_cells(file)
            plan.lines = plan.lines or guess_lines(cells, plan)
            plan.decimal = plan.decimal or guess_decimal(cells, table_lines(plan, len(cells)))
            guess_header_rows(cells, plan)
            report(0.7 if is_excel else 0.2)
            table = cut_table(cells, plan, self.most_cells)
        file.limits.check_texts(table.frame)
        return table

    def _text_cells(self, file: File) -> Cells:
        """The cells of a text file. Guesses the plan's encoding and separator if not set."""
        plan = self.plan
        if isinstance(file.content, bytes):
            plan.encoding = plan.encoding or guess_encoding(file.content, plan)
        text = as_utf8(file.content, plan.encoding)
        self.cells = Cells(text[:2000] + b"\n", "\t", Limits())  # to show, if no separator is found
        plan.sep = plan.sep or guess_separator(text, plan)
        return Cells(text, plan.sep, file.limits)

    def _sheet_cells(self, file: File) -> Cells:
        """The cells of an Excel sheet. Guesses the plan's sheet and decimal mark if not set."""
        book, plan = file.workbook, self.plan
        name = plan.sheet = guess_sheet(book) if plan.sheet is None else book.name_of(plan.sheet)
        texts = (c.strip() for row in book.head(name) for c in row[:200] if isinstance(c, str))
        plan.decimal = plan.decimal or decimal_of(texts)
        text, self.is_part, warning = book.sheet(name, plan.decimal, self.most_cells)
        if warning:
            plan.remark(warning)
        return Cells(text, "\t", file.limits)

    def _curves_from_arrays(self, dataset: xr.Dataset, file: File) -> Curves:
        self.variables = {n: list(dataset[n].dims) for n in arrays.numeric_variables(dataset, 1)}
        curves = arrays.choose_variables(dataset, self.plan, file.limits)
        if (size := math.prod(curves.sizes.values())) > self.most_cells:
            dim, length = max(curves.sizes.items(), key=lambda pair: pair[1])
            kept = rows_within(self.most_cells, size // length, length)
            curves, self.is_part = curves.isel({dim: slice(kept)}), kept < length
        curves = average_repeats(arrays.arrange_as_curves(curves, self.plan), self.plan)
        check_array(curves, self.plan, self.given)
        return curves
