"""Finding the table among titles, empty rows and footers."""

import re
import unicodedata
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...messages import quoted
from .options import Options

_TOTALS = re.compile(r"(grand |sub)?(totals?|sums?|summe|gesamt|mean|average|avg)\W*", re.I)
_SENTENCE = re.compile(r":|\d+ rows|(\S+ ){3}")
_INVISIBLE = " \t\n\x00\xa0\u200b\u202f\ufeff"


@dataclass(eq=False)
class Table:
    """Cells as text, or as Excel typed them. Empty cells are "". Rows keep their line numbers."""

    first: pd.Series  # the header, if there is one
    body: pd.DataFrame


def find_table(cells: pd.DataFrame, options: Options) -> Table:
    values = np.frompyfunc(_tidied, 1, 1)(cells.to_numpy(dtype=object))
    filled = values != ""
    comment = [
        isinstance(cell, str) and cell.startswith(("#", "```")) for cell in values[:, :1].ravel()
    ]
    is_remark = np.array(comment, bool) & (2 * filled.sum(axis=1) <= filled.any(axis=0).sum())
    keep = filled.any(axis=1) & ~is_remark
    after_blank = ~np.append(True, filled.any(axis=1))[:-1][keep]
    values, filled, lines = values[keep], filled[keep], cells.index[keep]
    if len(values) < 2:
        raise ValueError("The file has no table: it needs a header and at least one row of values.")
    start = _first_row(filled)
    if len(set(values[start, 1:])) == 1 and values.shape[1] > 3 and not filled[start, 0]:
        start += 1  # the value's name, repeated above the real header of a pivot table
    end = _end(values, filled, after_blank, start)
    if end < len(values):
        skipped = quoted(row[mask][0] for row, mask in zip(values[end:], filled[end:], strict=True))
        options.notes.append(f"Skipped the footer from line {lines[end]} on: {skipped}.")
    used = filled[start:end].any(axis=0)
    table = pd.DataFrame(values[start:end, used], lines[start:end], dtype=object)
    first, body = table.iloc[0], table.iloc[1:]
    if body.empty or table.shape[1] < 2:
        raise ValueError("The file has no table: it needs two columns, a header and some rows.")
    if first.iloc[-1] == "" and (body.iloc[:, -1] != "").mean() > 0.5 and first.iloc[0] != "":
        first = first.shift(fill_value="")  # R leaves out the header of its row names
    elif first.iloc[-1] == "":
        raise ValueError(
            f"Line {body.index[body.iloc[:, -1] != ''][0]} has more values than the header has "
            "names. Mend that line, or quote the text that holds a separator."
        )
    again = (body == first).all(axis=1)
    return Table(first, body[~again] if options.header is not False and again.any() else body)


def _tidied(cell: object) -> object:
    if not isinstance(cell, str):
        return "" if cell is None or cell != cell else cell
    cell = cell.strip(_INVISIBLE)
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell)  # macOS stores accents apart from their letters
    # Spreadsheets keep text as text with ="007".
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell


def _first_row(filled: np.ndarray) -> int:
    """The first row that spans the table. Its corner may be empty; a title's other cells are."""
    counts = filled.sum(axis=1)
    used = filled.mean(axis=0) >= 0.3
    width, corner = max(2, int(used.sum())), int(used.argmax())
    spans = counts >= (width - 1 if width > 3 else width)
    spans |= (counts == width - 1) & ~filled[:, corner]
    # A header with several empty cells still fills most of its row.
    return int((spans | ((3 * counts > 2 * width) & (counts > 2))).argmax())


def _end(values: np.ndarray, filled: np.ndarray, after_blank: np.ndarray, start: int) -> int:
    """Where totals and remarks begin. A label without values is a curve, and stays."""
    end = len(values)
    width = filled[start].sum()
    for row in range(len(values) - 1, start + 1, -1):
        text = values[row][filled[row]][0]
        count = filled[row].sum()
        is_prose = isinstance(text, str) and re.search(r"[a-zA-Z]{3}.*[ :]|\d+ rows", text)
        if isinstance(text, str) and _TOTALS.fullmatch(text):
            end = row
        elif count > max(1, width // 3):
            break
        elif is_prose and (after_blank[row] or (count == 1 and _SENTENCE.search(text))):
            end = row
    return end
