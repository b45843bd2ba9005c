"""Judging batch after batch of new curves against one trusted sample."""

from dataclasses import replace

import numpy as np

from ..core.types import Floats
from ..engine.rules import RULES
from ..inputs.sample import Sample
from .pipeline import Outcome, gap_notes
from .screening import screen


def oddness_of(new: Sample, trusted: Outcome) -> tuple[Floats, list[str]]:
    """As with the ungrouped ``trusted`` sample for a reference, but without fitting it again.

    A curve without a verdict gets NaN. The notes say what was left out or filled in.
    """
    group, settings = trusted.groups[None], trusted.settings
    prepared = group.prepared
    assert prepared is not None
    own = screen(new, np.arange(new.n), settings.missing, None, group.screening.usable)
    oddness = np.full(new.n, np.nan)
    if own.included.any():
        case = prepared.rule(settings, trusted.shares).case
        values = zip(prepared.preparation.prepare(own), prepared.points, strict=True)
        matrices = [matrix.only_points(points) for matrix, points in values]
        has_gaps = own.gaps > 0 or prepared.preparation.aligns
        query = replace(case.reference, components=matrices, has_gaps=has_gaps)
        query = query.only(own.taking_part)
        rule = RULES[settings.rule](replace(case, query=query), settings.seed)
        oddness[own.included] = rule.judge(settings).oddness
    return oddness, gap_notes([own], settings.missing)
