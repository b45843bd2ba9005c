"""Which curves an action covers, and whether the browser had shown that when it was pressed."""

import numpy as np

from ..core.types import Ints
from .view_state import NO_CURVES


class ActionScope:
    """A press names the ``edition`` that was on screen, and a slow kernel may be past it by then.

    The press counts unless the action has taken in a curve since, without the user pointing at it.
    """

    def __init__(self) -> None:
        self.curves, self.edition = NO_CURVES, 0
        self._source: object = None
        self._covered_since = NO_CURVES  # an edition for each curve of the sample

    def update(self, source: object, n: int, curves: Ints, pointed: Ints = NO_CURVES) -> None:
        """``curves`` and ``pointed`` are positions among the ``n`` curves of ``source``."""
        if source is not self._source:
            self._source, self.curves, self._covered_since = source, NO_CURVES, np.zeros(n, np.intp)
        if len(added := curves[~np.isin(curves, self.curves)]):
            self.edition += 1
            self._covered_since[added] = self.edition
        self._covered_since[pointed] = 0
        self.curves = curves

    def was_shown(self, edition: int) -> bool:
        return bool((self._covered_since[self.curves] <= edition).all())
