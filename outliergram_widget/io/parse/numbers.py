"""Numbers and missing values, as people write them."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from ...core.types import Bools, Floats
from ..plan import Plan

Texts: TypeAlias = Sequence[str] | np.ndarray | pd.Index | pd.api.extensions.ExtensionArray

_GAP = re.compile(
    r"|n/?a|n\.[ad]\.?|-?nan|null|none|nil|missing|nd|<na>|nat|\\n|\(null\)|[-–—.*]+|\?"
    r"|:( [a-z]{1,3})?|#(n/?a|nv|div/0!|value!|num!|null!|ref!)",
    re.I,
)
_GROUPING = re.compile(r"(?<=\d)[ '’_\xa0\u202f\u2009](?=\d{3}(\D|$))")
WRITTEN_WITH = {
    mark: re.compile(
        rf"[-+]?(?=\{mark}?\d)(\d{{1,3}}(\{other}\d{{2,3}})*\{other}\d{{3}}|\d*)"
        rf"(\{mark}\d*)?([eE][-+]?\d+)?"
    )
    for mark, other in (".,", ",.")
}
# Flags such as "estimated" and "provisional". Letters that may scale a number (k, M) are none.
MARKED = re.compile(r"(-?)([$€£] ?)?(.*?[\d.])( ?(?:[bcdefprsuz]{1,3}|[AEPR]|[*#†‡+]+|[%€]))?")

_PLAIN, _TEXT, _MARKED = range(3)  # what a cell holds; a gap counts as plain


class Numbers(NamedTuple):
    """What `parse_numbers` found: three arrays of the shape of its texts."""

    values: Floats  # NaN where there is none
    is_text: Bools  # neither a number nor a gap
    is_marked: Bools  # a number with a flag, such as "59 p"


def plain_digits(text: str) -> str:
    """A number's text with ASCII digits and signs, and without spaces or ' between thousands."""
    if not text.isascii():
        # Full-width digits become plain ones; superscripts, as in 10², must not.
        text = re.sub("[！-～]+", lambda match: unicodedata.normalize("NFKC", match[0]), text)
        text = text.replace("−", "-").replace("∞", "inf")
    return _GROUPING.sub("", text.lstrip("'"))


def is_gap(text: str) -> bool:
    """Whether the text spells a missing value, such as "", "NA", "-" or "#DIV/0!"."""
    return bool(_GAP.fullmatch(text))


def parse_numbers(texts: Texts, plan: Plan) -> Numbers:
    """The number in each text, by the plan's decimal mark and ``na_values``; NaN if none."""
    cells = np.asarray(texts, dtype=object)
    mark = plan.decimal or "."
    missing = {str(value).lower() for value in plan.na_values}
    which, distinct = pd.factorize(cells.ravel())
    read = [part for text in distinct for part in _parse_number(text, mark, missing)]
    values, state = np.array(read, float).reshape(-1, 2)[which].T.reshape(2, *cells.shape)
    return Numbers(without_codes(values, plan), state == _TEXT, state == _MARKED)


def _parse_number(text: str, mark: str, missing: set[str]) -> tuple[float, int]:
    """One cell's value, or NaN; and _PLAIN, _TEXT or _MARKED. ``mark`` is the decimal mark."""
    if text[:1].isalpha() and text.isascii() and text.lower() not in ("inf", "infinity"):
        return np.nan, _PLAIN if text.lower() in missing or is_gap(text) else _TEXT
    if "_" not in text and (mark == "." or "." not in text):
        try:
            return float(text if mark == "." else text.replace(",", ".")), _PLAIN
        except ValueError:
            pass
    is_listed, text = text.lower() in missing, plain_digits(text)
    if is_listed or is_gap(text):
        return np.nan, _PLAIN
    if text.lstrip("+-") == "inf" and len(text) < 5:
        return float(text), _PLAIN
    match = MARKED.fullmatch(text) if len(text) < 400 else None
    digits = match[1] + match[3] if match else ""
    if not match or not WRITTEN_WITH[mark].fullmatch(digits):
        return np.nan, _TEXT
    value = float(digits.replace("." if mark == "," else ",", "").replace(",", "."))
    return value, _MARKED if match[2] or match[4] else _PLAIN


def without_codes(values: Floats, plan: Plan) -> Floats:
    """The values with NaN for the numbers in ``plan.na_values``, such as -999."""
    if not plan.na_values:
        return values
    texts = [str(value).replace(",", ".") for value in plan.na_values]
    codes = pd.to_numeric(texts, errors="coerce")
    codes = codes.astype(np.float32) if values.dtype == np.float32 else codes
    return np.where(np.isin(values, codes), np.nan, values)


def whole_if_possible(values: Floats) -> pd.Index:
    """The values as an index: of int64 if all are whole numbers, else of floats."""
    is_whole = (np.abs(values) < 2**53).all() and (values == np.round(values)).all()
    return pd.Index(values.astype(np.int64) if is_whole else values)
