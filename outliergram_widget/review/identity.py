"""Recognising a review's data, also after curves were added, dropped or corrected.

Stored files depend on every hash here. docs/internals.md describes them.
"""

from __future__ import annotations

import hashlib
import itertools
import json
import math
import zlib
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..core.cache import cached_property
from ..core.threads import spans
from ..core.types import Floats, Ints
from ..inputs.labels import canonical, plain
from ..inputs.sample import Sample

# What is remembered of every curve: a hash of its label, and a short one of its values.
RECORD = np.dtype([("label", "<u4"), ("values", "<u2")])
_FLAT = 0  # the short hash of a constant or empty curve, which unrelated data may share


@dataclass(frozen=True, eq=False)
class DataIdentity:
    """The data that a review is about. ``inputs`` are keywords such as by and reference."""

    sample: Sample
    inputs: dict[str, Any]
    _by_points: dict[int, tuple[np.ndarray, np.ndarray]] = field(default_factory=dict, init=False)

    @property
    def size(self) -> dict[str, int]:
        """The numbers of curves and of grid points, under "curves" and "points"."""
        return {"curves": self.sample.n, "points": len(self.sample.grid.positions)}

    @cached_property
    def _grid(self) -> list[Any]:
        """The grid points as canonical labels, ascending."""
        grid = self.sample.grid
        return list(map(canonical, grid.positions if grid.kind == "number" else grid.labels))

    def grid_hash(self, points: int) -> str:
        """A hash of the first ``points`` grid points, as 16 hexadecimal digits."""
        return hashlib.sha256(_as_json_bytes(tuple(self._grid[:points]))).hexdigest()[:16]

    @cached_property
    def label_hashes(self) -> np.ndarray:
        """A 32-bit hash of each curve's label."""
        return np.array(list(map(zlib.crc32, self._labels_as_json())), np.uint32)

    def _labels_as_json(self) -> list[bytes]:
        """Every curve's label as JSON. In a cube, each part of a label is encoded only once."""
        axes = [list(map(_as_json_bytes, axis.keys)) for axis in self.sample.labels.axes]
        if len(axes) == 1:
            return axes[0]
        return [b"[" + b", ".join(parts) + b"]" for parts in itertools.product(*axes)]

    def _hashes(self, points: int | None) -> tuple[np.ndarray, np.ndarray]:
        """Each curve's 64-bit hash and its `RECORD`, on the first ``points`` or the whole grid."""
        points = points or len(self._grid)
        if points not in self._by_points:
            hashes, varies = np.zeros(self.sample.n, np.uint64), np.zeros(self.sample.n, bool)
            for component, matrix in enumerate(self.sample.matrices):
                places = [zlib.crc32(_as_json_bytes((component, at))) for at in self._grid[:points]]
                keys = _mixed(np.array(places, np.uint64))[:, None]
                for curves in spans(self.sample.n, points):
                    values = matrix.of_curves(curves)[:points]
                    hashes[curves] += _sum_of_hashes(values, keys)
                    varies[curves] |= np.fmax.reduce(values) > np.fmin.reduce(values)
            records = np.empty(self.sample.n, RECORD)
            records["label"] = self.label_hashes
            records["values"] = np.where(varies, hashes % np.uint64(0xFFFF) + np.uint64(1), _FLAT)
            self._by_points[points] = hashes, records
        return self._by_points[points]

    def curve_hash(self, curve: int, points: int | None = None) -> str:
        """A hash of a curve's observed values and their grid points, as 16 hexadecimal digits."""
        return f"{int(self._hashes(points)[0][curve]):016x}"

    def records(self, points: int | None = None) -> np.ndarray:
        """Each curve's `RECORD`, on the first ``points`` grid points or on all."""
        return self._hashes(points)[1]

    def compare(self, seen: np.ndarray, points: int | None = None) -> tuple[int, int]:
        """Of the curves whose labels are in ``seen``: how many agree with it, how many differ."""
        today = self.records(points)
        _, here, there = np.intersect1d(today["label"], seen["label"], return_indices=True)
        now, before = today["values"][here], seen["values"][there]
        return int(((now == before) & (now != _FLAT)).sum()), int((now != before).sum())

    @cached_property
    def sha256(self) -> str:
        """One hash of all labels, grid points and values, whatever their order."""
        return self._fingerprint(np.arange(self.sample.n), len(self._grid))

    def beginning(self, curves: int, points: int, sha256: object) -> Ints | None:
        """The positions of the first curves, if they are the data of a version 1 or 2 file.

        Such a file has only the data's size and one hash. A cube may have grown along any one axis.
        """
        shape = self.sample.labels.shape
        positions = np.arange(self.sample.n).reshape(shape)
        for axis, length in enumerate(shape):
            count, rest = divmod(curves, math.prod(shape) // length)
            if not rest and 0 < count <= length and 0 < points <= len(self._grid):
                first = positions.take(range(count), axis).ravel()
                if self._fingerprint(first, points) == sha256:
                    return first
        return None

    def _fingerprint(self, curves: Ints, points: int) -> str:
        """The `sha256` of only these curves on the first ``points`` grid points."""
        labels, digests = self._labels_as_json(), []
        for some in spans(len(curves), points):
            parts = [matrix.of_curves(curves[some])[:points] for matrix in self.sample.matrices]
            values = np.concatenate(parts).T
            # One spelling for the many NaNs and the two zeros.
            rows = np.where(np.isnan(values), np.inf, values + 0.0).astype("<f8", order="C")
            for curve, row in zip(curves[some].tolist(), rows, strict=True):
                digests.append(hashlib.sha256(labels[curve] + row.tobytes()).digest())
        grid = _as_json_bytes(tuple(self._grid[:points]))
        return hashlib.sha256(grid + b"".join(sorted(digests))).hexdigest()


def _sum_of_hashes(values: Floats, keys: np.ndarray) -> np.ndarray:
    """For each column, the sum of its values' hashes. Gaps add nothing, so the grid may widen."""
    hashes = _mixed((values + 0.0).view(np.uint64) ^ keys)  # adding makes -0.0 into 0.0
    return hashes.sum(axis=0, where=~np.isnan(values))


def _mixed(bits: np.ndarray) -> np.ndarray:
    """64-bit words scrambled in place, by the last step of the SplitMix64 generator."""
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
        bits ^= bits >> np.uint64(shift)
        bits *= np.uint64(factor)
    return bits


def _as_json_bytes(value: object) -> bytes:
    return json.dumps(plain(value)).encode()
