"""Numbers, missing values and dates, as people write them."""

import datetime
import re
import unicodedata
import warnings
from typing import Any

import numpy as np
import pandas as pd

from ...engine.matrix import Bools, Floats
from ..grid import CLOCK, typed
from .options import AmbiguousFileError, Options

_MISSING = {
    *(
        "",
        "na",
        "n/a",
        "n.a.",
        "n.a",
        "nan",
        "-nan",
        "null",
        "none",
        "nil",
        "missing",
        "nd",
        "n.d.",
    ),
    *("<na>", "nat", "\\n", "(null)", "-", "--", "---", "–", "—", ".", "..", "...", "?", "*", ":"),
    *("#n/a", "#na", "#div/0!", "#value!", "#num!", "#null!", "#ref!", "#nv"),
}
_GROUPING = re.compile(r"(?<=\d)[ '’_\xa0\u202f\u2009](?=\d{3}(\D|$))")
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_WRITTEN_WITH = {
    mark: re.compile(
        rf"[-+]?(\d{{1,3}}(\{other}\d{{2,3}})*\{other}\d{{3}}|\d*)(\{mark}\d*)?([eE][-+]?\d+)?"
    )
    for mark, other in (".,", ",.")
}
_YEAR_FIRST = re.compile(r"\d{4}([-/.])\d{1,2}\1\d{1,2}([T ].*)?|\d{4}-\d\d")
_YEAR_LAST = re.compile(r"(\d{1,2})([-/.])(\d{1,2})\2(\d{4}|\d\d)(,? .*)?")
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_WITH_MONTH = re.compile(
    rf"(\w+,? )?(\d{{1,2}}\w*[- /]{_MONTH}\.?,?[- /]\d{{2,4}}"
    rf"|{_MONTH}\.? (\d{{1,2}}\w*,? )?\d{{4}})"
    r"(,? .*)?",
    re.I,
)
_HALF_DAY_CLOCK = re.compile(r"\d{1,2}(:\d\d){0,2} ?[ap]\.?m\.?", re.I)


def _bare(text: str) -> str:
    # Full-width digits become plain ones; superscripts, as in 10², must not.
    text = re.sub("[！-～]+", lambda match: unicodedata.normalize("NFKC", match[0]), text)
    return _GROUPING.sub("", text.lstrip("'").replace("−", "-").replace("∞", "inf"))


def settle_decimal(cells: np.ndarray, options: Options) -> None:
    """Decide between 1.5 and 1,5 from all the cells that can only be read one way."""
    if options.decimal:
        return
    sure, unsure = dict[str, str](), dict[str, str]()
    for cell in cells.flat:
        if not isinstance(cell, str) or not ("," in cell or ("." in cell and "." not in sure)):
            continue
        text = _bare(cell)
        if _EITHER_WAY.fullmatch(text):
            unsure.setdefault(text[-4], cell)
        elif any(map(str.isdigit, text)):
            marks = [mark for mark, form in _WRITTEN_WITH.items() if form.fullmatch(text)]
            if len(marks) == 1:
                sure.setdefault(marks[0], cell)
    choices = {".": "a decimal point", ",": "a decimal comma"}
    if "," in sure:
        # Points then occur in R's headers and in labels; values with one are refused later.
        options.decimal = "," if "." not in sure or _commas_prevail(cells) else "."
    elif not sure and ("," in unsure or ("." in unsure and _has_thousands_points(cells, options))):
        example = unsure.get(",") or unsure["."]
        raise AmbiguousFileError(
            f"{example!r} may be a decimal or a number of thousands.", "decimal", choices
        )
    else:
        options.decimal = "."


def _commas_prevail(cells: np.ndarray) -> bool:
    texts = [cell for cell in cells.flat if isinstance(cell, str)]
    return sum("," in text for text in texts) > sum("." in text for text in texts)


def _has_thousands_points(cells: np.ndarray, options: Options) -> bool:
    """Semicolons are the mark of locales in which 1.234 is a thousand and more."""
    return options.sep == ";" and any(isinstance(cell, str) and "." in cell for cell in cells.flat)


def numbers(cells: Any, options: Options) -> tuple[Floats, Bools]:
    """The cells' values, NaN where missing, and which cells are neither number nor missing."""
    cells = np.asarray(cells, dtype=object)
    mark = options.decimal or "."
    missing = _MISSING | {str(value).lower() for value in options.na_values}
    is_text = np.zeros(cells.size, bool)
    values = np.full(cells.size, np.nan)
    for at, cell in enumerate(cells.flat):
        try:
            if isinstance(cell, str) and ("_" in cell or (mark == "," and "." in cell)):
                raise ValueError
            values[at] = float(cell)
        except (ValueError, TypeError):
            text = _bare(str(cell))
            if text.lower() in missing:
                continue
            if _WRITTEN_WITH[mark].fullmatch(text) or text.lstrip("+-") == "inf":
                plain = text.replace("." if mark == "," else ",", "").replace(",", ".")
                if any(map(str.isdigit, plain)) or "inf" in plain:
                    values[at] = float(plain)
                    continue
            is_text[at] = True
    codes = pd.to_numeric(pd.Series(list(options.na_values), dtype=object), errors="coerce")
    values[np.isin(values, codes)] = np.nan
    return values.reshape(cells.shape), is_text.reshape(cells.shape)


def whole_if_possible(values: Floats) -> pd.Index:
    is_whole = (np.abs(values) < 2**53).all() and (values == np.round(values)).all()
    return pd.Index(values.astype(np.int64) if is_whole else values)


def times(cells: Any, options: Options) -> pd.Index | None:
    """Dates or times of day, if that is what all the cells are."""
    cells = list(cells)
    if all(isinstance(cell, datetime.date | datetime.time | datetime.timedelta) for cell in cells):
        return typed(pd.Index(cells, dtype=object))
    texts = [str(cell) for cell in cells]
    if all(map(CLOCK.fullmatch, texts)):
        return typed(pd.Index(texts))
    if all(map(_HALF_DAY_CLOCK.fullmatch, texts)):
        stamps = pd.to_datetime([f"2000-01-01 {text}" for text in texts], format="mixed")
        return stamps - stamps.normalize()
    forms = (_YEAR_FIRST, _YEAR_LAST, _WITH_MONTH)
    if not all(any(form.fullmatch(text) for form in forms) for text in texts):
        return None
    parts = [match for text in texts if (match := _YEAR_LAST.fullmatch(text))]
    dayfirst = bool(parts) and _is_day_first(parts, options)
    if dayfirst:
        texts = [_YEAR_LAST.sub(r"\3/\1/\4\5", t) if _YEAR_LAST.fullmatch(t) else t for t in texts]
    return _dates(texts, options)


def _is_day_first(parts: list[re.Match[str]], options: Options) -> bool:
    first, second = (max(parts, key=lambda match: int(match[k])) for k in (1, 3))
    only_days_first, only_months_first = int(first[1]) > 12, int(second[3]) > 12
    dayfirst = options.dayfirst
    if dayfirst is None:
        dotted = all(match[2] == "." for match in parts)
        differing = [match[0] for match in parts if int(match[1]) != int(match[3])]
        if differing and not (only_days_first or only_months_first or dotted):
            raise AmbiguousFileError(
                f"In dates such as {differing[0]!r}, the day or the month may come first.",
                "dayfirst",
                {True: "day first", False: "month first"},
            )
        dayfirst = not only_months_first
    if only_months_first if dayfirst else only_days_first:
        raise ValueError(
            f"The date {(second if dayfirst else first)[0]!r} does not have the "
            f"{'day' if dayfirst else 'month'} first. Write all dates one way, and check dayfirst=."
        )
    return dayfirst


def _dates(texts: list[str], options: Options) -> pd.Index | None:
    offsets = {
        match[1] for text in texts if (match := re.search(r":\d\d\S*? ?([-+][\d:]+)$", text))
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for form in ("ISO8601", "mixed"):
            try:
                dates = pd.to_datetime(texts, format=form, utc=len(offsets) > 1)
            except ValueError:
                continue
            if len(offsets) > 1 and options.period:
                # Offsets that change with summer time: periods follow the clock as written.
                return _dates([re.sub(r" ?[-+][\d:]+$", "", text) for text in texts], options)
            return dates
    return None
