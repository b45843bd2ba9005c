"""Saying how and where a curve departs from its expected one."""

import numpy as np

from ...core.types import Floats
from ..numerics.robust import mean_along
from ..reasons import REASONS, Reasons
from ..reasons.stretches import largest_sum, snap_to_observed
from ..scores import Curves

# A point belongs to the stretch if it departs by this share of what is typical of the departure.
_SHARE_OF_HEIGHT = 0.4
# A departure is a "level" from this share of the points, and a "spike" up to that share.
_WIDE, _NARROW = 0.8, 0.03
# It is a "shape" if the curve also departs the other way, by this share of the squares.
_BOTH_WAYS = 0.4


class ResidualReasons:
    """The reason and odd stretch of every curve, in each component."""

    def __init__(self, residuals: Curves) -> None:
        found = np.array([matrix.map_curves(_describe) for matrix in residuals.components])
        self._found, sizes = found[:, :3].astype(np.intp), found[:, 3]
        usual = np.median(sizes, axis=1, keepdims=True) if residuals.n else 1.0
        self.oddest_component = (sizes / (usual + 1e-300) * residuals.shares[:, None]).argmax(0)

    def in_components(self, component: np.ndarray) -> Reasons:
        """Each curve's reason in the component that is given for it."""
        word, first, last = self._found[component, :, np.arange(len(component))].T
        return Reasons(word, first, last, component)


def _describe(block: Floats) -> Floats:
    """For (points, curves) residuals: the word, the stretch's ends, and the residuals' size."""
    is_observed = ~np.isnan(block.T)
    rows = np.nan_to_num(block.T)
    rows = rows / (np.abs(rows).max(axis=1, keepdims=True, initial=0) + 1e-300)
    above = np.square(np.maximum(rows, 0)).sum(axis=1)
    below = np.square(rows).sum(axis=1) - above
    rows *= np.where(above >= below, 1, -1)[:, None]
    larger, smaller = np.maximum(above, below), np.minimum(above, below)
    height = larger / (np.maximum(rows, 0).sum(axis=1) + 1e-300)
    excess = (rows - _SHARE_OF_HEIGHT * height[:, None]) * is_observed
    first, last = snap_to_observed(is_observed, *largest_sum(excess))
    width = last - first + 1
    word = np.select(
        [
            smaller > _BOTH_WAYS * larger,
            width >= _WIDE * (len(block) - is_observed[:, ::-1].argmax(1) - is_observed.argmax(1)),
            width <= max(1, _NARROW * len(block)),
            above >= below,
        ],
        [REASONS.index(name) for name in ("shape", "level", "spike", "bump")],
        REASONS.index("dip"),
    )
    return np.array([word, first, last, mean_along(np.abs(block.T))])
