"""Saying which context was used, and warning of curves that it does not cover."""

from collections import Counter

import numpy as np

from ..core.messages import WEEKDAYS, counted, listed
from ..core.remarks import Remark
from ..core.types import GroupKey, Ints
from ..engine.context.choice import Choice
from ..engine.context.factors import Factor
from ..inputs.sample import Sample
from .groups import GroupOutcome


def context_sentence(groups: dict[GroupKey, GroupOutcome], names: tuple[str, ...]) -> str:
    """What the curves were held against. Where groups differ, it gives the commonest choice."""
    choices = [group.context.likeness.choice for group in groups.values() if group.context]
    used = Counter(_sentence(choice, names) for choice in choices if choice.factors)
    if not used:
        return _sentence(Choice(), names) if choices else ""
    sentence, count = used.most_common(1)[0]
    if count == len(choices):
        return sentence
    text = f"In {count:,} of {len(choices):,} groups: {sentence}"
    if others := used.total() - count:
        text += f" In {others:,} more, the like curves were chosen in another way."
    if unused := len(choices) - used.total():
        text += f" In {unused:,}, the context explains too little, and was left out."
    return text


def _sentence(choice: Choice, names: tuple[str, ...]) -> str:
    unused = [n for k, n in enumerate(names) if all(f.coordinate != k for f in choice.factors)]
    if not choice.factors:
        return (
            f"The context ({listed(unused)}) explains too little, so each curve was held against "
            "the whole sample."
        )
    ways = " and ".join(_way(factor, names[factor.coordinate]) for factor in choice.factors)
    sentence = f"Each curve was held against up to {choice.neighbours} others {ways}."
    return (
        f"{sentence} Left out, as it explains too little: {listed(unused)}." if unused else sentence
    )


def _way(factor: Factor, name: str) -> str:
    """Such as "nearest in temperature" or "on like weekdays (Mon-Fri; Sat, Sun)"."""
    if factor.way == "near":
        return f"nearest in {name}"
    if factor.way == "same":
        return f"with the same {name}"
    if factor.way != "weekday":
        return f"in like {factor.way}s"
    classes = np.array(factor.classes)
    kinds = [_days(np.flatnonzero(classes == kind)) for kind in dict.fromkeys(factor.classes)]
    return "on the same weekday" if len(kinds) == 7 else f"on like weekdays ({'; '.join(kinds)})"


def _days(days: Ints) -> str:
    """Weekdays by their short names, with a run of three or more as "Mon–Fri"."""
    names = [WEEKDAYS[day][:3] for day in days]
    is_run = len(days) > 2 and np.ptp(days) == len(days) - 1
    return f"{names[0]}–{names[-1]}" if is_run else ", ".join(names)


def context_doubts(
    sample: Sample, groups: dict[GroupKey, GroupOutcome], names: tuple[str, ...]
) -> list[Remark]:
    """Remarks on curves whose context is outside the reference's, or that have no like curves."""
    outside: list[list[int]] = [[] for _ in names]
    alone: list[int] = []
    for group in groups.values():
        if group.context:
            judged = group.screening.members[group.screening.taking_part]
            alone += judged[group.context.alone].tolist()
            for curves, positions in zip(outside, group.context.outside, strict=True):
                curves += judged[positions].tolist()

    def named(curves: list[int]) -> str:
        return f"{counted(len(curves), 'curve')} ({listed(map(sample.labels.text, curves), 3)})"

    doubts = [
        f"For {named(curves)}, {name} lies outside what the reference covers. What is expected "
        "there is a guess. Add such curves to the reference."
        for name, curves in zip(names, outside, strict=True)
        if curves
    ]
    if alone := sorted(set(alone).difference(*outside)):
        doubts.append(
            f"No others share the context of {named(alone)}, or it is missing. Only gross faults "
            "are found in these. Fill the context in, or choose a coarser one."
        )
    return [Remark(doubt, kind="doubt") for doubt in doubts]
