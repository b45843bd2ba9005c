"""Every method of `compare`: its title, and how it gets its answer for one group of curves."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..analysis.groups import GroupOutcome
from ..analysis.settings import Settings
from ..engine.calibration import DRAWS, calibrate
from ..engine.incomplete.gaps import interpolate
from ..engine.rules import Flags
from . import ehyout, fast_muod, modal_depth, ms_plot, projection_trimming, robust_pca, tvdmss
from .interface import Answer, Detector, Task, UnsuitableError

_FACTORS = np.arange(0.5, 2.75, 0.25)  # the adjusted boxplot's candidates
# The paper draws 200 samples. For few curves that leaves the choice of a factor to the seed.
_SIMULATED_CURVES = 600_000


@dataclass(frozen=True, eq=False)
class Question:
    """All that a method may need to judge one group of curves."""

    group: GroupOutcome  # under the method's rule
    flags: Flags  # that rule's answer
    settings: Settings
    contamination: float
    rng: np.random.Generator


@dataclass(frozen=True)
class Method:
    """A method's title for display, its function, and the rule whose analysis it starts from."""

    title: str
    answer: Callable[[Question], Answer]  # over the curves that take part
    rule: str = "boxplot"


def _shape_outliers(question: Question) -> Answer:
    """The shape outliers and shape scores that the group's own analysis found."""
    return Answer(question.flags.shape_outlier, question.flags.evidence["shape"])


def _magnitude_outliers(question: Question) -> Answer:
    """The functional boxplot's outliers and scores, from the group's own analysis."""
    return Answer(question.flags.magnitude_outlier, question.flags.evidence["magnitude"])


def _all_outliers(question: Question) -> Answer:
    """The outliers of either kind that the group's own analysis found, scored by oddness."""
    flags = question.flags
    return Answer(flags.shape_outlier | flags.magnitude_outlier, flags.oddness)


def _adjusted_boxplot(question: Question) -> Answer:
    """The adjusted functional boxplot (Sun and Genton, 2012), as the outliergram's paper ran it.

    Its factor is the candidate that flags the share of clean curves nearest to ``false_rate``.
    """
    ranking, settings = question.group.ranking, question.settings
    assert ranking is not None
    peers, mei = ranking.peers, ranking.reference_scores.plain.mei
    draws = max(DRAWS, _SIMULATED_CURVES // peers.n)
    reach = calibrate(peers, mei, settings.seed, draws=draws, bands=ranking.bands).magnitude
    rates = 1 - np.searchsorted(reach, _FACTORS, "right") / len(reach)
    factor = _FACTORS[np.abs(rates - settings.false_rate).argmin()]
    return Answer(ranking.reach > factor, question.flags.evidence["magnitude"])


def _joined(detector: Detector) -> Callable[[Question], Answer]:
    """Adapt a detector to run once, on the components laid end to end as one long curve.

    Values are scaled so that distances carry the weights of the components and the points.
    """

    def answer(question: Question) -> Answer:
        tasks, parts = _component_tasks(question), []
        for task, share in tasks:
            values = task.curves
            if len(tasks) > 1:
                values = values * np.sqrt(share / (values.var(axis=0).mean() or 1.0))
            parts.append(values * np.sqrt(task.weights * len(task.grid)))
        curves = np.concatenate(parts, axis=1)
        p = curves.shape[1]
        grid, weights = np.arange(p, dtype=float), np.full(p, 1 / p)
        return detector(replace(tasks[0][0], curves=curves, grid=grid, weights=weights))

    return answer


def _separately(detector: Detector) -> Callable[[Question], Answer]:
    """Adapt a detector to run on each component that has weight. A flag in one flags the curve."""
    return lambda question: Answer.any_of(
        detector(task) for task, share in _component_tasks(question) if share
    )


def _component_tasks(question: Question) -> list[tuple[Task, float]]:
    """A task and a weight for each component. Raises `UnsuitableError` for unfit curves."""
    group = question.group
    assert group.prepared is not None and group.ranking is not None
    if group.reference:
        raise UnsuitableError("cannot score curves against a reference")
    if group.screening.sample.is_lazy:
        raise UnsuitableError("needs the curves in memory: call .compute() on them first")
    peers, preparation, tasks = group.ranking.peers, group.prepared.preparation, []
    for matrix, grid, weights in zip(peers.components, peers.grids, peers.weights, strict=True):
        values = matrix.at_points(slice(None))
        if preparation.aligns and (preparation.bridge_gaps or not group.screening.gaps):
            values = interpolate(values, grid, hold_ends=True)  # aligning leaves an end open
        if np.isnan(values).any():
            raise UnsuitableError("needs curves without gaps: try missing='interpolate' or 'drop'")
        shares = weights / weights.sum()
        tasks.append(Task(values.T, grid, shares, question.contamination, question.rng))
    return list(zip(tasks, peers.shares, strict=True))


# A method's place here seeds its generator, so new ones go last.
METHODS = {
    "functional_boxplot": Method("boxplot", _magnitude_outliers),
    "adjusted_boxplot": Method("adjusted boxplot", _adjusted_boxplot),
    "hdr_boxplot": Method("HDR boxplot", _joined(robust_pca.flag_by_density)),
    "robust_mahalanobis": Method("Mahalanobis", _joined(robust_pca.flag_by_mahalanobis_distance)),
    "integrated_squared_error": Method("squared error", _joined(robust_pca.flag_by_squared_error)),
    "depth_trimming": Method("depth trimming", _joined(modal_depth.flag_by_trimmed_bootstrap)),
    "depth_weighting": Method("depth weighting", _joined(modal_depth.flag_by_weighted_bootstrap)),
    "projection_trimming": Method(
        "projection trimming", _joined(projection_trimming.flag_outliers)
    ),
    "outliergram": Method("outliergram", _shape_outliers),
    "adjusted_outliergram": Method("adjusted outliergram", _shape_outliers, "adjusted"),
    "resistant_outliergram": Method("resistant outliergram", _shape_outliers, "resistant"),
    "ms_plot": Method("MS-plot", _separately(ms_plot.flag_outliers)),
    "tvdmss": Method("TVDMSS", _separately(tvdmss.flag_outliers)),
    "fast_muod": Method("Fast-MUOD", _separately(fast_muod.flag_outliers)),
    "ehyout": Method("EHyOut", _separately(ehyout.flag_outliers)),
    "broad_outliergram": Method("broad rule", _all_outliers, "broad"),
}
