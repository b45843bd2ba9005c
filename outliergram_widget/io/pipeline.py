"""One attempt to read a file: from its bytes to cells, to a plan, to curves."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ..core.cache import cached_property
from ..core.progress import report
from ..core.remarks import InputError, Remark, as_code, remark_of
from ..inputs.long import AVERAGE, RepeatsError
from ..inputs.series.periods import SharedTimesError
from .checks import check_array, check_missing_codes, check_table
from .formats import arrays, identify
from .formats.excel import Workbook
from .formats.parquet import parquet_table
from .formats.size_limits import Limits, TooLargeError
from .formats.text import as_utf8
from .plan import Plan, record
from .sniff.decimal_mark import decimal_of, guess_decimal
from .sniff.encoding import guess_encoding
from .sniff.header_rows import guess_top
from .sniff.layout import guess_roles
from .sniff.long import ways_to_part_repeats
from .sniff.separator import guess_separator
from .sniff.table_location import guess_lines, guess_sheet
from .table_to_curves import build
from .tables.cells import Cells
from .tables.extract_table import cut_table, table_lines
from .tables.table import Table


class File:
    """Unpacked content. It can be read again and again, under other keywords."""

    def __init__(self, content: bytes | str, limits: Limits) -> None:
        self.limits = limits
        self.content = identify.unpacked(content, limits) if isinstance(content, bytes) else content
        if not self.content or self.content.isspace():
            raise InputError("The file is empty.", hint="If it is open, rewind it with .seek(0).")
        self.format = (
            "text" if isinstance(self.content, str) else identify.format_of(self.content, limits)
        )

    @property
    def data(self) -> bytes:
        assert isinstance(self.content, bytes)
        return self.content

    @cached_property
    def workbook(self) -> Workbook:
        return Workbook(self.data, self.limits)

    @property
    def sheets(self) -> list[str]:
        """Their names, once a workbook has been opened."""
        return self.workbook.names if "workbook" in vars(self) else []


class Reading:
    """What is known stays here when a step fails, so that the widget can show it."""

    def __init__(self, keywords: Mapping[str, Any]) -> None:
        self.given, self.plan = Plan(**keywords), Plan(**keywords)
        self.cells: Cells | None = None
        self.table: Table | None = None
        self.variables: dict[str, list[str]] = {}

    def run(self, file: File) -> Any:
        try:
            curves = self._curves(file)
        except TooLargeError:
            raise
        except ValueError as error:
            raise self._explained(error) from error
        check_missing_codes(curves, self.plan)
        record(curves, self.plan.keywords())
        return curves

    def _curves(self, file: File) -> Any:
        plan = self.plan
        if file.format == "netcdf":
            with arrays.open_netcdf(file.data, file.limits) as dataset:
                return self._from_arrays(dataset, file)
        if file.format == "numpy":
            return self._from_arrays(arrays.open_numpy(file.data), file)
        is_parquet = file.format == "parquet"
        self.table = parquet_table(file.data, file.limits, plan) if is_parquet else self._cut(file)
        file.limits.check_texts(self.table.frame)
        self.table = self.table.filtered()
        report(0.8)
        guess_roles(self.table, plan)
        report(0.9)
        curves = build(self.table, plan)
        check_table(curves, self.table, plan, self.given)
        return curves

    def _cut(self, file: File) -> Table:
        plan = self.plan
        self.cells = cells = (_sheet_cells if file.format == "excel" else _text_cells)(file, plan)
        plan.lines = plan.lines or guess_lines(cells, plan)
        plan.decimal = plan.decimal or guess_decimal(cells, table_lines(plan, len(cells)))
        guess_top(cells, plan)
        report(0.7 if file.format == "excel" else 0.2)
        return cut_table(cells, plan)

    def _from_arrays(self, dataset: Any, file: File) -> Any:
        self.variables = {n: list(dataset[n].dims) for n in arrays.variables_of(dataset, 1)}
        curves = arrays.choose_variables(dataset, self.plan, file.limits)
        curves = arrays.arrange(curves, self.plan)
        check_array(curves, self.plan, self.given)
        return curves

    def _explained(self, error: ValueError) -> InputError:
        """With more ways out, where the table shows some, and with what was assumed."""
        remark = remark_of(error)
        if isinstance(error, RepeatsError | SharedTimesError):
            ways = ways_to_part_repeats(self.table, self.plan) if self.table else []
            remark = Remark(remark.text, *ways, AVERAGE)
        explained = InputError(remark.text, *remark.offers, hint=remark.hint)
        lines = [str(remark), *(str(own) for own in self.plan.remarks if own.offers)]
        given, settled = self.given.keywords(), self.plan.keywords()
        if assumed := {k: v for k, v in settled.items() if v not in (given.get(k), [])}:
            lines.append(f"Assumed so far: {as_code(_abridged(assumed))}.")
        explained.args = ("\n".join(lines),)
        return explained


def _abridged(keywords: dict[str, Any]) -> dict[str, Any]:
    return {
        name: [*value[:8], "…"] if isinstance(value, list) and len(value) > 9 else value
        for name, value in keywords.items()
    }


def _text_cells(file: File, plan: Plan) -> Cells:
    if isinstance(file.content, bytes):
        plan.encoding = plan.encoding or guess_encoding(file.content, plan)
    text = as_utf8(file.content, plan.encoding)
    plan.sep = plan.sep or guess_separator(text, plan)
    return Cells(text, plan.sep, file.limits)


def _sheet_cells(file: File, plan: Plan) -> Cells:
    book = file.workbook
    name = plan.sheet = guess_sheet(book) if plan.sheet is None else book.name_of(plan.sheet)
    texts = (cell.strip() for row in book.head(name) for cell in row[:200] if isinstance(cell, str))
    plan.decimal = plan.decimal or decimal_of(texts)
    return Cells(book.text(name, plan.decimal), "\t", file.limits)
