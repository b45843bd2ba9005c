"""The sheets of an Excel workbook as tab-separated text, so that one reader serves both."""

import datetime
import io
import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

from ...core.messages import quoted, require
from ...core.progress import report
from .identify import explain_damage
from .size_limits import Limits

_DAMAGED = "This is not a readable Excel workbook ({}). Save it as .xlsx or CSV."
_SPECIAL = re.compile(r'["\t\n\r]')


class Workbook:
    """An .xlsx or .xls file. ``names`` lists its sheets."""

    def __init__(self, content: bytes, limits: Limits) -> None:
        self._is_old, self._limits = not content.startswith(b"PK"), limits
        self._engine = require("xlrd" if self._is_old else "openpyxl", "files", "Reading Excel")
        self._texts: dict[tuple[str, str], bytes] = {}
        with explain_damage(_DAMAGED):
            if self._is_old:
                self._book = self._engine.open_workbook(
                    file_contents=content, on_demand=True, ragged_rows=True, logfile=io.StringIO()
                )
                self.names: list[str] = self._book.sheet_names()
            else:
                self._book = self._engine.load_workbook(
                    io.BytesIO(content), read_only=True, data_only=True, keep_links=False
                )
                self.names = [sheet.title for sheet in self._book.worksheets]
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

    def text(self, name: str, decimal: str) -> bytes:
        """The named sheet as tab-separated UTF-8, with numbers written with this decimal mark."""
        if (name, decimal) not in self._texts:
            with explain_damage(_DAMAGED):
                lines = ["\t".join(_as_field(c, decimal) for c in row) for row in self._rows(name)]
            text = "\n".join(lines).rstrip("\n") + "\n"
            self._texts = {(name, decimal): text.encode(errors="replace")}
        return self._texts[name, decimal]

    def _rows(self, name: str) -> Iterator[list[object]]:
        """The cell values in each row of the named sheet, without the empty cells at its end."""
        if self._is_old:
            sheet = self._book.sheet_by_name(name)
            total, rows = sheet.nrows, (map(self._xls_cell_value, row) for row in sheet.get_rows())
        else:
            sheet = self._book[name]
            total = sheet.max_row
            sheet.reset_dimensions()  # or one stray cell pads every row out to its column
            rows = sheet.iter_rows(values_only=True)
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

    def _xls_cell_value(self, cell: Any) -> object:
        if cell.ctype == self._engine.XL_CELL_DATE:
            if cell.value < 61:  # a time of day, or a duration
                return datetime.timedelta(seconds=round(cell.value * 86_400, 3))
            return self._engine.xldate_as_datetime(cell.value, self._book.datemode)
        return None if cell.ctype == self._engine.XL_CELL_ERROR else cell.value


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
