"""Saying when the verdicts should not be trusted, in words that suit the widget too."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import bdtrc

from ..engine.rules import RULES
from ..inputs.labels import as_text, canonical
from ..messages import counted, listed

if TYPE_CHECKING:
    from .pipeline import GroupOutcome, Outcome

# A share of flags is in doubt if it passes the usual one by this much, and hardly by chance.
_EXCESS, _CHANCE, _LEAST_USUAL = 0.1, 0.01, 0.05
_MOST_NAMED = 3


def doubts_about(outcome: Outcome) -> list[str]:
    groups = {key: group for key, group in outcome.groups.items() if group.verdicts}
    fewest = RULES[outcome.settings.rule].fewest_curves
    small = {key: group for key, group in groups.items() if _trusted(group) < fewest}
    crowded = {} if outcome.reference else {k: g for k, g in groups.items() if _flags_many(g)}
    doubts = []
    if wild := [text for group in groups.values() for text in _overlooked(group)]:
        doubts.append(
            f"Not flagged in spite of a wild value: {listed(wild, _MOST_NAMED)}. Such a value "
            "widens the band that should catch it; the broad rule finds it."
        )
    if small:
        counts = _by_group(outcome, {k: counted(_trusted(g), "curve") for k, g in small.items()})
        least = min(rule.fewest_curves for rule in RULES.values())
        way_out = f" The broad rule works from {least}." * (fewest > least)
        doubts.append(
            f"Too few curves for sure verdicts ({counts}): this rule needs about {fewest}.{way_out}"
        )
    if crowded := {key: group for key, group in crowded.items() if key not in small}:
        shares = {k: f"{g.findings.outlier.sum() / _trusted(g):.0%}" for k, g in crowded.items()}
        usual = next(group.verdicts.usual_share for group in crowded.values() if group.verdicts)
        doubts.append(
            f"Many curves are flagged ({_by_group(outcome, shares)}), where this rule expects "
            f"{100 * usual:.2g}% of clean ones. Unless that many are faulty, the sample mixes "
            "kinds of curve or their timing varies: analyse the kinds apart, or use the broad rule."
        )
    return doubts


def _trusted(group: GroupOutcome) -> int:
    return group.prepared.trusted[0].n if group.prepared else 0


def _flags_many(group: GroupOutcome) -> bool:
    usual = group.verdicts.usual_share if group.verdicts else np.nan
    count, n = int(group.findings.outlier.sum()), _trusted(group)
    return count > (usual + _EXCESS) * n and bdtrc(count - 1, n, max(usual, _LEAST_USUAL)) < _CHANCE


def _by_group(outcome: Outcome, figures: dict[Any, str]) -> str:
    if outcome.sample.by is None:
        return figures[None]
    return listed((f"{text} in {as_text(key)}" for key, text in figures.items()), _MOST_NAMED)


def _overlooked(group: GroupOutcome) -> list[str]:
    """Each curve once, at its wildest point."""
    if group.verdicts is None or group.prepared is None or not group.verdicts.overlooked:
        return []
    sample, taking_part = group.screening.sample, group.screening.taking_part
    named: dict[int, str] = {}
    for wild in group.verdicts.overlooked:
        if wild.curve not in named and len(named) <= _MOST_NAMED:
            curve, point = (
                taking_part[wild.curve],
                group.prepared.points[wild.component][wild.point],
            )
            value = group.screening.raw[wild.component].of_curves(np.array([curve]))[point, 0]
            component = sample.components[wild.component]
            named[wild.curve] = (
                f"curve {sample.labels.text(group.screening.members[curve])} ({value:.6g} at "
                f"{sample.dim} {as_text(canonical(sample.grid.labels[point]))}"
                f"{'' if component is None else f', in {as_text(component)}'})"
            )
    return list(named.values())
