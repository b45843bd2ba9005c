"""Doubts about the flags: what in the data may mislead the rule, and what the user can do."""

from collections.abc import Iterator

from scipy.special import bdtrc

from ..core.messages import counted, listed
from ..core.remarks import Remark
from ..core.types import GroupKey
from ..engine.checks.pitfalls import CountedCurves
from ..engine.rules import RULES
from ..inputs.labels import as_text, canonical
from ..inputs.sample import Sample
from .groups import GroupOutcome, WildValue
from .screening import Screening

Groups = dict[GroupKey, GroupOutcome]

# A share of flags is in doubt if it passes the usual one by this much, and hardly by chance.
_EXCESS, _CHANCE, _LEAST_USUAL = 0.1, 0.01, 0.05
_FEWEST_FLAGS = 4
_MOST_NAMED = 3


def doubts_about(sample: Sample, groups: Groups, rule: str) -> list[Remark]:
    """The reasons to distrust the flags that this rule gave, each with its cure; usually none."""
    judged = {key: group for key, group in groups.items() if not group.problem}
    has_reference = any(group.reference for group in judged.values())
    fewest = RULES[rule].fewest_in_reference if has_reference else RULES[rule].fewest_curves
    return [
        *_doubts_about_values(sample, judged),
        *_doubts_about_curves(sample, judged),
        *_doubts_about_size(sample, judged, fewest, has_reference),
        *_doubts_about_trials(sample, judged),
        *_doubts_about_flag_share(sample, judged, fewest, has_reference),
    ]


def _doubt(text: str, cure: str = "", cure_as_code: str = "") -> Remark:
    """A doubt whose text ends with the cure: in words for the widget, with keywords for Python."""
    code_text = f"{text} {cure_as_code}".strip()
    return Remark(f"{text} {cure}".strip(), kind="doubt", code_text=code_text)


def _doubts_about_values(sample: Sample, groups: Groups) -> Iterator[Remark]:
    """A doubt if extreme values were not flagged, and one if part of the grid is very noisy."""
    wild = [_describe_value(value, g.screening) for g in groups.values() for value in g.wild_values]
    if wild:
        yield _doubt(
            f"Not flagged in spite of a wild value: {listed(wild, _MOST_NAMED)}. Such a value "
            "widens the band that should catch it;",
            "the broad rule finds it.",
            'rule="broad" finds it.',
        )
    if noisy := [g.pitfalls.noisy_region for g in groups.values() if g.pitfalls.noisy_region]:
        yield _doubt(
            f"Very noisy points ({_describe_points(sample, *noisy[0])}) can hide faults elsewhere. "
            "Leave those points out of the data."
        )


def _doubts_about_curves(sample: Sample, groups: Groups) -> Iterator[Remark]:
    """A doubt each for constant curves, exact copies, and curves that seem in another unit."""
    constant, other_unit, copies = {}, {}, []
    for key, group in groups.items():
        if group.pitfalls.constant:
            constant[key] = _describe_curves(group.pitfalls.constant, group.screening)
        if group.pitfalls.other_unit:
            other_unit[key] = _describe_curves(group.pitfalls.other_unit, group.screening)
        for equal in group.pitfalls.copies:
            labels = " = ".join(_first_labels(equal, group.screening))
            copies.append(labels + _of_component(sample, equal.component))
    if constant:
        yield _doubt(
            f"Constant throughout: {_join_by_group(sample, constant)}. A dead sensor or a filled "
            "gap looks like this. If so, remove such curves."
        )
    if copies:
        count = sum(group.pitfalls.copy_count for group in groups.values())
        yield _doubt(
            f"Exact copies: {counted(count, 'curve')} ({listed(copies, _MOST_NAMED)}). Rows may "
            "have been repeated, or a gap filled with another curve. If so, remove the copies."
        )
    if other_unit:
        yield _doubt(
            f"Like the rest, but on another scale: {_join_by_group(sample, other_unit)}. So many "
            "count as a kind of their own. If they are in another unit, convert them; if not,",
            "group them.",
            "group them with by=.",
        )


def _doubts_about_size(
    sample: Sample, groups: Groups, fewest: int, has_reference: bool
) -> Iterator[Remark]:
    """A doubt if any group has under ``fewest`` reference curves."""
    small = {key: g.reference_size for key, g in groups.items() if g.reference_size < fewest}
    if not small:
        return
    counts = _join_by_group(sample, {key: counted(n, "curve") for key, n in small.items()})
    text = f"Too few curves for sure verdicts ({counts}): this rule needs about {fewest}."
    least = min(rule.fewest_curves for rule in RULES.values())
    if has_reference:
        yield _doubt(
            f"Too few curves for sure verdicts in the reference ({counts}): this rule needs about "
            f"{fewest}, and flags ordinary curves with fewer. Add more to the reference."
        )
    elif max(small.values()) >= least:
        cure = f"works from {least}."
        yield _doubt(text, f"The broad rule {cure}", f'rule="broad" {cure}')
    else:
        yield _doubt(text)


def _doubts_about_trials(sample: Sample, groups: Groups) -> Iterator[Remark]:
    """A doubt if the reference seems to hold several trials of each subject."""
    if keys := [as_text(key) for key, g in groups.items() if g.pitfalls.has_repeated_trials]:
        where = "" if sample.by is None else f" for {sample.by} {listed(keys, _MOST_NAMED)}"
        yield _doubt(
            f"The reference{where} comes in small sets of very similar curves, as repeated trials "
            "do. A healthy new subject may then be flagged. Keep one trial of each subject."
        )


def _doubts_about_flag_share(
    sample: Sample, groups: Groups, fewest: int, has_reference: bool
) -> Iterator[Remark]:
    """A doubt if a group with at least ``fewest`` reference curves has far too many flags."""
    shares = {
        key: f"{group.findings.outlier.sum() / group.screening.included.sum():.0%}"
        for key, group in groups.items()
        if group.reference_size >= fewest and _has_too_many_flags(group)
    }
    if not shares:
        return
    usual = groups[next(iter(shares))].usual_share
    start = (
        f"Many curves are flagged ({_join_by_group(sample, shares)}; in a clean sample, "
        f"{100 * usual:.2g}%)."
    )
    if has_reference:
        yield _doubt(
            f"{start} Unless they are all faulty, the reference no longer describes them: it may "
            "be out of date, from another season, unit or clock, or repeated trials of a few "
            "subjects. Use a wider or more recent reference."
        )
    else:
        yield _doubt(
            f"{start} If they differ in kind or timing,",
            "group them, align them or use the broad rule.",
            'group them with by=, align them with transform="aligned" or use rule="broad".',
        )


def _has_too_many_flags(group: GroupOutcome) -> bool:
    """Whether far more curves are flagged than in a clean sample, by a binomial test."""
    count, n = int(group.findings.outlier.sum()), int(group.screening.included.sum())
    if count < _FEWEST_FLAGS or not count > (group.usual_share + _EXCESS) * n:
        return False
    return bdtrc(count - 1, n, max(group.usual_share, _LEAST_USUAL)) < _CHANCE


def _describe_curves(curves: CountedCurves, screening: Screening) -> str:
    """Such as "2 curves (3, 8)" or "all 50 curves"."""
    text = f"{counted(curves.size, 'curve')} ({', '.join(_first_labels(curves, screening))})"
    if curves.size == screening.included.sum() > _MOST_NAMED:
        text = f"all {counted(curves.size, 'curve')}"
    return text + _of_component(screening.sample, curves.component)


def _first_labels(curves: CountedCurves, screening: Screening) -> list[str]:
    """The labels of the first few curves as text, then "…" if there are more."""
    positions = screening.members[screening.taking_part[curves.curves]]
    labels = list(map(screening.sample.labels.text, positions))
    return [*labels, "…"] if curves.size > len(labels) else labels


def _of_component(sample: Sample, component: int) -> str:
    """Such as " of knee"; empty for curves without components."""
    name = sample.components[component]
    return "" if name is None else f" of {as_text(name)}"


def _join_by_group(sample: Sample, texts: dict[GroupKey, str]) -> str:
    """Such as "20% in north, 30% in south"; just the one text if there are no groups."""
    if sample.by is None:
        return texts[None]
    return listed((f"{text} in {as_text(key)}" for key, text in texts.items()), _MOST_NAMED)


def _describe_value(wild: WildValue, screening: Screening) -> str:
    """Such as "curve 8 (9999 at age 3)"."""
    label = screening.sample.labels.text(screening.members[wild.curve])
    place = _describe_points(screening.sample, wild.component, wild.point)
    return f"curve {label} ({wild.value:.6g} at {place})"


def _describe_points(sample: Sample, component: int, *ends: int) -> str:
    """One grid point or a range of them in words, such as "age 3 to 5, in knee"."""
    span = " to ".join(as_text(canonical(sample.grid.labels[at])) for at in dict.fromkeys(ends))
    name = sample.components[component]
    return f"{sample.dim} {span}" + ("" if name is None else f", in {as_text(name)}")
