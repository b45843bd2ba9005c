"""Choosing the factors that explain the curves, by how well each curve's neighbours predict it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage

from ...core.cache import Cache
from ...core.matrix import evenly
from ...core.types import Floats
from ..numerics.robust import mean_along, quantile, zero_in_gaps
from .factors import Coordinate, Factor, possible_factors
from .neighbours import Circumstances, Neighbours, Search

# The numbers of neighbours to choose from. The first is used while the factors are chosen.
_COUNTS = (16, 8, 32)
_MOST_PROBES, _MOST_CLASSES = 400, 7
# A factor must lower the error by this many standard errors, and by this share.
_SURE, _LEAST_GAIN = 2.0, 0.02
# More classes or fewer neighbours must gain more, since they also follow a run of odd curves.
_LEAST_FINER_GAIN = 0.07
_FEWEST_CURVES = 6
_CACHED = 20


@dataclass(frozen=True)
class Choice:
    """What an expected curve is made from. No ``factors`` means that the context explains nothing.

    ``explained`` is the share by which the typical distance between a curve and its expected one
    is smaller than that between a curve and the mean.
    """

    factors: tuple[Factor, ...] = ()
    neighbours: int = 0
    explained: float = 0.0


def circumstances(factors: tuple[Factor, ...], coordinates: list[Coordinate]) -> Circumstances:
    def columns(is_near: bool) -> Floats:
        values = [f.values(coordinates) for f in factors if (f.way == "near") == is_near]
        return np.reshape(values, (len(values), len(coordinates[0].values))).T

    return Circumstances(near=columns(True), classes=columns(False))


def root_mean_square(rows: Floats) -> Floats:
    """Each row's size, without its gaps; 0 if nothing is observed."""
    squares = np.einsum("ij,ij->i", rows, rows) / max(rows.shape[1], 1)
    has_gaps = np.isnan(squares)
    squares[has_gaps] = mean_along(np.square(rows[has_gaps]))
    return np.sqrt(squares)


class Chooser:
    """Tries factors on some reference curves, each predicted from the others."""

    def __init__(self, rows: Floats, coordinates: list[Coordinate]) -> None:
        """``rows`` are the reference curves, less their median."""
        self._rows, self._coordinates = rows, coordinates
        sums = np.nan_to_num(rows) @ np.sqrt(np.arange(rows.shape[1]) + np.pi)
        ranks = np.unique(sums, return_inverse=True)[1]
        self.content = ranks.astype(np.min_scalar_type(len(ranks)))
        sizes = root_mean_square(rows)
        self._unit = np.quantile(sizes, 0.75) or sizes.mean() or 1.0
        # Wild curves must not spoil the predictions of their neighbours.
        self.trust = 1 / np.maximum(sizes / (np.quantile(sizes, 0.9) + self._unit), 1) ** 2
        order = np.lexsort((*(each.values for each in coordinates), self.content))
        self._probes = order[evenly(len(rows), _MOST_PROBES)]
        probed = rows[self._probes]
        trust = self.trust[self._probes]
        self._from_mean = probed - mean_along(probed.T * trust) / trust.mean()
        self._searched, self._predicted = Cache[Neighbours](_CACHED), Cache[Floats](_CACHED)

    def _neighbours(self, factors: tuple[Factor, ...]) -> Neighbours:
        """The probed curves' neighbours under these factors; cached."""

        def search() -> Neighbours:
            index = Search(circumstances(factors, self._coordinates), self.content)
            return index.around_reference(self._probes)

        return self._searched.get(factors, search)

    def choose(self) -> Choice:
        factors = tuple(possible_factors(self._coordinates))
        if len(self._rows) < _FEWEST_CURVES:
            return Choice()

        def errors(factors: tuple[Factor, ...], count: int = _COUNTS[0]) -> Floats:
            if not factors:
                return self._errors_without_context()
            return self._errors(self._residuals(factors, count))

        for factor in factors:
            at = factors.index(factor)
            others = factors[:at] + factors[at + 1 :]
            options = [
                (*others[:at], each, *others[at:]) for each in self._variants(factor, others)
            ]
            factors = options[_simplest_good([errors(option) for option in options])]
            if others and not _is_better(errors(factors), errors(others), _LEAST_GAIN):
                factors = others
        if not factors:
            return Choice()
        counts = sorted(_COUNTS, reverse=True)
        by_count = [errors(factors, count) for count in counts]
        best = _simplest_good(by_count)
        if not _is_better(by_count[best], errors(()), _LEAST_GAIN):
            return Choice()
        left = np.median(root_mean_square(self._residuals(factors, counts[best])))
        whole = np.median(root_mean_square(self._from_mean))
        return Choice(factors, counts[best], float(max(1 - left / (whole or np.inf), 0)))

    def _residuals(self, factors: tuple[Factor, ...], count: int) -> Floats:
        """The probed curves less their predictions from ``count`` neighbours, or less 0; cached."""

        def compute() -> Floats:
            weights, rows = self._neighbours(factors).weights(self.trust, count), self._rows
            if len(rows) > _MOST_PROBES:
                # Only the probed curves' neighbours are read, however large the sample.
                used, curves = np.unique(np.maximum(weights.curves, 0), return_inverse=True)
                curves = np.where(weights.curves < 0, -1, curves.reshape(weights.curves.shape))
                weights = replace(weights, curves=curves, reference_size=len(used))
                rows = rows[used]
            return self._rows[self._probes] - zero_in_gaps(weights.expected(rows))

        return self._predicted.get((factors, count), compute)

    def _errors(self, residuals: Floats) -> Floats:
        """The error of each probed curve. The logarithm keeps a few odd ones from deciding."""
        return np.log1p(root_mean_square(residuals) / self._unit)

    def _errors_without_context(self) -> Floats:
        """The errors of the median curve or of the mean one, whichever are smaller."""
        count = len(self._rows)
        # Leaving a curve out of the mean would move the mean away from it by this factor.
        left_out = count / (count - 1)
        both = (self._rows[self._probes], self._from_mean)
        return min((self._errors(left_out * residuals) for residuals in both), key=np.mean)

    def _variants(self, factor: Factor, others: tuple[Factor, ...]) -> list[Factor]:
        """The forms of a factor that are worth trying beside the others, the simplest first."""
        if factor.classes:
            return [replace(factor, classes=each) for each in self._groupings(factor, others)]
        variants = [factor]
        if factor.way == "near" and any(other.way == "near" for other in others):
            variants += [replace(factor, scale=factor.scale * weight) for weight in (0.3, 3)]
        # Numbers that repeat may only be names, such as those of strains.
        values = self._coordinates[factor.coordinate]
        if factor.way == "near" and 2 * len(values.distinct) <= len(values.values):
            variants.append(Factor(factor.coordinate, "same"))
        return variants

    def _groupings(self, factor: Factor, others: tuple[Factor, ...]) -> list[tuple[int, ...]]:
        """Ways to put the weekdays, hours or months into classes of like ones, fewest first."""
        parts = factor.values(self._coordinates)[self._probes]
        present = np.unique(parts[~np.isnan(parts)]).astype(np.intp)
        if len(present) < 2:
            return [factor.classes]
        residuals = self._residuals(others, 2 * len(factor.classes))
        tree = linkage([quantile(residuals[parts == part], 0.5) for part in present], "ward")
        groupings = []
        for count in sorted({*range(2, min(len(present), _MOST_CLASSES)), len(present)}):
            # A part that the reference lacks stays in a class of its own.
            classes = len(factor.classes) + 1 + np.arange(len(factor.classes))
            classes[present] = fcluster(tree, count, "maxclust")
            groupings.append(tuple(classes.tolist()))
        return groupings


def _is_better(errors: Floats, than: Floats, least_share: float) -> bool:
    """Whether the same curves' errors are lower, by more than chance and by ``least_share``."""
    gains = than - errors
    by_chance = _SURE * gains.std() / np.sqrt(len(gains))
    return bool(gains.mean() > max(by_chance, least_share * than.mean()) + 1e-9)


def _simplest_good(errors: list[Floats]) -> int:
    """The position of the first option that the best one does not surely beat."""
    best = min(errors, key=np.mean)
    return next(k for k, each in enumerate(errors) if not _is_better(best, each, _LEAST_FINER_GAIN))
