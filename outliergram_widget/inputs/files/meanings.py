"""What a header or a column stands for: a grid, labels, or neither."""

import re
from typing import Any

import numpy as np
import pandas as pd

from .options import Options
from .spellings import numbers, times, whole_if_possible

_LABEL_WORDS = {
    *("id", "curve", "label", "name", "subject", "patient", "participant", "child", "girl", "boy"),
    *("individual", "animal", "plant", "sample", "specimen", "station", "site", "sensor", "meter"),
    *("device", "series", "batch", "trial", "run", "replicate", "case", "country", "city", "key"),
}
_GROUP_WORDS = {"group", "class", "sex", "gender", "region", "treatment", "category", "cohort"}
_GRID_WORDS = {
    *("t", "x", "time", "timestamp", "datetime", "age", "wavelength", "wavenumber", "nm", "depth"),
    *("frequency", "hour", "hours", "h", "minute", "second", "position", "distance", "angle"),
    *("point", "step", "grid", "lag", "visit", "doy"),
}
# A year may label a curve, or be a point on one.
_PERIOD_WORDS = {"year", "date", "day", "week", "month"}
_VALUE_WORDS = {"value", "values", "y", "measurement", "reading"}
_CALENDAR = re.compile(
    r"jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?"
    r"|oct(ober)?|nov(ember)?|dec(ember)?|(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?",
    re.I,
)
_NUMBERED = re.compile(r"([^\W\d]+[ _=]?)?(-?\d[\d.,]*|\.\d[\d.]*)( ?[^\W\d]+| ?[%°]\w?)?")


def role(header: Any) -> str:
    """ "label", "group", "grid", "period", "value" or "", by the words in a column's name."""
    text = re.sub(r"[(\[].*", "", str(header))
    words = [word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+", text)]
    if "id" in words:
        return "label"
    if re.search(r"\d", text):
        return ""
    roles = {"label": _LABEL_WORDS, "group": _GROUP_WORDS, "grid": _GRID_WORDS}
    roles |= {"period": _PERIOD_WORDS, "value": _VALUE_WORDS}
    # The last word says what the column is: a "sample time" is a time.
    return next((name for word in words[::-1] for name in roles if word in roles[name]), "")


def as_grid(cells: Any, options: Options) -> pd.Index | None:
    """Numbers, dates or durations, if all the cells are."""
    values, _ = numbers(cells, options)
    return times(cells, options) if np.isnan(values).any() else whole_if_possible(values)


def as_labels(cells: Any, options: Options) -> pd.Index:
    """Like a grid, but text stays text where a number would lose something, as in 007."""
    codes, distinct = pd.factorize(np.asarray(cells, dtype=object))
    texts = pd.Index([str(cell) for cell in distinct], dtype=object)
    if any(re.match(r"0\d+$|\d{16}|\d+[eE]\d+$", text) for text in texts):
        return texts[codes]
    typed = as_grid(distinct, options)
    merges = typed is not None and typed.dtype.kind in "if" and not typed.is_unique
    return (texts if typed is None or merges else typed)[codes]


def grid_in_header(
    header: pd.Series, options: Options, any_prefix: bool = False
) -> tuple[np.ndarray, pd.Index, str | None] | None:
    """Which headers are grid points, their values, and the grid's name if a prefix gives it."""
    values, _ = numbers(header, options)
    texts = np.array([str(cell) for cell in header], dtype=object)
    # R turns 2005-02-23 into X2005.02.23, 00:30 into X00.30 and -5 into X.5.
    bare = [re.sub(r"^X(?=\d{4}\.\d\d\.\d\d$)", "", text) for text in texts]
    if any(re.fullmatch(r"X0\d\.[0-5]\d", text) for text in texts):
        bare = [re.sub(r"^X(\d\d)\.(\d\d)$", r"\1:\2", text) for text in bare]
    months = [re.fullmatch(r"X((?:19|20)\d\d)\.(0[1-9]|1[0-2])", text) for text in texts]
    if sum(map(bool, months)) == sum(text.startswith("X") for text in texts):
        bare = [f"{m[1]}-{m[2]}" if m else text for m, text in zip(months, bare, strict=True)]
    lenient = Options(dayfirst=None, decimal=options.decimal)
    is_time = np.array(
        [np.isnan(v) and _is_time(t, lenient) for v, t in zip(values, bare, strict=True)]
    )
    if is_time.sum() >= 2 and (dates := times(np.array(bare)[is_time], options)) is not None:
        return is_time, dates, None
    if (is_number := ~np.isnan(values)).sum() >= 2:
        return is_number, whole_if_possible(values[is_number]), None
    if (is_named := np.array([bool(_CALENDAR.fullmatch(text)) for text in texts])).sum() >= 3:
        return is_named, pd.Index(texts[is_named]), None
    return _numbered(texts, any_prefix)


def _is_time(text: str, options: Options) -> bool:
    for dayfirst in (True, False):
        options.dayfirst = dayfirst
        try:
            return times([text], options) is not None
        except ValueError:
            continue
    return False


def _numbered(
    texts: np.ndarray, any_prefix: bool
) -> tuple[np.ndarray, pd.Index, str | None] | None:
    """Headers such as X1.25, day_3 or 900 nm."""
    matches = [_NUMBERED.fullmatch(text) for text in texts]
    affixes = [match and (match[1] or "", match[3] or "") for match in matches]
    known = [affix for affix in affixes if affix]
    if not known:
        return None
    prefix, suffix = common = pd.Series(known).mode()[0]
    word = prefix.strip(" _=")
    is_point = np.array([affix == common for affix in affixes])
    if is_point.sum() < 2 or not (any_prefix or not word or role(word) in ("grid", "period")):
        return None
    digits = [match[2] for match, point in zip(matches, is_point, strict=True) if match and point]
    if word == "X":
        digits = [re.sub(r"^\.", "-", text) for text in digits]
    values = pd.to_numeric([text.replace(",", ".") for text in digits], errors="coerce")
    if np.isnan(values).any():
        return None
    name = word if len(word) > 1 else suffix.strip() or None
    return is_point, whole_if_possible(np.asarray(values, float)), name


def counts_up(index: pd.Index) -> bool:
    """Whether this is 0, 1, 2, … or 1, 2, 3, …, as row numbers are."""
    return index.dtype.kind == "i" and index[0] in (0, 1) and bool((np.diff(index) == 1).all())
