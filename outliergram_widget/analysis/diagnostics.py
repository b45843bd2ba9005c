"""Saying when the verdicts should not be trusted, in words that suit the widget too."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

from scipy.special import bdtrc

from ..core.messages import counted, listed
from ..core.remarks import Remark
from ..engine.checks.pitfalls import CountedCurves
from ..engine.rules import RULES
from ..inputs.labels import as_text, canonical
from ..inputs.sample import Sample
from .groups import Digest, GroupOutcome, Overlooked
from .screening import Screening

if TYPE_CHECKING:
    from .pipeline import Outcome

# A share of flags is in doubt if it passes the usual one by this much, and hardly by chance.
_EXCESS, _CHANCE, _LEAST_USUAL = 0.1, 0.01, 0.05
_FEWEST_FLAGS = 4
_MOST_NAMED = 3


class _Judged(NamedTuple):
    """A group that has verdicts."""

    group: GroupOutcome
    digest: Digest


def doubts_about(outcome: Outcome) -> list[Remark]:
    judged = {
        key: _Judged(group, group.digest) for key, group in outcome.groups.items() if group.digest
    }
    checks = (_wild, _noisy, _constant, _copies, _other_unit, _too_few, _trials, _too_many)
    return [doubt for check in checks if (doubt := check(outcome, judged))]


def _doubt(text: str, cure: str = "", cure_as_code: str = "") -> Remark:
    """A doubt whose text ends with the cure: in words for the widget, with keywords for Python."""
    code_text = f"{text} {cure_as_code}".strip()
    return Remark(f"{text} {cure}".strip(), kind="doubt", code_text=code_text)


def _wild(outcome: Outcome, judged: dict[Any, _Judged]) -> Remark | None:
    wild = [
        _named(value, group.screening)
        for group, digest in judged.values()
        for value in digest.overlooked
    ]
    if not wild:
        return None
    return _doubt(
        f"Not flagged in spite of a wild value: {listed(wild, _MOST_NAMED)}. Such a value "
        "widens the band that should catch it;",
        "the broad rule finds it.",
        'rule="broad" finds it.',
    )


def _noisy(outcome: Outcome, judged: dict[Any, _Judged]) -> Remark | None:
    for _, digest in judged.values():
        if region := digest.pitfalls.noisy_region:
            return _doubt(
                f"Very noisy points ({_place(outcome.sample, *region)}) can hide faults elsewhere. "
                "Leave those points out of the data."
            )
    return None


def _constant(outcome: Outcome, judged: dict[Any, _Judged]) -> Remark | None:
    found = {
        key: _describe(some, group.screening)
        for key, (group, digest) in judged.items()
        if (some := digest.pitfalls.constant)
    }
    if not found:
        return None
    return _doubt(
        f"Constant throughout: {_by_group(outcome, found)}. A dead sensor or a filled gap looks "
        "like this. If so, remove such curves."
    )


def _copies(outcome: Outcome, judged: dict[Any, _Judged]) -> Remark | None:
    sets = [
        " = ".join(_names(some, group.screening)) + _in_component(outcome.sample, some.component)
        for group, digest in judged.values()
        for some in digest.pitfalls.copies
    ]
    if not sets:
        return None
    count = sum(digest.pitfalls.copy_count for _, digest in judged.values())
    return _doubt(
        f"Exact copies: {counted(count, 'curve')} ({listed(sets, _MOST_NAMED)}). Rows may have "
        "been repeated, or a gap filled with another curve. If so, remove the copies."
    )


def _other_unit(outcome: Outcome, judged: dict[Any, _Judged]) -> Remark | None:
    found = {
        key: _describe(some, group.screening)
        for key, (group, digest) in judged.items()
        if (some := digest.pitfalls.other_unit)
    }
    if not found:
        return None
    return _doubt(
        f"Like the rest, but on another scale: {_by_group(outcome, found)}. So many count as a "
        "kind of their own. If they are in another unit, convert them; if not,",
        "group them.",
        "group them with by=.",
    )


def _too_few(outcome: Outcome, judged: dict[Any, _Judged]) -> Remark | None:
    fewest = _fewest(outcome)
    small = {key: each.digest.trusted for key, each in judged.items()}
    small = {key: count for key, count in small.items() if count < fewest}
    if not small:
        return None
    counts = _by_group(outcome, {key: counted(n, "curve") for key, n in small.items()})
    if outcome.reference is not None:
        return _doubt(
            f"Too few curves for sure verdicts in the reference ({counts}): this rule needs about "
            f"{fewest}, and flags ordinary curves with fewer. Add more to the reference."
        )
    doubt = f"Too few curves for sure verdicts ({counts}): this rule needs about {fewest}."
    least = min(rule.fewest_curves for rule in RULES.values())
    if max(small.values()) < least:
        return _doubt(doubt)
    return _doubt(doubt, f"The broad rule works from {least}.", f'rule="broad" works from {least}.')


def _fewest(outcome: Outcome) -> int:
    rule = RULES[outcome.settings.rule]
    return rule.fewest_curves if outcome.reference is None else rule.fewest_in_reference


def _trials(outcome: Outcome, judged: dict[Any, _Judged]) -> Remark | None:
    keys = [key for key, each in judged.items() if each.digest.pitfalls.has_repeated_trials]
    if not keys:
        return None
    by = outcome.sample.by
    where = "" if by is None else f" for {by} {listed(map(as_text, keys), _MOST_NAMED)}"
    return _doubt(
        f"The reference{where} comes in small sets of very similar curves, as repeated trials do. "
        "A healthy new subject may then be flagged. Keep one trial of each subject."
    )


def _too_many(outcome: Outcome, judged: dict[Any, _Judged]) -> Remark | None:
    crowded = {
        key: each
        for key, each in judged.items()
        if each.digest.trusted >= _fewest(outcome) and _flags_many(*each)
    }
    if not crowded:
        return None
    shares = {
        key: f"{group.findings.outlier.sum() / group.screening.included.sum():.0%}"
        for key, (group, _) in crowded.items()
    }
    usual = next(iter(crowded.values())).digest.usual_share
    start = (
        f"Many curves are flagged ({_by_group(outcome, shares)}; in a clean sample, "
        f"{100 * usual:.2g}%)."
    )
    if outcome.reference is not None:
        return _doubt(
            f"{start} Unless they are all faulty, the reference no longer describes them: it may "
            "be out of date, from another season, unit or clock, or repeated trials of a few "
            "subjects. Use a wider or more recent reference."
        )
    return _doubt(
        f"{start} If they differ in kind or timing,",
        "group them, align them or use the broad rule.",
        'group them with by=, align them with transform="aligned" or use rule="broad".',
    )


def _flags_many(group: GroupOutcome, digest: Digest) -> bool:
    count, n = int(group.findings.outlier.sum()), int(group.screening.included.sum())
    usual = digest.usual_share
    if count < _FEWEST_FLAGS or not count > (usual + _EXCESS) * n:
        return False
    return bdtrc(count - 1, n, max(usual, _LEAST_USUAL)) < _CHANCE


def _describe(some: CountedCurves, screening: Screening) -> str:
    """Such as "2 curves (3, 8)" or "all 50 curves"."""
    text = f"{counted(some.size, 'curve')} ({', '.join(_names(some, screening))})"
    if some.size == screening.included.sum() > _MOST_NAMED:
        text = f"all {counted(some.size, 'curve')}"
    return text + _in_component(screening.sample, some.component)


def _names(some: CountedCurves, screening: Screening) -> list[str]:
    curves = screening.members[screening.taking_part[some.curves]]
    names = list(map(screening.sample.labels.text, curves))
    return [*names, "…"] if some.size > len(names) else names


def _in_component(sample: Sample, component: int) -> str:
    name = sample.components[component]
    return "" if name is None else f" of {as_text(name)}"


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
