"""Judging batch after batch of new curves against one reference."""

from dataclasses import replace

import numpy as np

from ..core.types import Floats
from ..engine.rules import RULES
from ..inputs.sample import Sample
from .notes import gap_notes
from .pipeline import Outcome
from .screening import screen


def oddness_of(new: Sample, fitted: Outcome) -> tuple[Floats, list[str]]:
    """The oddness of new curves, with the ungrouped ``fitted`` sample as their reference.

    Nothing is fitted again. A curve with too many gaps gets NaN. Also returns notes on the gaps.
    """
    group, settings = fitted.groups[None], fitted.settings
    prepared = group.prepared
    assert prepared is not None
    screening = screen(new, np.arange(new.n), settings, None, group.screening.usable)
    oddness = np.full(new.n, np.nan)
    if screening.included.any():
        case = prepared.case(settings, fitted.shares)
        values = zip(prepared.preparation.prepare(screening), prepared.points, strict=True)
        matrices = [matrix.only_points(points) for matrix, points in values]
        has_gaps = screening.gaps > 0 or prepared.preparation.aligns
        query = replace(case.reference, components=matrices, has_gaps=has_gaps)
        query = query.only(screening.taking_part)
        rule = RULES[settings.rule](replace(case, query=query), settings.seed)
        oddness[screening.included] = rule.judge(settings).oddness
    return oddness, gap_notes([screening], settings)
