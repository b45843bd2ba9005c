"""Guessing the encoding of a text file."""

import codecs
import re

from ...core.remarks import InputError, choices
from ..formats.text import is_binary
from ..plan import Plan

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


def guess_encoding(content: bytes, plan: Plan) -> str | None:
    """The name of the text's encoding; None for UTF-8 with stray bytes, or for binary content."""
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
