"""Notes on which curves and values an analysis left out or filled in."""

import numpy as np

from ..core.messages import counted, listed, quoted
from ..core.remarks import Remark
from ..core.types import GroupKey
from ..inputs.labels import as_text
from ..inputs.sample import Sample
from .groups import GroupOutcome
from .screening import Screening
from .settings import Settings

# The share of curves left unjudged from which a change of sampling rate is a likely cause.
_MANY = 0.1


def notes_about(
    sample: Sample, groups: dict[GroupKey, GroupOutcome], settings: Settings
) -> list[Remark]:
    """Notes on gaps, unjudged curves and repeated labels."""
    notes = gap_notes([group.screening for group in groups.values() if not group.problem], settings)
    if skipped := max(group.skipped_points for group in groups.values()):
        notes.append(f"Skipped {counted(skipped, 'grid point')} with under 3 curves observed.")
    unjudged: dict[str, list[str]] = {}
    for key, group in groups.items():
        if group.problem:
            unjudged.setdefault(group.problem.cause, []).append(as_text(key))
    for cause, keys in unjudged.items():
        notes.append(f"No verdicts for {sample.by} {listed(keys)}: {cause}.")
    if ungrouped := sample.n - sum(map(len, sample.groups.values())):
        notes.append(f"No verdict for {counted(ungrouped, 'curve')} without a {sample.by}.")
    references = [group.reference for group in groups.values() if group.reference]
    if in_reference := gap_notes(references, settings):
        notes.append(f"In the reference: {' '.join(in_reference)}")
    if repeated := sample.labels.repeated:
        notes.append(
            f"Repeated curve labels ({quoted(repeated, 3)}) are told apart as (label, 1), "
            "(label, 2) and so on."
        )
    return list(map(Remark, notes))


def gap_notes(screenings: list[Screening], settings: Settings) -> list[str]:
    """Sentences on how many values are missing, and which curves were left out for their gaps."""
    notes, missing, least = [], settings.missing, settings.min_coverage
    left_out = [s.members[~s.included & ~s.excluded] for s in screenings]
    count = sum(map(len, left_out))
    if gaps := sum(screening.gaps for screening in screenings):
        treatment = "left out of the ranks"
        if missing == "interpolate":
            treatment = "interpolated, or left out at the ends of a curve"
        where = " in the judged curves" if count else ""
        notes.append(f"{counted(gaps, 'missing or infinite value')}{where} {treatment}.")
    if count:
        share = "half" if least == 0.5 else f"{100 * least:.3g}% of"
        reason = "with gaps" if missing == "drop" else f"observed on under {share} the grid"
        names = listed(map(screenings[0].sample.labels.text, np.concatenate(left_out)), 3)
        notes.append(f"No verdict for {counted(count, 'curve')} {reason} ({names}).")
        if missing != "drop" and any(
            s.coverage[~s.included & ~s.excluded].any() for s in screenings
        ):
            notes.append("A lower min_coverage= lets such curves take part.")
        if missing != "drop" and count >= _MANY * sum(len(s.members) for s in screenings):
            notes.append("If they were measured less often, resample all to the slower rate.")
    return notes
