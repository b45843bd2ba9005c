"""The encoding, the sheet, the separator and the decimal mark."""

import codecs
import re
from collections import Counter
from collections.abc import Iterable
from itertools import islice

from ...core.remarks import InputError, choices
from ..formats.excel import Workbook
from ..formats.text import is_binary
from ..parse.numbers import MARKED, WRITTEN_WITH, bare
from ..parse.times import is_time
from ..plan import DECIMALS, Plan
from ..tables.cells import COMMENT_MARKS, Cells, split
from ..tables.extract_table import NO_TABLE

ENCODINGS = {
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp932": "Japanese",
    "gb18030": "Chinese",
    "cp949": "Korean",
}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# The comma comes late, since decimal commas split a file evenly too.
_SEPARATORS = ("\t", ";", "|", ",", " ")
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


def guess_encoding(content: bytes, plan: Plan) -> str | None:
    """None for UTF-8 with a few Western letters pasted in, and for what is no text at all."""
    head = content[:2000]
    if marked := next((name for mark, name in _MARKS if head.startswith(mark)), None):
        return marked
    if 3 * head.count(0) > len(head):
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if content.isascii():
        return "utf-8"
    text = content.decode("utf-8", errors="surrogateescape")
    if not (stray := re.search("[\udc80-\udcff]", text)):
        return "utf-8"
    some = text[max(0, stray.start() - 1_000_000) : stray.start() + 1_000_000]
    few = 3 * len(re.findall("[\udc80-\udcff]", some)) <= len(re.findall(r"[^\x00-\x7f]", some))
    if few or is_binary(head):
        return None
    text = content.decode("cp1252", errors="replace")
    # Western text has single accents among plain letters; other scripts come out as runs.
    if garbled := re.search(r"\ufffd|[^\x00-\x7f]{3}", text):
        raise InputError(
            f"The file is not UTF-8, and as Western European text line "
            f"{text.count(chr(10), 0, garbled.start()) + 1} has {garbled[0]!r}.",
            *choices("encoding", ENCODINGS),
        )
    at = next(re.finditer(r"[^\x00-\x7f]", text)).start()
    example = re.findall(r"\w*[^\x00-\x7f]\w*", text[max(0, at - 30) : at + 30])[0]
    plan.remark(
        f"The file is not UTF-8 and was read as Windows-1252. If {example!r} looks wrong, it has "
        "another encoding.",
        hint="Name that with encoding=.",
    )
    return "cp1252"


def guess_sheet(book: Workbook) -> str:
    def holds_a_table(name: str) -> bool:
        """Cover sheets and notes have a few numbers at most."""
        rows = [row[:200] for row in book.head(name) if len(row) > 1]
        is_number = (re.fullmatch(r"-?\d[\d.,e+-]*", str(cell)) for row in rows for cell in row)
        return sum(map(bool, is_number)) >= 6

    tables = book.names if len(book.names) == 1 else list(filter(holds_a_table, book.names))
    if len(tables) > 1:
        raise InputError("Several sheets hold tables.", *choices("sheet", tables))
    return (tables or book.names)[0]


def guess_separator(text: bytes, plan: Plan) -> str:
    if declared := re.match(rb'"?sep=(.)"?\n', text):
        return declared[1].decode(errors="replace")
    lines = _some_lines(text, plan)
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
        widths = Counter(width for line in lines if (width := len(split(line, sep))) > 1)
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


def _some_lines(text: bytes, plan: Plan) -> list[str]:
    """From all over the part of the file that the plan leaves."""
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


def guess_decimal(cells: Cells, lines: range) -> str:
    comma = rb'"[-+$\d. ]*\d,\d' if cells.sep == "," else rb",\d"
    may_have_commas = (b'"' if cells.sep == "," else b",") in cells.text
    with_comma = list(islice(cells.matching(comma, lines.start, lines.stop), 300 * may_have_commas))
    if not with_comma and cells.sep != ";":
        return "."
    with_point = list(islice(cells.matching(rb"\.\d", lines.start, lines.stop), 300))
    texts = (cell for at in {*with_comma, *with_point} for cell in cells.row(at, 60))
    # Semicolons are the mark of locales in which 1.234 is a thousand and more.
    return decimal_of(texts, points_may_group=cells.sep == ";")


def decimal_of(texts: Iterable[str], points_may_group: bool = False) -> str:
    """Decide between 1.5 and 1,5 from the cells that can only be read one way."""
    sure, unsure = Counter[str](), dict[str, str]()
    for cell in texts:
        has_mark = len(cell) <= 40 and ("," in cell or "." in cell)
        if not (has_mark and (match := MARKED.fullmatch(bare(cell)))):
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
