"""Parsing a header or a column of text as the points of a grid, or as labels."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from itertools import filterfalse, islice
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...core.types import Bools
from ...inputs.column_names import ALONG, CALENDAR_NAME, role
from ..plan import Plan
from .numbers import Texts, parse_numbers, whole_if_possible
from .times import is_span, is_time, parse_spans, parse_times, restore_r_times, span_units

_NUMBERED = re.compile(r"([^\W\d]+[ _=]?)?(-?\d[\d.,]*|\.\d[\d.]*)( ?[^\W\d]+| ?[%°]\w?)?\+?")
_NOTE = re.compile(r"(?<=\d) ?[(\[][^()\[\]]*[)\]]$")  # as in 1990 [YR1990] or 900 (nm)
_LOSES_AS_NUMBER = re.compile(r"0\d+$|\d{16}|\d+[eE]\d+$")


class Points(NamedTuple):
    """A grid that was found in a header, and a name for its dimension if the header has one."""

    among: Bools  # which of the headers are grid points
    grid: pd.Index
    name: str | None = None


def as_grid(texts: Texts, plan: Plan) -> pd.Index | None:
    """The texts as an index of numbers, dates or durations; None unless all are of one kind."""
    if not len(texts):
        return None
    if is_time(texts[0]):
        return parse_times(texts, plan)
    if is_span(texts[0]) and all(map(is_span, texts)):
        return parse_spans(texts)[0]
    if np.isnan(parse_numbers(texts[:1], plan).values[0]):
        return None
    values, _, is_marked = parse_numbers(texts, plan)
    # 110+ is an open class, but 1b is a name.
    if np.isnan(values).any() or any(text[-1].isalpha() for text in np.asarray(texts)[is_marked]):
        return None
    return whole_if_possible(values)


def strays_among(names: pd.Index, plan: Plan) -> list[str]:
    """Up to 8 texts that are no number or date, if most of ``names`` are; else an empty list."""
    some = names[:: max(1, len(names) // 200)]
    if not len(names) or _are_positions(some, plan).mean() <= 0.5:
        return []
    if strays := list(names[~_are_positions(names, plan)][:8]):
        return strays
    if not any(is_time(text) and _is_in_calendar(text) for text in some[:3]):
        return []
    each_date = {re.sub(r"\d+:\d.*", "", name): name for name in names[::-1]}
    return list(islice(filterfalse(_is_in_calendar, each_date.values()), 8))


def _are_positions(texts: Texts, plan: Plan) -> Bools:
    """A mask of the texts that are numbers, dates, times of day or lengths of time."""
    is_timed = [is_time(text) or is_span(text) for text in texts]
    return ~np.isnan(parse_numbers(texts, plan).values) | np.array(is_timed, bool)


def _is_in_calendar(text: str) -> bool:
    """Whether the text is a date (or other position) that exists, day first or month first."""
    for dayfirst in (True, False):
        with suppress(ValueError):
            if as_grid([text], Plan(dayfirst=dayfirst)) is not None:
                return True
    return False


def as_labels(distinct: Texts, plan: Plan) -> pd.Index:
    """Distinct texts as labels: numbers or dates if that loses nothing (007 would), else text."""
    texts = pd.Index(distinct, dtype=object)
    if not len(texts):
        return texts
    if is_time(texts[0]):
        typed = None if re.fullmatch(r"\d{4}.?[WQM]\d+", texts[0]) else parse_times(distinct, plan)
        return texts if typed is None else typed
    if np.isnan(parse_numbers(texts[:1], plan).values[0]) or any(
        map(_LOSES_AS_NUMBER.match, texts)
    ):
        return texts
    values, _, is_marked = parse_numbers(texts, plan)
    if np.isnan(values).any() or is_marked.any() or len(set(values)) < len(values):
        return texts
    return whole_if_possible(values)


def points_in(header: Sequence[str], plan: Plan, any_prefix: bool = False) -> Points | None:
    """Which headers are grid points, and their grid; or None. ``any_prefix`` admits V1, V2, …."""
    texts = np.array([_NOTE.sub("", t) if t.endswith(("]", ")")) else t for t in header], object)
    values, is_text, is_marked = parse_numbers(texts, plan)
    spelt, is_dated = np.array(restore_r_times(header), dtype=object), is_text.copy()
    is_dated[is_text] = list(map(is_time, spelt[is_text]))
    if is_dated.sum() >= 2 and (dates := parse_times(spelt[is_dated], plan)) is not None:
        return Points(is_dated, dates)
    is_number = ~np.isnan(values)
    is_number[is_marked] = [not text[-1].isalpha() for text in texts[is_marked]]
    if is_number.sum() >= 2:
        return Points(is_number, whole_if_possible(values[is_number]))
    is_named = np.array([bool(CALENDAR_NAME.fullmatch(text)) for text in texts], bool)
    if is_named.sum() >= 3:
        return Points(is_named, pd.Index(texts[is_named], dtype=object))
    spans = np.array([is_span(text) for text in texts], bool)
    if len(span_units(texts[spans])) > 1:
        return Points(spans, *parse_spans(texts[spans]))
    return _numbered_points(texts, any_prefix)


def _numbered_points(texts: np.ndarray, any_prefix: bool) -> Points | None:
    """The grid in headers such as X1.25, day_3 or 900 nm, by their commonest affixes; or None."""
    matches = [_NUMBERED.fullmatch(text) if len(text) < 100 else None for text in texts]
    affixes = [match and (match[1] or "", match[3] or "") for match in matches]
    counts = Counter(affix for affix in affixes if affix)
    if not counts:
        return None
    prefix, suffix = common = min(counts, key=lambda affix: (-counts[affix], affix))
    word = prefix.strip(" _=")
    among = np.array([affix == common for affix in affixes])
    is_plain = not word or role(word) in ALONG or word == "HE"  # "hour ending"
    if among.sum() < 2 or not (is_plain or (any_prefix and 2 * among.sum() > len(texts))):
        return None
    if len(word) == 1 and sum(len(other) == 1 for other, _ in counts) > 2:
        return None  # the wells of a plate
    digits = [match[2] for match, point in zip(matches, among, strict=True) if match and point]
    if word == "X":
        digits = [re.sub(r"^\.", "-", text) for text in digits]
    values = pd.to_numeric([text.replace(",", ".") for text in digits], errors="coerce")
    if np.isnan(values).any():
        return None
    name = word if len(word) > 1 else suffix.strip() or None
    return Points(among, whole_if_possible(np.asarray(values, float)), name)


def unwrap_midnight(grid: pd.Index, plan: Plan) -> pd.Index:
    """The grid with 23:00, 0:00, 1:00 as 23:00, 24:00, 25:00. Other grids are returned as given."""
    if not isinstance(grid, pd.TimedeltaIndex) or len(grid) < 3:
        return grid
    day, falls = pd.Timedelta(days=1), np.flatnonzero(grid[1:] <= grid[:-1])
    if len(falls) != 1 or grid[-1] > grid[0] or not 0.75 * day < grid[falls[0]] < day:
        return grid
    plan.remark("The times of day pass midnight, so the later ones count on from 24:00.")
    return grid[: falls[0] + 1].append(grid[falls[0] + 1 :] + day)


def counts_up(index: pd.Index) -> bool:
    """Whether this is 0, 1, 2, … or 1, 2, 3, …, as row numbers are."""
    return index.dtype.kind == "i" and index[0] in (0, 1) and bool((np.diff(index) == 1).all())
