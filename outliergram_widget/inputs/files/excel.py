"""Excel workbooks."""

import io
import warnings

import pandas as pd

from ...messages import quoted, require
from .options import AmbiguousFileError, Options, choice_of
from .table import Table, find_table


def read_excel(content: bytes, options: Options) -> Table:
    engine = "openpyxl" if content.startswith(b"PK") else "xlrd"
    require(engine, "files", "Reading Excel files")
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles, not values
            sheets = pd.read_excel(
                io.BytesIO(content), None, header=None, dtype=object, na_filter=False, engine=engine
            )
    except Exception as error:  # the engines raise many kinds
        raise ValueError(
            f"This is not a readable Excel workbook ({error}). Unpack it if it is a zip archive, "
            "or save it as .xlsx or CSV."
        ) from error
    cells = _sheet(sheets, options).iloc[options.skiprows :]
    cells.index += 1
    return find_table(cells, options)


def _sheet(sheets: dict[str, pd.DataFrame], options: Options) -> pd.DataFrame:
    names = list(sheets)
    if isinstance(options.sheet, int) and 0 <= options.sheet < len(names):
        return sheets[names[options.sheet]]
    if options.sheet is not None:
        if options.sheet not in names:
            raise ValueError(f"There is no sheet {options.sheet!r}; only {quoted(names)}.")
        return sheets[str(options.sheet)]
    tables = [name for name, cells in sheets.items() if _holds_numbers(cells)]
    if len(tables) > 1:
        raise AmbiguousFileError("Several sheets hold tables.", "sheet", choice_of(tables))
    return sheets[(tables or names)[0]]


def _holds_numbers(cells: pd.DataFrame) -> bool:
    """Cover sheets and notes have a few numbers at most."""
    numbers = pd.to_numeric(pd.Series(cells.iloc[:200].to_numpy().ravel()), errors="coerce")
    return cells.shape[1] >= 2 and numbers.count() >= 6
