"""Choosing which curves to explain, and caching their explanations."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...core.progress import stage
from ...core.types import Floats, Ints
from ..incomplete.windows import Coverage, Window
from ..scores import Curves
from .classify import REASONS, Explanation, ReasonClassifier

# Besides all flagged curves, this many of the oddest are examined. Groups share them by size.
_EXAMINED = 200
# The fields of `Explanation` that are grid points.
_POINTS = slice(Explanation._fields.index("first"), Explanation._fields.index("strength"))
# Gives the classifier for a component in a window.
ClassifierFor = Callable[[int, Window], ReasonClassifier]


@dataclass(frozen=True, eq=False)
class Reasons:
    """For each curve: a position in REASONS, the first and last point of a stretch, a component."""

    word: Ints
    first: Ints
    last: Ints
    component: Ints


def worth_examining(oddness: Floats, share: float) -> Ints:
    """The positions of a group's flagged and oddest curves. It is this ``share`` of the sample."""
    count = min(round(_EXAMINED * share), len(oddness))
    flagged = np.flatnonzero(oddness >= 1)
    if len(flagged) >= count:
        return flagged
    return np.flatnonzero(oddness >= np.partition(oddness, -count)[-count])


class Explainer:
    """Finds the reasons for query curves. Each curve is examined once, when first needed."""

    def __init__(
        self, query: Curves, coverage: dict[int, Coverage], windows: dict[int, list[Window]]
    ) -> None:
        self._query, self._coverage, self._windows = query, coverage, windows
        self._is_examined = np.zeros(query.n, bool)
        self._found = np.full((len(Explanation._fields), len(query.components), query.n), -np.inf)

    def reasons(
        self,
        classifier_for: ClassifierFor,
        oddness: Floats,
        examined: Ints,
        general: Ints,
        component: Ints | None = None,
    ) -> Reasons:
        """Each curve's reason and odd stretch. ``general`` stands if nothing more exact is found.

        The curves that are not ``examined`` get that word, for all that was observed.
        """
        self._examine(classifier_for, examined[~self._is_examined[examined]])
        if component is None:
            component = np.full(len(general), next(iter(self._windows)))
            component[examined] = Explanation(*self._found).strength[:, examined].argmax(axis=0)
        word, first, last = general.copy(), np.zeros_like(general), np.zeros_like(general)
        for k, coverage in self._coverage.items():
            np.copyto(first, coverage.first, where=component == k)
            np.copyto(last, coverage.last, where=component == k)
        found = Explanation(*self._found[:, component[examined], examined])
        is_vague = found.word == REASONS.index("shape")
        # A curve that is flagged for lying outside gets no reason at some other place.
        is_elsewhere = (found.outermost < found.first - 2) | (found.outermost > found.last + 2)
        is_elsewhere &= found.word != REASONS.index("flat")
        off_level = (is_vague | is_elsewhere) & (general[examined] == REASONS.index("level"))
        word[examined] = np.where(is_vague | off_level, general[examined], found.word)
        first[examined] = np.where(off_level, found.outside_first, found.first)
        last[examined] = np.where(off_level, found.outside_last, found.last)
        # A curve that is flagged for standing still is "flat", even if many anchors are too.
        is_flat = (general[examined] == REASONS.index("flat")) & (oddness[examined] >= 1)
        is_flat &= found.still_first < found.still_last
        flat = examined[is_flat]
        word[flat] = general[flat]
        first[flat], last[flat] = found.still_first[is_flat], found.still_last[is_flat]
        return Reasons(word, first, last, component)

    def _examine(self, classifier_for: ClassifierFor, curves: Ints) -> None:
        """Classify these curves in every component, and store their explanations."""
        if not len(curves):
            return
        with stage("Finding reasons"):
            for k, windows in self._windows.items():
                for number, window in enumerate(windows):
                    some = curves[self._coverage[k].window[curves] == number]
                    if not len(some):
                        continue
                    matrix = self._query.components[k].only_curves(some).only_points(window.points)
                    found = matrix.map_curves(classifier_for(k, window))
                    found[_POINTS] = window.points[found[_POINTS].astype(np.intp)]
                    self._found[:, k, some] = found
        self._is_examined[curves] = True
