"""The steps of reading one file, in their order: bytes, cells, table, plan, curves, checks."""

from collections.abc import Hashable, Mapping
from typing import Any

import xarray as xr

from ..core.cache import cached_property
from ..core.progress import report
from ..core.remarks import InputError, Remark, as_code, remark_of
from ..inputs.long import AVERAGE, RepeatsError
from ..inputs.series.periods import SharedTimesError
from .checks import check_array, check_missing_codes, check_table
from .formats import arrays
from .formats.excel import Workbook
from .formats.identify import decompress, format_of
from .formats.parquet import parquet_table
from .formats.size_limits import Limits, TooLargeError
from .formats.text import as_utf8
from .plan import Curves, Plan, record_plan
from .sniff.decimal_mark import decimal_of, guess_decimal
from .sniff.encoding import guess_encoding
from .sniff.header_rows import guess_header_rows
from .sniff.layout import guess_roles
from .sniff.long import offers_against_repeats
from .sniff.separator import guess_separator
from .sniff.table_location import guess_lines, guess_sheet
from .table_to_curves import build_curves
from .tables.cells import Cells
from .tables.extract_table import cut_table, table_lines
from .tables.table import Table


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

    @property
    def sheets(self) -> list[str]:
        """The names of an Excel file's sheets; empty until its workbook has been opened."""
        return self.workbook.names if "workbook" in vars(self) else []


class Reading:
    """One attempt to read a file. ``given`` has the user's keywords, ``plan`` also the guesses.

    What is known stays here when a step fails, so that the widget can show it.
    """

    def __init__(self, keywords: Mapping[str, Any]) -> None:
        self.given, self.plan = Plan(**keywords), Plan(**keywords)
        self.cells: Cells | None = None
        self.table: Table | None = None
        self.variables: dict[Hashable, list[Hashable]] = {}  # of an array file, with their dims

    def run(self, file: File) -> Curves:
        """The file's curves, with the completed plan in their attributes. Errors offer cures."""
        try:
            curves = self._read_by_format(file)
        except TooLargeError:
            raise
        except ValueError as error:
            raise self._explain_error(error) from error
        check_missing_codes(curves, self.plan)
        record_plan(curves, self.plan.keywords())
        return curves

    def _read_by_format(self, file: File) -> Curves:
        """The file's curves, by the steps that its format needs. Completes ``plan`` on the way."""
        plan = self.plan
        if file.format == "netcdf":
            with arrays.open_netcdf(file.data, file.limits) as dataset:
                return self._curves_from_arrays(dataset, file)
        if file.format == "numpy":
            return self._curves_from_arrays(arrays.open_numpy(file.data), file)
        if file.format == "parquet":
            self.table = parquet_table(file.data, file.limits, plan)
        else:
            self.table = self._find_table(file)
        file.limits.check_texts(self.table.frame)
        self.table = self.table.filtered()
        report(0.8)
        guess_roles(self.table, plan)
        report(0.9)
        curves = build_curves(self.table, plan)
        check_table(curves, self.table, plan, self.given)
        return curves

    def _find_table(self, file: File) -> Table:
        """The table in a text or Excel file, after guessing how it is written and where it is."""
        plan = self.plan
        self.cells = cells = (_sheet_cells if file.format == "excel" else _text_cells)(file, plan)
        plan.lines = plan.lines or guess_lines(cells, plan)
        plan.decimal = plan.decimal or guess_decimal(cells, table_lines(plan, len(cells)))
        guess_header_rows(cells, plan)
        report(0.7 if file.format == "excel" else 0.2)
        return cut_table(cells, plan)

    def _curves_from_arrays(self, dataset: xr.Dataset, file: File) -> Curves:
        self.variables = {n: list(dataset[n].dims) for n in arrays.numeric_variables(dataset, 1)}
        curves = arrays.choose_variables(dataset, self.plan, file.limits)
        curves = arrays.arrange_as_curves(curves, self.plan)
        check_array(curves, self.plan, self.given)
        return curves

    def _explain_error(self, error: ValueError) -> InputError:
        """The error with any cures that the table suggests, and with the guesses made so far."""
        remark = remark_of(error)
        if isinstance(error, RepeatsError | SharedTimesError):
            offers = offers_against_repeats(self.table, self.plan) if self.table else []
            remark = Remark(remark.text, *offers, AVERAGE)
        explained = InputError(remark.text, *remark.offers, hint=remark.hint)
        lines = [str(remark), *(str(earlier) for earlier in self.plan.remarks if earlier.offers)]
        given, settled = self.given.keywords(), self.plan.keywords()
        assumed = {
            name: [*value[:8], "…"] if isinstance(value, list) and len(value) > 9 else value
            for name, value in settled.items()
            if value not in (given.get(name), [])
        }
        if assumed:
            lines.append(f"Assumed so far: {as_code(assumed)}.")
        explained.args = ("\n".join(lines),)
        return explained


def _text_cells(file: File, plan: Plan) -> Cells:
    """The cells of a text file. Guesses the plan's encoding and separator if they are not set."""
    if isinstance(file.content, bytes):
        plan.encoding = plan.encoding or guess_encoding(file.content, plan)
    text = as_utf8(file.content, plan.encoding)
    plan.sep = plan.sep or guess_separator(text, plan)
    return Cells(text, plan.sep, file.limits)


def _sheet_cells(file: File, plan: Plan) -> Cells:
    """The cells of an Excel sheet. Guesses the plan's sheet and decimal mark if not set."""
    book = file.workbook
    name = plan.sheet = guess_sheet(book) if plan.sheet is None else book.name_of(plan.sheet)
    texts = (cell.strip() for row in book.head(name) for cell in row[:200] if isinstance(cell, str))
    plan.decimal = plan.decimal or decimal_of(texts)
    return Cells(book.text(name, plan.decimal), "\t", file.limits)
