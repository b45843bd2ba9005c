"""Moving each curve along the grid to where it is most like the others."""

import numpy as np

from ...core.types import Bools, Floats, Ints
from ..incomplete.gaps import interpolate

_MOST_POINTS, _ROUNDS = 1000, 4
# Of the grid's length. Further, and too little of the curve would be left on the grid.
_FURTHEST = 1 / 3


def _interpolate_at(values: Floats, grid: Floats, positions: Floats) -> tuple[Floats, Ints]:
    """Each curve's values at its ``positions``, by straight lines; and the nearest grid points."""
    place = np.interp(positions, grid, np.arange(len(grid), dtype=float))
    place = np.round(place, 6)
    left = np.minimum(place.astype(np.intp), len(grid) - 2)
    low, high = (np.take_along_axis(values, at, axis=0) for at in (left, left + 1))
    return low * (left + 1 - place) + high * (place - left), np.round(place).astype(np.intp)


def _unit_shapes(values: Floats) -> Floats:
    """Each column centred and scaled to length 1; all 0 for a constant column."""
    mean = values.mean(axis=0)
    lengths = np.linalg.norm(values - mean, axis=0)
    return (values - mean) / np.where(lengths > 1e-10 * np.abs(mean), lengths, np.inf)


class Aligner:
    """Holds a template, the mean shape of some usual curves once they are aligned to it.

    Moves are whole steps of the grid's usual spacing. On an even grid the values then stay the
    observed ones, with their ties and their noise.
    """

    def __init__(self, usual: Floats, grid: Floats) -> None:
        """Fit the template to some ``usual`` curves, over (points, curves)."""
        self._grid, length, spacing = grid, grid[-1] - grid[0], np.median(np.diff(grid))
        self._step = spacing * np.ceil(length / spacing / _MOST_POINTS)
        count = int(round(length / self._step, 6)) + 1
        self._even = grid[0] + self._step * np.arange(count)
        reach = int(_FURTHEST * count)
        self._lags = np.arange(-reach, reach + 1)
        low, high = np.nanquantile(usual, [0.01, 0.99])
        self._usual_range = 2 * low - high, 2 * high - low
        shapes, lags = self._shapes_on_even_grid(usual), np.zeros(usual.shape[1], np.intp)
        points = np.arange(count)[:, None]
        for _ in range(_ROUNDS):
            # The usual timing stays the sample's own.
            sources = np.clip(points - lags + int(np.median(lags)), 0, count - 1)
            template = np.take_along_axis(shapes, sources, axis=0).mean(axis=1)
            self._templates = _unit_shapes(template[np.clip(points + self._lags, 0, count - 1)])
            lags = self._best_lags(self._correlations(usual))

    def _shapes_on_even_grid(self, values: Floats) -> Floats:
        """The curves clipped, filled, resampled to even steps, centred and scaled to length 1."""
        tame = np.clip(values, *self._usual_range)
        bridged = np.nan_to_num(interpolate(tame, self._grid, hold_ends=True))
        return _unit_shapes(_interpolate_at(bridged, self._grid, self._even[:, None])[0])

    def _correlations(self, values: Floats) -> Floats:
        """(curves, lags): the correlation of each curve's observed part with the template."""
        shapes = self._shapes_on_even_grid(values)
        correlations = shapes.T @ self._templates
        nearest = _interpolate_at(self._grid[:, None], self._grid, self._even[:, None])[1][:, 0]
        observed = ~np.isnan(values[nearest].T)
        gappy = np.flatnonzero(~observed.all(axis=1) & observed.any(axis=1))
        observed, parts = observed[gappy], shapes.T[gappy]
        count = observed.sum(axis=1, keepdims=True)
        parts = observed * (parts - (observed * parts).sum(axis=1, keepdims=True) / count)
        squares = observed @ self._templates**2 - (observed @ self._templates) ** 2 / count
        correlations[gappy] = parts @ self._templates / np.sqrt(np.maximum(squares, 0) + 1e-4)
        return correlations

    def _best_lags(self, correlations: Floats, allowed: Bools | bool = True) -> Ints:
        """For each curve, the allowed lag, in steps, with the highest correlation."""
        # Of equally good moves, as for a constant or periodic curve, the least is taken.
        fits = correlations - 1e-9 * np.abs(self._lags + 0.25)
        return self._lags[np.where(allowed, fits, -np.inf).argmax(axis=1)]

    def shifts(self, values: Floats) -> Floats:
        """Each curve's shift along the grid, in the grid's unit; negative if it came late."""
        # No move may take a wild value off the grid, where it would go unseen.
        wild = (values < self._usual_range[0]) | (values > self._usual_range[1])
        first = np.where(wild, self._grid[:, None], np.inf).min(axis=0)[:, None]
        last = np.where(wild, self._grid[:, None], -np.inf).max(axis=0)[:, None]
        moves = self._lags * self._step
        allowed = (first + moves >= self._grid[0]) & (last + moves <= self._grid[-1])
        return self._best_lags(self._correlations(values), allowed) * self._step

    def __call__(self, values: Floats) -> Floats:
        """The (points, curves) values, aligned."""
        return self.moved(values, self.shifts(values))

    def moved(self, values: Floats, shifts: Floats) -> Floats:
        """The curves moved by their ``shifts``. The end that a curve moves away from is a gap."""
        places = self._grid[:, None] - shifts
        bridged = interpolate(values, self._grid, hold_ends=True)
        moved, nearest = _interpolate_at(bridged, self._grid, places)
        first, last = 1.5 * self._grid[[0, -1]] - 0.5 * self._grid[[1, -2]]
        unknown = (
            (places < first) | (places > last) | np.take_along_axis(np.isnan(values), nearest, 0)
        )
        return np.where(unknown, np.nan, moved)
