"""The curves that the table and the gallery list: found, filtered and sorted."""

from __future__ import annotations

import operator
import re
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..analysis.findings import blank_values
from ..analysis.pipeline import Outcome
from ..core.cache import cached_property
from ..core.types import Bools, GroupKey, Ints
from ..display.captions import summary_sentence
from ..display.coordinates import coordinate_at, texts_of
from ..display.scene import SceneCache
from ..display.sentences import reason_word
from .session import Session, flagged_curves

# A column is "label", "verdict", "note", a variable of the result, or this and a coordinate.
COORDINATE = "@"
DIRECTIONS = ("too high", "too low", "neither")  # the texts for odd_sign
_NEAR_MISSES = 5
# Checking a flag's reason against its drawn curve takes half a millisecond.
_MOST_CHECKED, _MOST_IN_SUMMARY = 1000, 200
_COMPARISON = re.compile(r"(<=|>=|<|>)\s*(.*)")
_DECIMAL_COMMA = re.compile(r",(?!\d{3}\b)")
_OPERATORS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


@dataclass(frozen=True)
class Search:
    """What the user asked of the list: a label to find, a filter for each column, an order."""

    find: str = ""
    filters: Mapping[str, str] = field(default_factory=dict)
    sort: str = ""
    descending: bool = False
    like: tuple[int, ...] = ()  # a curve and those most like it, to list in place of the flags

    @property
    def narrows(self) -> bool:
        """Whether the list may hide flags. Sorting alone hides nothing."""
        return bool(self.like or self.find.strip() or any(map(str.strip, self.filters.values())))


class Listing:
    """An outcome as columns over all groups. Curves are positions in the whole sample."""

    def __init__(
        self, session: Session, outcome: Outcome, scenes: SceneCache | None = None
    ) -> None:
        self._session, self.outcome = session, outcome
        self.scenes = scenes or session.scenes
        self._checked_reasons: dict[int, str] = {}
        self._variables: dict[str, np.ndarray] = {}

    @cached_property
    def flagged(self) -> Ints:
        """The positions of the flagged curves: group by group, worst first."""
        return flagged_curves(self.outcome)

    @cached_property
    def near_misses(self) -> Ints:
        """If no curve is flagged, the positions of the few oddest, worst first; else none."""
        if len(self.flagged):
            return self.flagged[:0]
        oddness = self.variable("oddness")
        oddest = np.argsort(-oddness, kind="stable")[:_NEAR_MISSES]
        return oddest[oddness[oddest] > 0]

    def count_by_group(self, curves: Ints) -> Ints:
        """How many of these curves are in each group, in the order of the groups."""
        numbers = self.outcome.group_numbers[curves]
        return np.bincount(numbers[numbers >= 0], minlength=len(self.outcome.groups))

    def variable(self, name: str) -> np.ndarray:
        """A variable of the result, such as "oddness", with a value for every curve."""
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
        """The values that the column ``key`` shows for these curves."""
        sample, review = self.outcome.sample, self._session.review
        if key.startswith(COORDINATE):
            return coordinate_at(sample, key[1:], curves)
        if key == "label":
            return sample.labels.index(curves).to_flat_index()
        if key == "verdict":
            return pd.Index([review[c].verdict or "undecided" for c in curves], dtype=object)
        if key == "note":
            return pd.Index([review[curve].note for curve in curves], dtype=object)
        values = self.variable(key)[curves]
        if key == "odd_reason":
            values = np.where(
                self.variable("outlier")[curves], self._reasons(curves), "not flagged"
            )
            values = np.where(np.isin(curves, self.near_misses), "near miss", values)
            values = np.where(np.isnan(self.variable("oddness")[curves]), "left out", values)
        if key == "odd_sign":
            values = np.array(DIRECTIONS)[np.select([values > 0, values < 0], [0, 1], 2)]
        return pd.Index(values)

    @cached_property
    def _oddest_flags(self) -> Ints:
        """The positions of the flags whose reasons are checked against their drawn curves."""
        order = np.argsort(-self.variable("oddness")[self.flagged], kind="stable")
        return self.flagged[order[:_MOST_CHECKED]]

    def _reasons(self, curves: Ints) -> np.ndarray:
        """Each curve's `reason_word`; beyond the oddest flags, the reason in the result."""
        words, checked = self.variable("odd_reason")[curves].astype(object), self._checked_reasons
        for at in np.flatnonzero(np.isin(curves, self._oddest_flags)):
            if (curve := int(curves[at])) not in checked:
                place = self.outcome.group_and_position(curve)
                assert place is not None
                scene = self.scenes.oddest_scene(self.outcome, *place, "values")
                checked[curve] = reason_word(scene, place[1])
            words[at] = checked[curve]
        return words.astype(str)

    def summary(self, key: GroupKey) -> str:
        """A sentence that counts a group's curves and flags, with the listed reasons if few."""
        group, rule = self.outcome.groups[key], self.outcome.settings.rule
        flags = group.screening.members[group.findings.flagged]
        has_words = rule == "broad" and len(flags) <= _MOST_IN_SUMMARY
        return summary_sentence(group.findings, rule, self._reasons(flags) if has_words else [])

    def rows(self, search: Search) -> Ints:
        """The positions of the curves to list, filtered and sorted.

        They are the flagged curves or the near misses, and those decided on. A label or an oddness
        is sought among all.
        """
        decided = self._session.review.decisions
        others = np.array(list(dict.fromkeys([*self.near_misses.tolist(), *decided])), np.intp)
        if search.like:
            curves = np.array(search.like, np.intp)
        elif sought := _search_form(search.find.strip()):
            names = self._session.label_texts
            hits = [curve for curve, name in enumerate(names) if sought in _search_form(name)]
            curves = np.array(sorted(hits, key=lambda curve: len(names[curve])), np.intp)
        else:
            if search.filters.get("oddness", "").strip():
                others = np.argsort(-self.variable("oddness"), kind="stable")
            curves = np.concatenate(
                [self._session.new_first(self.flagged), others[~self.variable("outlier")[others]]]
            )
        for key, wanted in search.filters.items():
            if wanted := wanted.strip():
                if key == "oddness" and wanted[0] not in "<>" and ".." not in wanted:
                    wanted = f">={wanted}"
                curves = curves[matches(self.column(key, curves), wanted)]
        if search.sort:
            curves = curves[_sort_order(self.column(search.sort, curves), search.descending)]
        return curves


def _search_form(name: str) -> str:
    """A label in lower case and without spaces after commas, for comparing."""
    return name.casefold().replace(", ", ",")


def matches(values: pd.Index, wanted: str) -> Bools:
    """Which values pass the filter text ``wanted``.

    ``=a`` is exactly a; ``>2``, ``<=2`` and ``2..5`` compare numbers or dates. Anything else is
    that number, or a part of a text.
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


def _sort_order(values: pd.Index, descending: bool) -> Ints:
    """The indices that sort the values: stable, with missing values last."""
    try:
        ordered = pd.Series(values).sort_values(ascending=not descending, kind="stable")
    except TypeError:  # labels of mixed types
        return _sort_order(pd.Index(texts_of(values)), descending)
    return ordered.index.to_numpy()
