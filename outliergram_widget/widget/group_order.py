"""The groups of ``by=`` from the worst to the best, and the order of the review that follows."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..core.cache import cached_property
from ..core.types import GroupKey, Ints
from ..review.decisions import Review
from ..review.listing import Listing


@dataclass(frozen=True, eq=False)
class GroupOrder:
    """The groups by their numbers of undecided flags when it was made; then by their oddest curve.

    It stays as it is during a review, so that the rows of the map and the table keep their places.
    """

    keys: list[GroupKey]
    place_of_curve: Ints  # the place of each curve's group among the keys, or -1

    @classmethod
    def of(cls, listing: Listing, review: Review) -> GroupOrder:
        groups = listing.outcome.groups
        keys, outcomes = list(groups), list(groups.values())
        undecided = listing.count_by_group(review.undecided(listing.flagged))
        oddest = [np.fmax.reduce(group.findings.oddness, initial=-1) for group in outcomes]
        order = np.lexsort((np.negative(oddest), -undecided)).tolist()
        place_of_curve = np.full(listing.outcome.sample.n, -1)
        for place, number in enumerate(order):
            place_of_curve[outcomes[number].screening.members] = place
        return cls([keys[number] for number in order], place_of_curve)

    @cached_property
    def places(self) -> dict[GroupKey, int]:
        """The place of each group, from 0 for the worst."""
        return {key: place for place, key in enumerate(self.keys)}

    def counts(self, flags: Ints) -> Ints:
        """How many of these flags each group has, in the order of the keys."""
        return np.bincount(self.place_of_curve[flags], minlength=len(self.keys))

    def sort(self, flags: Ints) -> Ints:
        """These flags group by group. Within a group they keep their order."""
        return flags[np.argsort(self.place_of_curve[flags], kind="stable")]

    def sort_for_review(self, undecided: Ints, first: GroupKey) -> Ints:
        """The flags of the group ``first``, then those of the group that has most, and so on."""
        places, counts = self.place_of_curve[undecided], self.counts(undecided)
        counts[self.places[first]] = len(undecided) + 1
        return undecided[np.argsort(places - counts[places] * len(counts), kind="stable")]
