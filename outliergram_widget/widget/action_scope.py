"""Which curves an action covers, and whether the browser had shown that when it was pressed."""

import numpy as np

from ..core.types import Ints
from .view_state import NO_CURVES


class ActionScope:
    """The curves that a button acts on. ``edition`` rises whenever curves are added.

    A press names the edition that was on screen, and a slow kernel may be past it by then. The
    press counts unless a curve was added since, without the user pointing at it.
    """

    def __init__(self) -> None:
        self.curves, self.edition = NO_CURVES, 0
        self._source: object = None
        self._covered_since = NO_CURVES  # an edition for each curve of the sample

    def update(self, source: object, n: int, curves: Ints, pointed: Ints = NO_CURVES) -> None:
        """Let the action cover ``curves``, of which the user has just clicked ``pointed``.

        Both are positions among the ``n`` curves of the data ``source``.
        """
        if source is not self._source:
            self._source, self.curves, self._covered_since = source, NO_CURVES, np.zeros(n, np.intp)
        if len(added := curves[~np.isin(curves, self.curves)]):
            self.edition += 1
            self._covered_since[added] = self.edition
        self._covered_since[pointed] = 0
        self.curves = curves

    def was_shown(self, edition: int) -> bool:
        """Whether every curve now covered was covered in that edition, or clicked since."""
        return bool((self._covered_since[self.curves] <= edition).all())
