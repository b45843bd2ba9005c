"""Guessing whether numbers are written with a decimal point or a decimal comma."""

import re
from collections import Counter
from collections.abc import Iterable
from itertools import islice

from ...core.remarks import InputError, choices
from ..parse.numbers import MARKED, WRITTEN_WITH, plain_digits
from ..plan import DECIMALS
from ..tables.cells import Cells

_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


def guess_decimal(cells: Cells, lines: range) -> str:
    """The decimal mark, "." or ",", of the numbers in these lines. Raises if both are possible."""
    comma = rb'"[-+$\d. ]*\d,\d' if cells.sep == "," else rb",\d"
    most = 300 if (b'"' if cells.sep == "," else b",") in cells.text else 0
    with_comma = list(islice(cells.lines_matching(comma, lines.start, lines.stop), most))
    if not with_comma and cells.sep != ";":
        return "."
    with_point = list(islice(cells.lines_matching(rb"\.\d", lines.start, lines.stop), 300))
    texts = (cell for at in {*with_comma, *with_point} for cell in cells.row(at, 60))
    # Semicolons are the mark of locales in which 1.234 is a thousand and more.
    return decimal_of(texts, points_may_group=cells.sep == ";")


def decimal_of(texts: Iterable[str], points_may_group: bool = False) -> str:
    """The decimal mark, "." or ",", that most of the texts need. Raises if all are like 1,234."""
    sure, unsure = Counter[str](), dict[str, str]()
    for cell in texts:
        has_mark = len(cell) <= 40 and ("," in cell or "." in cell)
        if not (has_mark and (match := MARKED.fullmatch(plain_digits(cell)))):
            continue
        if _EITHER_WAY.fullmatch(text := match[3]):
            unsure.setdefault(text[-4], cell)
        elif len(marks := [m for m, form in WRITTEN_WITH.items() if form.fullmatch(text)]) == 1:
            sure[marks[0]] += 1
    if not sure and ("," in unsure or ("." in unsure and points_may_group)):
        example = unsure.get(",") or unsure["."]
        raise InputError(
            f"{example!r} may be a decimal or a number of thousands.", *choices("decimal", DECIMALS)
        )
    # Points also occur in labels; a value with the other mark is refused later.
    return "," if sure[","] > sure["."] else "."
