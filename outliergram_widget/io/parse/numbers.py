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


class Numbers(NamedTuple):
    values: Floats  # NaN where there is none
    is_text: Bools  # neither a number nor a gap
    is_marked: Bools  # a number with a flag, such as "59 p"


def bare(text: str) -> str:
    if not text.isascii():
        # Full-width digits become plain ones; superscripts, as in 10², must not.
        text = re.sub("[！-～]+", lambda match: unicodedata.normalize("NFKC", match[0]), text)
        text = text.replace("−", "-").replace("∞", "inf")
    return _GROUPING.sub("", text.lstrip("'"))


def is_gap(text: str) -> bool:
    return bool(_GAP.fullmatch(text))


def numbers(texts: Texts, plan: Plan) -> Numbers:
    """Read tidied texts."""
    cells = np.asarray(texts, dtype=object)
    mark = plan.decimal or "."
    missing = {str(value).lower() for value in plan.na_values}
    which, distinct = pd.factorize(cells.ravel())
    read = [part for text in distinct for part in _number(text, mark, missing)]
    values, state = np.array(read, float).reshape(-1, 2)[which].T.reshape(2, *cells.shape)
    return Numbers(without_codes(values, plan), state == 1, state == 2)


def _number(text: str, mark: str, missing: set[str]) -> tuple[float, int]:
    if text[:1].isalpha() and text.isascii() and text.lower() not in ("inf", "infinity"):
        return np.nan, int(not (text.lower() in missing or is_gap(text)))
    if "_" not in text and (mark == "." or "." not in text):
        try:
            return float(text if mark == "." else text.replace(",", ".")), 0
        except ValueError:
            pass
    if text.lower() in missing or is_gap(text := bare(text)):
        return np.nan, 0
    if text.lstrip("+-") == "inf" and len(text) < 5:
        return float(text), 0
    match = MARKED.fullmatch(text) if len(text) < 400 else None
    if not match or not WRITTEN_WITH[mark].fullmatch(digits := match[1] + match[3]):
        return np.nan, 1
    value = float(digits.replace("." if mark == "," else ",", "").replace(",", "."))
    return value, 2 * bool(match[2] or match[4])


def without_codes(values: Floats, plan: Plan) -> Floats:
    """With NaN for the numbers that the plan lists as missing."""
    if not plan.na_values:
        return values
    texts = [str(value).replace(",", ".") for value in plan.na_values]
    codes = pd.to_numeric(texts, errors="coerce")
    codes = codes.astype(np.float32) if values.dtype == np.float32 else codes
    return np.where(np.isin(values, codes), np.nan, values)


def whole_if_possible(values: Floats) -> pd.Index:
    is_whole = (np.abs(values) < 2**53).all() and (values == np.round(values)).all()
    return pd.Index(values.astype(np.int64) if is_whole else values)
