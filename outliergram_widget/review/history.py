"""What a review carries over from the earlier data that it was used on."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..core.types import Ints
from .identity import RECORD, DataIdentity

Entry = dict[str, Any]  # a decision as the review file spells it


@dataclass(frozen=True, eq=False)
class History:
    """The curves that a review has seen, and its decisions that do not apply to today's data.

    ``seen`` has a `RECORD` for each curve, and ``latest`` the label hashes of those added last.
    ``set_aside`` has the decisions on absent curves and on earlier values, by label and hash.
    ``changed`` are the positions of today's curves that had a verdict on other values.
    """

    seen: np.ndarray = field(default_factory=lambda: np.empty(0, RECORD))
    latest: np.ndarray = field(default_factory=lambda: np.empty(0, np.uint32))
    set_aside: dict[tuple[str, str], Entry] = field(default_factory=dict)
    changed: frozenset[int] = frozenset()
    _with_today: dict[str, History] = field(default_factory=dict, init=False, repr=False)

    def joined(self, newer: History) -> History:
        """Both histories as one. Where they differ, ``newer`` counts."""
        return History(
            _without_repeats(newer.seen, self.seen),
            newer.latest if len(newer.latest) else self.latest,
            self.set_aside | newer.set_aside,
            self.changed | newer.changed,
        )

    def including(self, today: DataIdentity) -> History:
        """This history once it has seen today's curves. A history serves one data set only."""
        if not self._with_today:  # it is asked for at every key press
            labels = today.label_hashes
            unseen = labels[~np.isin(labels, self.seen["label"])] if len(self.seen) else labels[:0]
            self._with_today["today"] = self.joined(History(today.records(), unseen))
        return self._with_today["today"]

    def lacks(self, today: DataIdentity) -> bool:
        """Whether today's data have a curve that this history has not seen."""
        return not np.isin(today.label_hashes, self.seen["label"]).all()

    def new_curves(self, today: DataIdentity) -> Ints:
        """The positions of the curves that came when the data last grew; none in a first review."""
        if not len(self.seen):
            return np.array([], np.intp)
        return np.flatnonzero(np.isin(today.label_hashes, self.including(today).latest))


def _without_repeats(*records: np.ndarray) -> np.ndarray:
    """The records in one array, sorted by label, with only the first of each label."""
    joined = np.concatenate(records)
    return joined[np.unique(joined["label"], return_index=True)[1]]
