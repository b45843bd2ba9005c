"""A sample's depths, shifts and central bands: the slow work, which no threshold changes."""

from copy import copy

import numpy as np

from ..core.cache import Cache, cached_property
from ..core.progress import stage
from ..core.types import Bools, Floats
from .boxplot import central_band
from .calibration import Calibration, UnitOf, calibrate
from .numerics.robust import zero_in_gaps
from .scores import Curves, Scores, score


class Ranking:
    """The reference curves, ranked among a ``core`` of them (a mask; usually all of them)."""

    def __init__(self, reference: Curves, core: Bools) -> None:
        self._reference, self.core = reference, core
        self.peers = reference.only(np.flatnonzero(core))
        with stage("Ranking"):
            scores = self.reference_scores = self.scores = score_against_core(reference, core)
        mbd = zero_in_gaps(scores.plain.mbd)
        with stage("Functional boxplot"):
            self.bands = [
                central_band(matrix, mbd, tied, reference.central)
                for matrix, tied in zip(reference.components, scores.mostly_tied, strict=True)
            ]
            self.reach = self._reach_outside_bands(reference)
        self._calibrations = Cache[Calibration](2)

    def for_query(self, query: Curves) -> "Ranking":
        """This ranking, with the ``scores`` and ``reach`` of the query curves."""
        if query is self._reference:
            return self
        ranking = copy(self)
        with stage("Ranking"):
            ranking.scores = score(self.peers, query, len(self.core) + 1)
            ranking.reach = self._reach_outside_bands(query)
        return ranking

    def _reach_outside_bands(self, curves: Curves) -> Floats:
        """How many widths each curve gets outside the central band, in its worst component."""
        tested = zip(self.bands, curves.components, strict=True)
        return np.fmax.reduce([band.reach(matrix) for band, matrix in tested])

    @cached_property
    def core_distance(self) -> Floats:
        """The distances of the core's curves, before any shift, with 0 for NaN."""
        return zero_in_gaps(self.reference_scores.plain.distance[self.core])

    def calibration(self, seed: int, unit_of: UnitOf) -> Calibration:
        """The factors that simulated clean samples like the core give; cached."""

        def simulate() -> Calibration:
            with stage("Calibrating"):
                mei = self.reference_scores.plain.mei[self.core]
                return calibrate(self.peers, mei, seed, unit_of, bands=self.bands)

        return self._calibrations.get((seed, unit_of), simulate)


def score_against_core(curves: Curves, core: Bools) -> Scores:
    """The depths of all curves, each ranked among only those where ``core`` is true."""
    peers = curves.only(np.flatnonzero(core))
    inside = score(peers, n=curves.n)
    if core.all():
        return inside
    return Scores.merge(inside, score(peers, curves.only(np.flatnonzero(~core)), curves.n), core)
