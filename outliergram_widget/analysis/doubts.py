"""Saying when the verdicts should not be trusted, in words that suit the widget too."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import bdtrc

from ..engine.rules import RULES
from ..inputs.labels import as_text, canonical
from ..inputs.sample import Sample
from ..messages import counted, listed
from .groups import Digest, GroupOutcome, Overlooked
from .screening import Screening

if TYPE_CHECKING:
    from .pipeline import Outcome

# A share of flags is in doubt if it passes the usual one by this much, and hardly by chance.
_EXCESS, _CHANCE, _LEAST_USUAL = 0.1, 0.01, 0.05
_MOST_NAMED = 3


def doubts_about(outcome: Outcome) -> list[str]:
    fewest = RULES[outcome.settings.rule].fewest_curves
    wild, small, crowded, usual = [], {}, {}, np.nan
    for key, group in outcome.groups.items():
        if (digest := group.digest) is None:
            continue
        wild += [_named(value, group.screening) for value in digest.overlooked]
        if digest.trusted < fewest:
            small[key] = digest.trusted
        elif outcome.reference is None and _flags_many(group, digest):
            crowded[key] = f"{group.findings.outlier.sum() / digest.trusted:.0%}"
            usual = digest.usual_share
    doubts = []
    if wild:
        doubts.append(
            f"Not flagged in spite of a wild value: {listed(wild, _MOST_NAMED)}. Such a value "
            "widens the band that should catch it; the broad rule finds it."
        )
    digests = (group.digest for group in outcome.groups.values() if group.digest)
    if loud := next((digest.loud for digest in digests if digest.loud), None):
        doubts.append(
            f"Very noisy points ({_place(outcome.sample, *loud)}) can hide faults elsewhere. "
            "Leave those points out of the data."
        )
    if small:
        counts = _by_group(outcome, {key: counted(n, "curve") for key, n in small.items()})
        least = min(rule.fewest_curves for rule in RULES.values())
        way_out = f" The broad rule works from {least}." * (max(small.values()) >= least)
        doubts.append(
            f"Too few curves for sure verdicts ({counts}): this rule needs about {fewest}.{way_out}"
        )
    if crowded:
        doubts.append(
            f"Many curves are flagged ({_by_group(outcome, crowded)}; in a clean sample, "
            f"{100 * usual:.2g}%). If they differ in kind or timing, group them, align them or use "
            "the broad rule."
        )
    return doubts


def _flags_many(group: GroupOutcome, digest: Digest) -> bool:
    count, n, usual = int(group.findings.outlier.sum()), digest.trusted, digest.usual_share
    return count > (usual + _EXCESS) * n and bdtrc(count - 1, n, max(usual, _LEAST_USUAL)) < _CHANCE


def _by_group(outcome: Outcome, figures: dict[Any, str]) -> str:
    if outcome.sample.by is None:
        return figures[None]
    return listed((f"{text} in {as_text(key)}" for key, text in figures.items()), _MOST_NAMED)


def _named(wild: Overlooked, screening: Screening) -> str:
    sample = screening.sample
    curve = sample.labels.text(screening.members[wild.curve])
    return f"curve {curve} ({wild.value:.6g} at {_place(sample, wild.component, wild.point)})"


def _place(sample: Sample, component: int, *ends: int) -> str:
    span = " to ".join(as_text(canonical(sample.grid.labels[at])) for at in dict.fromkeys(ends))
    name = sample.components[component]
    return f"{sample.dim} {span}" + ("" if name is None else f", in {as_text(name)}")


def with_keywords(doubt: str) -> str:
    """For those who write Python."""
    doubt = doubt.replace("group them", "group them with by=")
    doubt = doubt.replace("align them", 'align them with transform="aligned"')
    return re.sub("[Tt]he broad rule", 'rule="broad"', doubt)
