"""The sheets of an Excel workbook as tab-separated text, so that one reader serves both.

Each cell is spelt by its type, in a form that has one meaning: numbers with all their digits, dates
as in ISO, durations in hours. A cell that is merged downwards stands in each of its rows.
"""

import datetime
import io
import math
import re
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

from ...core.messages import counted, quoted, require
from ...core.progress import report
from .identify import explain_damage
from .size_limits import Limits

_DAMAGED = "This is not a readable Excel workbook ({}). Save it as .xlsx or CSV."
_SPECIAL = re.compile(r'["\t\n\r]')
_MOST_DAYS = 400  # of a duration; a larger number is a date, even if only its clock is shown
_NO_FORMAT_CODE = re.compile(r'"[^"]*"|\[[^]]{3,}\]|\\.')  # quoted text, a colour or a locale
# openpyxl tells of neither merged cells nor formulas while it streams a sheet's values.
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_FORMULA = re.compile(
    rb'c r="(\w+)"([^<>]*)>\s*<(?:\w+:)?f\b[^<>]*(?:/>|>[^<]*</[\w:]+>)\s*(?:<(?:\w+:)?v>([^<]*))?'
)


class Sheet(NamedTuple):
    """A sheet as tab-separated UTF-8."""

    text: bytes
    is_part: bool  # whether rows at its end were left unread
    warning: str  # on formulas that were never calculated, or ""


class Workbook:
    """An .xlsx or .xls file. ``names`` lists its sheets."""

    def __init__(self, content: bytes, limits: Limits) -> None:
        self._is_old, self._limits = not content.startswith(b"PK"), limits
        self._engine = require("xlrd" if self._is_old else "openpyxl", "files", "Reading Excel")
        self._content, self._latest = content, dict[tuple[str, str], Sheet]()
        with explain_damage(_DAMAGED):
            if self._is_old:
                self._book = self._engine.open_workbook(
                    file_contents=content,
                    on_demand=True,
                    ragged_rows=True,
                    formatting_info=True,
                    logfile=io.StringIO(),
                )
                self.names: list[str] = self._book.sheet_names()
            else:
                self._book = self._engine.load_workbook(
                    io.BytesIO(content), read_only=True, data_only=True, keep_links=False
                )
                self.names = [sheet.title for sheet in self._book.worksheets]
                self._keep_days_of_durations()
        if not self.names:
            raise ValueError("The workbook has no sheet with cells.")

    def name_of(self, sheet: str | int) -> str:
        """The name of a sheet that is given by name or by number from 0. An unknown one raises."""
        if isinstance(sheet, int) and 0 <= sheet < len(self.names):
            return self.names[sheet]
        if sheet not in self.names:
            raise ValueError(f"There is no sheet {sheet!r}; only {quoted(self.names)}.")
        return str(sheet)

    def head(self, name: str) -> list[list[object]]:
        """The cell values of the first 200 rows of the sheet with this name."""
        with explain_damage(_DAMAGED):
            return list(islice(self._rows(name), 200))

    def sheet(self, name: str, decimal: str, most_cells: float = math.inf) -> Sheet:
        """The named sheet, up to about ``most_cells``, with numbers that have this decimal mark."""
        if (name, decimal) in self._latest:
            return self._latest[name, decimal]
        lines, count, merged_above = [], 0, dict[int, tuple[object, int]]()
        with explain_damage(_DAMAGED):
            merges, warning = self._merges_and_warning(name)
            for at, row in enumerate(self._rows(name)):
                for column, stop in merges.get(at, ()):
                    merged_above[column] = (row[column] if column < len(row) else None, stop)
                merged_above = {k: merge for k, merge in merged_above.items() if at < merge[1]}
                for column, (value, _) in merged_above.items() if row else ():
                    row += [None] * (column + 1 - len(row))
                    row[column] = value
                lines.append("\t".join(_as_field(cell, decimal) for cell in row))
                if (count := count + len(row)) > most_cells:
                    break
        text = ("\n".join(lines).rstrip("\n") + "\n").encode(errors="replace")
        sheet = Sheet(text, count > most_cells, warning)
        if not sheet.is_part:
            self._latest = {(name, decimal): sheet}
        return sheet

    def _merges_and_warning(self, name: str) -> tuple[dict[int, list[tuple[int, int]]], str]:
        """By first row, each merged range's first column and end row; and `Sheet.warning`."""
        merges, xml = dict[int, list[tuple[int, int]]](), b""
        if self._is_old:
            ranges = self._book.sheet_by_name(name).merged_cells
        else:
            xml = zipfile.ZipFile(io.BytesIO(self._content)).read(self._book[name]._worksheet_path)
            found = (self._engine.utils.range_boundaries(r.decode()) for r in _MERGED.findall(xml))
            ranges = [(top - 1, bottom, left - 1, right) for left, top, right, bottom in found]
        for top, stop, column, _ in ranges:
            merges.setdefault(top, []).append((column, stop))
        return merges, _warning_on_formulas(xml)

    def _rows(self, name: str) -> Iterator[list[object]]:
        """The cell values in each row of the named sheet, without the empty cells at its end."""
        if self._is_old:
            sheet = self._book.sheet_by_name(name)
            total, rows = sheet.nrows, (map(self._xls_cell_value, row) for row in sheet.get_rows())
        else:
            sheet = self._book[name]
            total = sheet.max_row
            sheet.reset_dimensions()  # or one stray cell pads every row out to its column
            rows = (map(self._xlsx_cell_value, row) for row in sheet.iter_rows(values_only=True))
        count = 0
        for at, cells in enumerate(rows):
            row = list(cells)
            count += len(row)
            self._limits.check("cells", count)
            if at > 1 << 20:
                raise ValueError("it has more rows than Excel allows")
            while row and (row[-1] is None or (isinstance(row[-1], str) and not row[-1].strip())):
                row.pop()
            if at % 500 == 499 and row and total:
                report(0.7 * min(1, at / total))
            yield row

    def _keep_days_of_durations(self) -> None:
        """Make openpyxl read 48 hours shown as h:mm as a duration, and not as a date in 1900."""
        for style in self._book._date_formats:
            cell = self._engine.cell.read_only.ReadOnlyCell(
                self._book.worksheets[0], 1, 1, 0, style_id=style
            )
            if _shows_no_date(cell.number_format):
                self._book._timedelta_formats.add(style)

    def _xlsx_cell_value(self, value: object) -> object:
        if isinstance(value, datetime.timedelta) and value.days >= _MOST_DAYS:
            return self._book.epoch + value
        return value

    def _xls_cell_value(self, cell: Any) -> object:
        if cell.ctype == self._engine.XL_CELL_DATE:
            style = self._book.format_map[self._book.xf_list[cell.xf_index].format_key]
            if cell.value < 1 or (_shows_no_date(style.format_str) and cell.value < _MOST_DAYS):
                return datetime.timedelta(seconds=round(cell.value * 86_400, 3))
            return self._engine.xldate_as_datetime(cell.value, self._book.datemode)
        return None if cell.ctype == self._engine.XL_CELL_ERROR else cell.value


def _shows_no_date(number_format: str) -> bool:
    """Whether a cell format such as "h:mm:ss" has a clock, and neither a day nor a year."""
    codes = set(_NO_FORMAT_CODE.sub("", number_format).lower())
    return bool(codes & set("hs")) and not codes & set("dy")


def _warning_on_formulas(xml: bytes) -> str:
    """A sentence on the formulas in a sheet's XML that were saved without a result; or ""."""
    formulas = _FORMULA.findall(xml) if b"f>" in xml else []
    unset = [cell for cell, kind, value in formulas if not value and b'"str"' not in kind]
    read_as = "gaps"
    if len(formulas) > 1 and all(value == b"0" for _, _, value in formulas):
        unset, read_as = [cell for cell, _, _ in formulas], "0"  # as some programs save them
    if not unset:
        return ""
    return (
        f"No calculated result was saved for {counted(len(unset), 'formula')}, from cell "
        f"{unset[0].decode()} on. Read as {read_as}. Open the file in a spreadsheet and save it."
    )


def _as_field(cell: object, decimal: str) -> str:
    """An Excel cell's value as a field of tab-separated text, quoted where needed."""
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0").replace(".", decimal)
    if isinstance(cell, str):
        return '"' + cell.replace('"', '""') + '"' if _SPECIAL.search(cell) else cell
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}".removesuffix(".000")
    return "" if cell is None else str(int(cell) if isinstance(cell, bool) else cell)
