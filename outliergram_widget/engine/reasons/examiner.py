"""Choosing the curves and the component to examine, and remembering what was found."""

from dataclasses import dataclass

import numpy as np

from ..matrix import Floats, Ints
from ..progress import stage
from ..scores import Curves
from .diagnosis import REASONS, Diagnosis, Found

# Besides all flagged curves, this many of the oddest are examined.
_EXAMINED = 200


@dataclass(frozen=True, eq=False)
class Reasons:
    """For each curve: a position in REASONS, the first and last point of a stretch, a component."""

    word: Ints
    first: Ints
    last: Ints
    component: Ints


class Examiner:
    """Examines curves when first asked about them."""

    def __init__(self, diagnoses: dict[int, Diagnosis], judged: Curves) -> None:
        self._diagnoses = diagnoses
        self._judged = judged
        self._seen = np.zeros(judged.n, bool)
        self._found = np.full((len(Found._fields), len(judged.components), judged.n), -np.inf)

    def reasons(self, oddness: Floats, general: Ints, component: Ints | None = None) -> Reasons:
        """The rule's ``general`` word stands if nothing more exact is found.

        Curves far from a flag are not examined: they get that word, for the whole grid.
        """
        examined = np.flatnonzero(oddness >= 1)
        if len(examined) < (count := min(_EXAMINED, len(oddness))):
            examined = np.flatnonzero(oddness >= np.partition(oddness, -count)[-count])
        self._examine(examined[~self._seen[examined]])
        if component is None:
            component = np.full(len(oddness), next(iter(self._diagnoses)))
            component[examined] = Found(*self._found).strength[:, examined].argmax(axis=0)
        ends = np.array([matrix.p - 1 for matrix in self._judged.components])
        word, first, last = general.copy(), np.zeros_like(general), ends[component]
        found = Found(*self._found[:, component[examined], examined])
        is_vague = found.word == REASONS.index("shape")
        # A curve that is flagged for lying outside gets no account of some other place.
        is_elsewhere = (found.outermost < found.first - 2) | (found.outermost > found.last + 2)
        is_elsewhere &= found.word != REASONS.index("flat")
        off_level = (is_vague | is_elsewhere) & (general[examined] == REASONS.index("level"))
        word[examined] = np.where(is_vague | off_level, general[examined], found.word)
        first[examined] = np.where(off_level, found.outside_first, found.first)
        last[examined] = np.where(off_level, found.outside_last, found.last)
        return Reasons(word, first, last, component)

    def _examine(self, curves: Ints) -> None:
        if not len(curves):
            return
        with stage("Finding reasons"):
            for k, diagnosis in self._diagnoses.items():
                matrix = self._judged.components[k].only_curves(curves)
                self._found[:, k, curves] = matrix.map_curves(diagnosis)
        self._seen[curves] = True
