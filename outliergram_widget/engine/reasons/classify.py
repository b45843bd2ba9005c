"""Choosing the reason, such as "spike" or "level", for curves of one component."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...core.types import Bools, Floats, Ints
from ..boxplot import Band
from ..measures.anchors import Anchors
from ..measures.texture import Jump, Noise, Stillness
from ..numerics.robust import mean_along, median, zero_in_gaps
from . import stretches
from .corrections import Corrections
from .stretches import Stretch, only_for

REASONS = (
    *("level", "scale", "shape", "spike", "dip", "bump"),
    *("step", "flat", "noisy", "smooth", "timing"),
)
_PLATEAUS = np.array([REASONS.index(word) for word in ("step", "bump", "dip")])
# A score from which a measure is clearly odd.
_CLEAR = 3.0
# Times the furthest that the usual curve strays.
_GROSS = 8
# The share of a curve's squared distance from the others that a reason may leave unexplained.
_CLOSE, _GOOD, _LOOSE = 0.3, 0.45, 0.7


class Explanation(NamedTuple):
    """For each curve: its reason and odd stretch, where it leaves the band, and stands still."""

    word: Floats  # a position in REASONS
    first: Floats
    last: Floats
    outside_first: Floats
    outside_last: Floats
    outermost: Floats
    still_first: Floats  # the two are equal if it never does
    still_last: Floats
    strength: Floats  # the largest score, by which the oddest component is chosen


class ReasonClassifier:
    """Tries simple descriptions of how a curve differs from the anchors, and takes the best."""

    def __init__(self, anchors: Anchors, band: Band) -> None:
        self._band = band
        self._anchors, self._corrections = anchors, Corrections(anchors)
        self._textures = Jump(anchors), Stillness(anchors), Noise(anchors)
        strays, rest = stretches.less_row_median(anchors.as_batch.values - anchors.median)
        self._gross = _GROSS * median(np.abs(strays).max(axis=1)) or np.inf
        self._calm = 2 * np.sort(rest)[int(0.9 * (len(rest) - 1))] + anchors.finest

    def __call__(self, block: Floats) -> Floats:
        """Explain a (points, curves) block. Each row of the result is a field of `Explanation`."""
        batch = self._anchors.to_batch(block)
        usual, left, far = self._corrections.compare(batch)
        away = batch.filled - usual
        jumps, stills, bends = profiles = [measure.profile(batch) for measure in self._textures]
        jump, still, noise = (
            measure.tail.score(measure.summary(profile))
            for measure, profile in zip(self._textures, profiles, strict=True)
        )
        kind, plateau, left_by_plateau = stretches.plateau(away)
        is_jumpy, is_still = jump >= _CLEAR, still >= _CLEAR
        spike = only_for(is_jumpy, 4, stretches.spike, away, jumps.argmax(axis=1))
        is_spike, is_alone = spike[2:] > 0
        has_odd_texture = is_jumpy | (np.abs(noise) >= _CLEAR)
        *texture, is_burst = only_for(has_odd_texture, 3, _odd_texture, bends, noise)
        raw = batch.values - self._anchors.median
        extent = np.fmax.reduce(raw, axis=1) - np.fmin.reduce(raw, axis=1)
        gross, is_gross, *excursion = only_for(extent >= self._gross, 4, self._gross_excursion, raw)
        flat_run = only_for(stills.max(axis=1) > 0, 2, stretches.longest_flat_run, stills)
        is_noisy = (noise >= np.maximum(_CLEAR, 0.6 * jump)) | is_jumpy & (is_burst > 0)
        n, p = away.shape
        whole = Stretch(np.zeros(n, np.intp), np.full(n, p - 1))
        least = np.minimum(np.minimum.reduce([*left.values(), left_by_plateau]), _GOOD)
        # The first reason that applies is given.
        candidates: list[tuple[str | Ints, Bools, Sequence[Ints] | Ints]] = [
            (gross, is_gross > 0, excursion),
            ("flat", is_still, flat_run),
            ("scale", left["scale"] <= np.minimum(_CLOSE, left_by_plateau / 2), whole),
            ("spike", is_spike & is_alone, spike[:2]),
            (_PLATEAUS[kind], left_by_plateau <= _CLOSE / 2, plateau),
            ("noisy", is_noisy & (noise > 0), texture),
            (_PLATEAUS[kind], left_by_plateau <= least, plateau),
            *((word, share <= least, whole) for word, share in left.items()),
            (_PLATEAUS[kind], is_jumpy & (left_by_plateau <= _LOOSE), plateau),
            ("spike", is_spike, spike[:2]),
            ("smooth", noise <= -_CLEAR, texture),
        ]
        is_vague = ~np.any([applies for _, applies, _ in candidates], axis=0)
        furthest = only_for(is_vague, 2, self._furthest_from_median, batch.values)
        candidates.append(("shape", is_vague, furthest))
        found = np.zeros((3, n), np.intp)
        best = np.argmax([applies for _, applies, _ in candidates], axis=0)
        for number in set(best.tolist()):
            (word, _, stretch), is_best = candidates[number], best == number
            found[0, is_best] = REASONS.index(word) if isinstance(word, str) else word[is_best]
            np.copyto(found[1:], stretch, where=is_best)
        *outside, outermost = self._outside_band(block)
        observed = ~np.isnan(batch.values)
        return np.vstack(
            [
                found[0],
                *stretches.snap_to_observed(observed, *found[1:]),
                *stretches.snap_to_observed(observed, *outside),
                outermost,
                *stretches.snap_to_observed(observed, *flat_run),
                np.maximum.reduce([jump, still, np.abs(noise), far]),
            ]
        )

    def _furthest_from_median(self, rows: Floats) -> Stretch:
        """The stretch on which each curve is furthest from the median curve, in spreads."""
        squares = self._anchors.standardiser(rows) ** 2
        return stretches.largest_sum(zero_in_gaps(squares - mean_along(squares)[:, None]))

    def _gross_excursion(self, away: Floats) -> tuple[Ints, Bools, Ints, Ints]:
        """For a few values far off an ordinary curve: reason, whether so, first and last point."""
        strays, rest = stretches.less_row_median(away)
        (run, furthest, share), p = stretches.excursion(strays), away.shape[1]
        applies = (np.abs(furthest) >= self._gross) & (rest <= self._calm)
        applies &= share <= max(0.12, min(3 / p, 0.25))
        is_brief = run.last - run.first < max(2, p // 20)
        longer = _PLATEAUS[np.where(furthest > 0, stretches.BUMP, stretches.DIP)]
        return np.where(is_brief, REASONS.index("spike"), longer), applies, *run

    def _outside_band(self, block: Floats) -> tuple[Ints, Ints, Ints]:
        """For each curve's main stay outside the band: first, last and outermost grid point."""
        band = self._band
        with np.errstate(all="ignore"):
            widths = np.nan_to_num(np.abs(block.T - (band.lower + band.upper) / 2) / band.width)
        # Capped beyond the usual fence, so that a long stay outweighs a single high value.
        return *stretches.largest_sum(np.minimum(widths, 2.5) - 0.6), widths.argmax(axis=1)


def _odd_texture(bends: Floats, noise: Floats) -> tuple[Ints, Ints, Bools]:
    """As `stretches.roughest`, but the smoothest stretch for a curve that is too smooth."""
    return stretches.roughest(zero_in_gaps(bends) * np.where(noise <= -_CLEAR, -1, 1)[:, None])
