"""Guessing the character that separates the cells of a text file."""

import re
from collections import Counter

from ...core.remarks import InputError
from ..parse.times import is_time
from ..plan import Plan
from ..tables.cells import COMMENT_MARKS, split_line
from ..tables.extract_table import NO_TABLE

# The comma comes late, since decimal commas split a file evenly too.
_SEPARATORS = ("\t", ";", "|", ",", " ")


def guess_separator(text: bytes, plan: Plan) -> str:
    """The character between cells: tab, ";", "|", "," or " "; ",:" if both of those separate."""
    if declared := re.match(rb'"?sep=(.)"?\n', text):
        return declared[1].decode(errors="replace")
    lines = _sample_lines(text, plan)
    if len(lines) < 2:
        raise ValueError(NO_TABLE)
    # Titles and remarks have a say only where nothing else has digits enough.
    numeric = [
        line
        for line in lines
        if 4 * sum(map(str.isdigit, line[:300])) >= len(line[:300].replace(" ", ""))
    ]
    lines = numeric if 3 * len(numeric) >= len(lines) and len(numeric) > 1 else lines
    shares = {}
    for sep in _SEPARATORS:
        widths = Counter(width for line in lines if (width := len(split_line(line, sep))) > 1)
        if widths:
            # Rows that are cut short still show the separator; equal widths confirm it.
            shares[sep] = widths.total() + 0.2 * max(widths.values())
    if not shares:
        raise InputError(
            "The file has a single column, and curves need a table.",
            hint="If it has one, pass its separator as sep=.",
        )
    sep = next(sep for sep, share in shares.items() if share >= 0.8 * max(shares.values()))
    spaced = sum(bool(re.search(r"\d,\d+ +-?\d+,\d", line)) for line in lines)
    if sep == "," and 2 * spaced > len(lines):
        return " "  # decimal commas
    return ",:" if sep == "," and all(map(_ends_in_class, lines)) else sep


def _ends_in_class(line: str) -> bool:
    """Whether a class follows the last value after a colon, as in 0.5,0.75:b."""
    last = line.rpartition(",")[2]
    return line.count(":") == 1 == last.count(":") and not is_time(last.strip(' "'))


def _sample_lines(text: bytes, plan: Plan) -> list[str]:
    """Non-empty lines from all over the part of the file that the plan allows, without comments."""
    first, last = plan.lines or (plan.skiprows + 1, -1)
    if first > 1 or last > 0 or len(text) < 50_000:
        every = text.split(b"\n", max(last, first + 2000))[first - 1 : max(last, 0) or None][:2000]
        lines = every[:: max(1, len(every) // 200)]
    else:
        starts = {text.rfind(b"\n", 0, at) + 1 for at in range(0, len(text), len(text) // 60)}
        lines = [text[start : text.index(b"\n", start)] for start in sorted(starts)]
    texts = [line.decode(errors="replace").strip(" ") for line in lines if line.strip()]
    texts = [t if len(t) < 4000 else t[:2000] + t[-2000:] for t in texts]
    plain = [line for line in texts if not line.startswith(COMMENT_MARKS)]
    return plain if len(plain) > 1 else texts
