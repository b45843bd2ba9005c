"""With a context: each curve's expected curve, and words for the like curves behind it."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..analysis.context_remarks import context_sentence
from ..analysis.groups import GroupOutcome
from ..analysis.pipeline import Outcome
from ..core.cache import cached_property
from ..core.messages import WEEKDAYS
from ..core.types import Floats, GroupKey, Ints
from ..engine.context.choice import root_mean_square
from ..engine.context.factors import Factor
from ..engine.numerics.robust import quantile
from ..inputs.sample import Sample
from .caching import cached_with_first
from .coordinates import coordinate_at, coordinate_text, dates_of

# A curve is "like a Sunday" if it lies within this share of its distance from its expected curve.
_LIKE = 0.35
_NEAREST_DAYS, _MOST_DAYS_AWAY, _MOST_CATEGORIES, _MOST_EXAMPLES = 4, 35, 30, 50


@cached_with_first
def uses_context(outcome: Outcome) -> bool:
    """Whether a context was given, and explained enough to be used in some group."""
    groups = outcome.groups.values()
    return any(group.context and group.context.likeness.choice.factors for group in groups)


@cached_with_first
def context_text(outcome: Outcome) -> str:
    """`Outcome.context_used`, with "date" for dates, whose coordinate may be called "label"."""
    return _with_plain_dates(outcome.context_used, outcome)


def group_context_text(outcome: Outcome, key: GroupKey) -> str:
    """As `context_text`, for one group alone. It is "" if that group was not analysed."""
    names = outcome.settings.context_names
    text = context_sentence({key: outcome.groups[key]}, names) if names else ""
    if key is not None:
        text = text.replace("the whole sample", "its whole group")
    return _with_plain_dates(text, outcome)


def _with_plain_dates(text: str, outcome: Outcome) -> str:
    """A sentence on the context, with "date" for the name of each coordinate of dates."""
    for name in outcome.settings.context_names:
        if dates_of(outcome.sample, name) is not None:
            text = re.sub(rf"nearest in {re.escape(name)}(?=\.| and )", "nearest in date", text)
    return text


def expected_values(group: GroupOutcome, component: int) -> Floats | None:
    """Over (points, the group's curves), NaN for unjudged ones. None if no context was used."""
    if group.group_context is None or group.group_context.of_query is None:
        return None
    values = np.full((group.values[component].p, group.values[component].n), np.nan)
    values[:, group.screening.taking_part] = group.group_context.expected(component)
    return values


@dataclass(frozen=True, eq=False)
class LikeCurves:
    """The curves that the expected ones were made from. A curve is its position in the group."""

    sample: Sample
    group: GroupOutcome
    component: int
    names: tuple[str, ...]  # of the context's coordinates

    @cached_property
    def _factors(self) -> tuple[Factor, ...]:
        return self.group.context.likeness.choice.factors if self.group.context else ()

    def values(self, curve: int) -> Floats:
        """The like curves of this one, as (points, curves). There may be none."""
        group, context = self.group, self.group.group_context
        assert group.prepared and context and context.of_query
        included, like = group.screening.included, np.array([], np.intp)
        if included[curve]:
            like = context.of_query.weights.curves[np.count_nonzero(included[:curve])]
        return group.prepared.reference_values[self.component].of_curves(like[like >= 0])

    def weekday(self, curve: int) -> str:
        """The name of a curve's weekday if weekdays are part of the context, and else ""."""
        factor = next((each for each in self._factors if each.way == "weekday"), None)
        date = self._dates(factor)[curve] if factor else pd.NaT
        return "" if pd.isna(date) else WEEKDAYS[date.day_of_week]

    def phrase(self, curve: int) -> str:
        """Names a curve's like curves: "the weekdays around it", "the others with dose near 5"."""
        if not self.values(curve).size:
            return "the median"
        has_reference = self.group.reference is not None
        noun, ways, values = "curves" if has_reference else "others", [], []
        for factor in self._factors:
            name = self.names[factor.coordinate]
            if factor.way == "weekday":
                noun = _like_days(factor.classes, self._dates(factor)[curve].day_of_week)
            elif factor.way in ("hour", "month"):
                ways.append(f"{'at' if factor.way == 'hour' else 'in'} like {factor.way}s")
            elif factor.way == "near" and dates_of(self.sample, name) is not None:
                ways.insert(0, "of that time of year" if has_reference else "around it")
            else:
                value = coordinate_text(self.sample, name, self.group.screening.members[curve], 4)
                values.append(f"{name} {'near ' if factor.way == 'near' else ''}{value}")
        ways += [f"with {' and '.join(values)}"] if values else []
        article = "the reference's" if has_reference else "the" if ways else "the other"
        return " ".join([article, noun, *ways])

    def lookalike(self, curve: int, expected: Floats) -> str:
        """Other circumstances that the whole curve fits far better, as "a Sunday"; or ""."""
        matrix = self.group.values[self.component]
        values = matrix.of_curves(np.array([curve]))[:, 0]
        best, least = "", _LIKE * root_mean_square((values - expected)[None])[0]
        for text, curves in self._other_circumstances(curve).items():
            examples = matrix.of_curves(curves)
            if len(curves) > 1 and not (np.isnan(examples).all(axis=1) & ~np.isnan(values)).any():
                distance = root_mean_square((values - quantile(examples.T, 0.5))[None])[0]
                if distance < least:
                    best, least = text, distance
        return best

    def _other_circumstances(self, curve: int) -> dict[str, Ints]:
        """Some ordinary curves of each unlike weekday or other category, by a name for it."""
        screening, found = self.group.screening, {}
        ordinary = np.flatnonzero(screening.included & ~self.group.findings.outlier)
        for factor in self._factors:
            if factor.way == "weekday":
                dates = self._dates(factor)
                days_away = np.abs((dates[ordinary] - dates[curve]) / pd.Timedelta(days=1))
                near = ordinary[np.argsort(days_away)[: np.sum(days_away <= _MOST_DAYS_AWAY)]]
                names = np.array(WEEKDAYS, object)
                if _like_days(factor.classes, 0) == "weekdays":
                    names[:5] = "weekday"
                is_unlike = np.not_equal(factor.classes, factor.classes[dates[curve].day_of_week])
                for name in names[is_unlike]:
                    on_that_day = names[dates[near].day_of_week] == name
                    found[f"a {name}"] = near[on_that_day][:_NEAREST_DAYS]
            elif factor.way == "same":
                name = self.names[factor.coordinate]
                codes, _ = coordinate_at(self.sample, name, screening.members).factorize()
                for code in np.setdiff1d(codes[ordinary], [codes[curve], -1])[:_MOST_CATEGORIES]:
                    examples = ordinary[codes[ordinary] == code][:_MOST_EXAMPLES]
                    text = coordinate_text(self.sample, name, screening.members[examples[0]])
                    found[f"those with {name} {text}"] = examples
        return found

    def _dates(self, factor: Factor) -> pd.DatetimeIndex:
        """The dates of the group's curves, in the coordinate that the factor belongs to."""
        dates = dates_of(self.sample, self.names[factor.coordinate])
        assert dates is not None
        return dates[self.group.screening.members]


def _like_days(classes: tuple[int, ...], weekday: int) -> str:
    """The weekdays in the class of this one: "Mondays", "weekdays", "Fridays and Saturdays"."""
    days = [day for day in range(7) if classes[day] == classes[weekday]]
    if days == [0, 1, 2, 3, 4]:
        return "weekdays"
    names = [f"{WEEKDAYS[day]}s" for day in days]
    if len(days) <= 2:
        return " and ".join(names)
    starts = [day for day in days if (day - 1) % 7 not in days]
    if len(starts) == 1:
        return f"{WEEKDAYS[starts[0]]}s to {WEEKDAYS[(starts[0] + len(days) - 1) % 7]}s"
    return f"{', '.join(names[:-1])} and {names[-1]}"
