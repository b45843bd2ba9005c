"""Finding the stretch of each curve that stands out."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ...core.types import Bools, Floats, Ints
from ..numerics.robust import quantile, zero_in_gaps

STEP, BUMP, DIP = range(3)


class Stretch(NamedTuple):
    """For each curve, the first and the last grid point of a stretch, both included."""

    first: Ints
    last: Ints


def only_for(
    wanted: Bools, count: int, find: Callable[..., Sequence[np.ndarray]], *rows: np.ndarray
) -> Ints:
    """Apply ``find`` to the wanted rows alone. Its ``count`` arrays get 0 for the other rows."""
    found = np.zeros((count, len(wanted)), np.intp)
    if wanted.any():
        found[:, wanted] = find(*(part[wanted] for part in rows))
    return found


def centred(rows: Floats) -> Floats:
    """Each row less its mean."""
    return rows - rows.mean(axis=1, keepdims=True)


def largest_sum(rows: Floats) -> Stretch:
    """For each row, the run of neighbouring points with the largest sum."""
    total = np.zeros((len(rows), rows.shape[1] + 1))
    np.cumsum(rows, axis=1, out=total[:, 1:])
    lowest = np.minimum.accumulate(total[:, :-1], axis=1)
    last = (total[:, 1:] - lowest).argmax(axis=1)
    return Stretch((lowest == lowest[np.arange(len(rows)), last, None]).argmax(axis=1), last)


def snap_to_observed(observed: Bools, first: Ints, last: Ints) -> Stretch:
    """Move each stretch's ends inwards to observed points, or to the nearest if it holds none."""
    if observed.all():
        return Stretch(first, last)
    points = np.arange(observed.shape[1])
    outside = np.maximum(np.maximum(first[:, None] - points, points - last[:, None]), 0)
    outside = np.where(observed, outside, len(points))
    nearest = outside == outside.min(axis=1, keepdims=True)
    return Stretch(nearest.argmax(axis=1), points[-1] - nearest[:, ::-1].argmax(axis=1))


def longest_flat_run(profile: Floats) -> Stretch:
    """Each curve's longest flat stretch, from the profile of `Stillness`."""
    last, steps = profile.argmax(axis=1), np.arange(profile.shape[1])
    before = (profile <= 1e-9) & (steps <= last[:, None])
    return Stretch(np.minimum((before * (steps + 1)).max(axis=1), last), last + 1)


def roughest(profile: Floats) -> tuple[Ints, Ints, Bools]:
    """From the profile of `Noise`: first and last point, and whether it is a long, rough burst."""
    n, steps = profile.shape
    if not steps:
        return np.zeros(n, np.intp), np.ones(n, np.intp), np.zeros(n, bool)
    first, last = largest_sum(profile - np.maximum(profile.mean(axis=1, keepdims=True) / 3, 0.25))
    inside = (np.arange(steps) >= first[:, None]) & (np.arange(steps) <= last[:, None])
    width = last - first + 1
    is_burst = (width >= max(8, steps // 12)) & ((profile * inside).sum(axis=1) >= 1.1 * width)
    return first, last + 2, is_burst


def spike(away: Floats, jump: Ints) -> tuple[Ints, Ints, Bools, Bools]:
    """The first and last point of the spike at each curve's ``jump``, and two masks over curves.

    The masks say whether the spike is brief, and whether little else in the curve is as far out.
    """
    rows, p = np.arange(len(away))[:, None], away.shape[1]
    reach = max(4, p // 16)
    start = np.clip(jump - reach + 1, 0, max(p - 2 * reach, 0))
    window = away[rows, start[:, None] + np.arange(min(2 * reach, p))]
    window = np.abs(window - quantile(window.T, 0.5)[:, None])
    half = window.max(axis=1, keepdims=True) / 2
    first, last = largest_sum(np.where(window >= half, window, -half / 2))
    is_brief = np.count_nonzero(window >= half, axis=1) <= reach * 3 // 4
    is_alone = np.count_nonzero(np.abs(centred(away)) >= half, axis=1) <= reach * 3 // 4
    return start + first, start + last, is_brief, is_alone


def less_row_median(away: Floats) -> tuple[Floats, Floats]:
    """Each row less its median, with 0 in gaps; and the 70% quantile of that row's sizes."""
    away = zero_in_gaps(away - quantile(away.T, 0.5)[:, None])
    return away, quantile(np.abs(away).T, 0.7)


def excursion(away: Floats) -> tuple[Stretch, Floats, Floats]:
    """For each row: the run around its furthest value, that value, and the share half as far."""
    size = np.abs(away)
    furthest = away[np.arange(len(away)), size.argmax(axis=1)]
    height = np.abs(furthest)[:, None]
    high = size > height / 2
    run = largest_sum(np.where(high, size, -2 * height * away.shape[1]))
    return run, furthest, high.mean(axis=1)


def plateau(away: Floats) -> tuple[Ints, Stretch, Floats]:
    """For each row: the STEP, BUMP or DIP that fits best, its stretch, and the misfit.

    The misfit is the share of the sum of squares that is left; infinite if none of them fits.
    """
    (n, p), level = away.shape, away.mean(axis=1)
    rows, rest = np.arange(n), away - level[:, None]
    total = np.zeros((n, p + 1))
    np.cumsum(rest, axis=1, out=total[:, 1:])
    before = np.arange(1, p)
    split = (total[:, 1:-1] ** 2 / (before * (p - before))).argmax(axis=1)
    peaks = [largest_sum(r - 0.3 * r.max(axis=1, keepdims=True)) for r in (rest, -rest)]
    first, last = np.array([Stretch(split + 1, np.full(n, p - 1)), *peaks]).transpose(1, 0, 2)
    sums, widths = total[rows, last + 1] - total[rows, first], last - first + 1
    rises = sums * p / np.maximum(widths * (p - widths), 1)
    near = np.clip(split[:, None] + np.arange(-1, 2), 0, p - 2)
    edge = np.abs(rest[rows[:, None], near + 1] - rest[rows[:, None], near]).max(axis=1)
    is_step = (edge >= np.abs(rises[STEP]) / 2) & (np.minimum(split + 1, widths[STEP]) > p // 10)
    # A sudden step also passes for a bump at the end, so it gets a head start.
    gains = sums * rises * np.vstack([1.1 * is_step, widths[1:] < 0.45 * p])
    kind = gains.argmax(axis=0)
    first, last, rise, width = (a[kind, rows] for a in (first, last, rises, widths))
    gain, squares = (sums * rises)[kind, rows], np.einsum("ij,ij->i", rest, rest)
    # The curve should be at the usual level on one side of a step, and outside a bump or dip.
    outside = np.abs(level - rise * width / p)
    offset = np.where(
        kind == STEP, np.minimum(outside, np.abs(level + rise * (1 - width / p))), outside
    )
    left = (squares - gain + p * offset**2) / (squares + p * level**2 + 1e-300)
    fits = gains.max(axis=0) > 0.3 * squares
    return kind, Stretch(first - (kind == STEP), last), np.where(fits, left, np.inf)
