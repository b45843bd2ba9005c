"""What every rule is given: the reference and query curves, and cached work on them."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from ...core.cache import Cache, cached_property
from ...core.matrix import Matrix
from ...core.types import Floats, Ints
from ..checks.copies import Repeats
from ..context.expectation import Expectation
from ..context.reasons import ResidualReasons
from ..incomplete.windows import Coverage, Window
from ..measures.anchors import Anchors, choose_anchors
from ..ranking import Ranking
from ..reasons import Explainer, Reasons
from ..reasons.classify import ReasonClassifier
from ..reasons.explain import worth_examining
from ..reasons.signs import odd_signs
from ..scores import Curves

_ANCHORS = 100
Value = TypeVar("Value")
# Given a component, some reference curves and some points: those curves as they would have been
# smoothed and transformed, had they been observed on those points alone.
PreparePart = Callable[[int, Ints, Ints], Floats]


@dataclass(frozen=True, eq=False)
class CaseContext:
    """What lies behind a case of residuals: the curves, and what was expected of them."""

    plain: "Case"
    of_reference: Expectation
    of_query: Expectation


@dataclass(frozen=True, eq=False)
class Case:
    """The input of a rule, and the work on it that rules share.

    The ``reference`` says what is usual, and the ``query`` is judged. Without ``reference=``,
    they are the same object. With a ``context``, both are residuals from the expected curves.
    """

    reference: Curves
    query: Curves
    prepare_part: PreparePart | None = None
    context: CaseContext | None = None
    is_aligned: bool = False  # whether each component was moved along the grid, on its own
    share: float = 1.0  # of the whole sample's curves, those in this group
    _reference_cache: Cache[Any] = field(default_factory=lambda: Cache(1000))

    def cached(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        """Compute something from the reference alone, once for all queries against it."""
        return self._reference_cache.get(key, compute)

    @property
    def plain(self) -> "Case":
        """The case of the curves themselves, if this one holds their residuals."""
        return self.context.plain if self.context else self

    @property
    def has_separate_query(self) -> bool:
        """Whether new curves are judged against a reference, and not a sample against itself."""
        return self.query is not self.reference

    @cached_property
    def ranking(self) -> Ranking:
        """The depths and central bands, with all reference curves as peers."""
        everyone = np.ones(self.reference.n, bool)
        ranking = self.cached("ranking", lambda: Ranking(self.reference, everyone))
        return ranking.for_query(self.query)

    @property
    def order(self) -> Ints:
        """The positions of the reference curves from high to low, whatever order they came in."""
        matrix = self.reference.components[0]
        return self.cached("order", lambda: _canonical_order(matrix, self.ranking))

    @property
    def anchors(self) -> dict[int, Anchors]:
        """Up to 100 reference curves that stand for all, for each component with a weight."""

        def fit_anchors() -> dict[int, Anchors]:
            return {k: self.anchors_in(k, self.windows(k)[0], _ANCHORS) for k in self.coverage}

        return self.cached("anchors", fit_anchors)

    @cached_property
    def coverage(self) -> dict[int, Coverage]:
        """Where the query curves were observed, for each component that has a weight."""
        if not self.has_separate_query:
            return self._reference_coverage
        return self._coverage_of(self.query)

    @property
    def _reference_coverage(self) -> dict[int, Coverage]:
        return self.cached("coverage", lambda: self._coverage_of(self.reference))

    def _coverage_of(self, curves: Curves) -> dict[int, Coverage]:
        """Where these curves were observed, for each component with a weight."""
        weighted, is_exact = np.flatnonzero(curves.shares).tolist(), self.prepare_part is not None
        return {k: Coverage.of(curves.components[k], curves.has_gaps, is_exact) for k in weighted}

    def windows(self, component: int) -> list[Window]:
        """The windows on which the query curves are judged; the whole grid comes first."""
        return self.coverage[component].windows(self._reference_coverage[component])

    def repeats(self, component: int) -> Repeats:
        """The copies and constant curves in one component of the reference."""
        matrix = self.reference.components[component]
        return self.cached((Repeats, component), lambda: Repeats.of(matrix))

    def anchors_in(self, component: int, window: Window, most: int) -> Anchors:
        """Anchors for a window: up to ``most`` of its peers, on its grid points only."""
        matrix = self.reference.components[component].only_points(window.points)
        chosen = choose_anchors(self.order[window.is_peer[self.order]], matrix.p, most)
        if self.prepare_part is None or window.is_whole:
            values = matrix.of_curves(chosen)
        else:
            values = self.prepare_part(component, chosen, window.points)
        return Anchors(values, chosen, matrix.precision)

    def _classifier(self, component: int, window: Window) -> ReasonClassifier:
        """The classifier of reasons for one component, fitted on the window's grid points."""
        band = self.ranking.bands[component].only_points(window.points)
        if window.is_whole:
            anchors = self.anchors[component]
            return self.cached(("classifier", component), lambda: ReasonClassifier(anchors, band))
        return ReasonClassifier(self.anchors_in(component, window, _ANCHORS), band)

    @cached_property
    def _explainer(self) -> Explainer:
        windows = {k: self.windows(k) for k in self.coverage}
        return Explainer(self.query, self.coverage, windows)

    @cached_property
    def _residual_reasons(self) -> ResidualReasons:
        return ResidualReasons(self.query)

    def reasons(self, oddness: Floats, general: Ints, component: Ints | None = None) -> Reasons:
        """Each query curve's reason and odd stretch; see `Explainer.reasons`."""
        if self.context:
            found = self._residual_reasons
            return found.in_components(found.oddest_component if component is None else component)
        examined = worth_examining(oddness, self.share)
        return self._explainer.reasons(self._classifier, oddness, examined, general, component)

    def signs(self, oddness: Floats, reasons: Reasons) -> Ints:
        """For each query curve: +1 or -1 if plainly too high or too low on its stretch, else 0."""
        signs, examined = np.zeros(len(oddness), np.intp), worth_examining(oddness, self.share)
        for k in set(reasons.component[examined].tolist()):
            curves, query = examined[reasons.component[examined] == k], self.query.components[k]
            signs[curves] = odd_signs(query, curves, reasons, self.anchors[k], bool(self.context))
        return signs


def _canonical_order(matrix: Matrix, ranking: Ranking) -> Ints:
    """The positions of the reference curves by MEI, then distance, then a sum of their values."""
    depths = ranking.reference_scores.plain
    # Complex numbers sort by their real part first. Rounding keeps the unit out of the order.
    keys = depths.mei.round(12) + 1j * depths.distance.round(12)
    order = np.argsort(keys, kind="stable")
    if not (np.diff(keys[order]) == 0).any():
        return order
    # A weighted sum tells apart curves of equal depths.
    weights, median = np.sqrt(np.arange(matrix.p) + np.pi), np.nan_to_num(ranking.bands[0].median)
    sums = matrix.reduce_points(
        lambda b, at: weights[at] @ np.nan_to_num(b - median[at, None]), np.add
    )
    return np.lexsort((sums, keys.imag, keys.real))
