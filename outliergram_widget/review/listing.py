"""The curves that the table and the gallery list: found, filtered and sorted."""

from __future__ import annotations

import operator
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ..analysis.findings import blank_values
from ..analysis.pipeline import Outcome
from ..core.cache import cached_property
from ..core.types import Bools, Ints
from ..display.coordinates import coordinate_at, texts_of
from .session import Session, flagged_by

# A column is "label", "verdict", "note", a variable of the result, or this and a coordinate.
COORDINATE = "@"
_COMPARISON = re.compile(r"(<=|>=|<|>)\s*(.*)")
_DECIMAL_COMMA = re.compile(r",(?!\d{3}\b)")
_OPERATORS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


@dataclass(frozen=True)
class Search:
    find: str = ""
    filters: Mapping[str, str] = field(default_factory=dict)
    sort: str = ""
    descending: bool = False

    @property
    def narrows(self) -> bool:
        return bool(self.find.strip() or any(map(str.strip, self.filters.values())))


class Listing:
    """Curves are positions in the whole sample, whichever group is on view."""

    def __init__(self, session: Session, outcome: Outcome) -> None:
        self._session, self.outcome = session, outcome
        self._variables: dict[str, np.ndarray] = {}

    @cached_property
    def flagged(self) -> Ints:
        return flagged_by(self.outcome)

    @cached_property
    def _homes(self) -> Ints:
        homes = np.full(self.outcome.sample.n, -1)
        for number, members in enumerate(self.outcome.sample.groups.values()):
            homes[members] = number
        return homes

    def group_and_position(self, curve: int) -> tuple[Any, int] | None:
        """A curve's group, and its position there."""
        groups = self.outcome.sample.groups
        if self._homes[curve] < 0:
            return None
        key = list(groups)[self._homes[curve]]
        return key, int(np.searchsorted(groups[key], curve))

    def count_by_group(self, curves: Ints) -> Ints:
        return np.bincount(self._homes[curves] + 1, minlength=len(self.outcome.groups) + 1)[1:]

    def variable(self, name: str) -> np.ndarray:
        groups = self.outcome.groups
        if self.outcome.sample.by is None:
            return getattr(groups[None].findings, name)
        if name not in self._variables:
            whole = blank_values(name, (self.outcome.sample.n,))
            for group in groups.values():
                whole[group.screening.members] = getattr(group.findings, name)
            self._variables[name] = whole
        return self._variables[name]

    def column(self, key: str, curves: Ints) -> pd.Index:
        sample, review = self.outcome.sample, self._session.review
        if key.startswith(COORDINATE):
            return coordinate_at(sample, key[1:], curves)
        if key == "label":
            return sample.labels.index(curves).to_flat_index()
        if key == "verdict":
            return pd.Index(
                [review[curve].verdict or "undecided" for curve in curves], dtype=object
            )
        if key == "note":
            return pd.Index([review[curve].note for curve in curves], dtype=object)
        values = self.variable(key)[curves]
        if key == "odd_reason":
            values = np.where(self.variable("outlier")[curves], values, "not flagged")
            values = np.where(np.isnan(self.variable("oddness")[curves]), "left out", values)
        return pd.Index(values)

    def rows(self, search: Search) -> Ints:
        """The flagged curves and those decided on. A name or an oddness is sought among all."""
        others = np.array(list(self._session.review.decisions), np.intp)
        if sought := _loosely(search.find.strip()):
            names = self._session.names
            hits = [curve for curve, name in enumerate(names) if sought in _loosely(name)]
            curves = np.array(sorted(hits, key=lambda curve: len(names[curve])), np.intp)
        else:
            if search.filters.get("oddness", "").strip():
                others = np.argsort(-self.variable("oddness"), kind="stable")
            curves = np.concatenate([self.flagged, others[~self.variable("outlier")[others]]])
        for key, wanted in search.filters.items():
            if wanted := wanted.strip():
                is_least = key == "oddness" and wanted[0] not in "<>" and ".." not in wanted
                curves = curves[matches(self.column(key, curves), ">=" * is_least + wanted)]
        if search.sort:
            curves = curves[_order(self.column(search.sort, curves), search.descending)]
        return curves


def _loosely(name: str) -> str:
    return name.casefold().replace(", ", ",")


def matches(values: pd.Index, wanted: str) -> Bools:
    """``=a`` is exactly a; ``>2``, ``<=2`` and ``2..5`` compare numbers or dates.

    Anything else is that number, or a part of a text.
    """
    is_number, is_date = values.dtype.kind in "iuf", isinstance(values, pd.DatetimeIndex)
    wanted = _DECIMAL_COMMA.sub(".", wanted) if is_number else wanted
    tests = [found.groups()] if (found := _COMPARISON.fullmatch(wanted)) else []
    if ".." in wanted:
        tests = list(zip((">=", "<="), wanted.split("..", 1), strict=True))
    if tests and (is_number or is_date):
        kept, ordered = np.ones(len(values), bool), values.tz_localize(None) if is_date else values
        for sign, bound in tests:
            try:
                if bound.strip():
                    kept &= _OPERATORS[sign](ordered, (pd.Timestamp if is_date else float)(bound))
            except (ValueError, TypeError):
                kept[:] = False  # half typed
        return kept
    texts = texts_of(values)
    if wanted.startswith("=") or is_number:
        return np.array([text == wanted.removeprefix("=") for text in texts], bool)
    return np.array([wanted.casefold() in text.casefold() for text in texts], bool)


def _order(values: pd.Index, descending: bool) -> Ints:
    """Stable, with missing values last."""
    try:
        ordered = pd.Series(values).sort_values(ascending=not descending, kind="stable")
    except TypeError:  # labels of mixed types
        return _order(pd.Index(texts_of(values)), descending)
    return ordered.index.to_numpy()
