"""Compressing, without loss, what goes to Dask's workers and back for each of many groups.

A short curve has hardly more values than findings, which would else be half the sample's size.
"""

import pickle
import zlib
from collections.abc import Iterable
from dataclasses import replace
from itertools import zip_longest
from typing import Any

import numpy as np

from ..engine.depths import parabola
from .findings import Findings
from .groups import GroupOutcome


def packed(records: Iterable[object]) -> bytes:
    """Records of one kind as compressed bytes. Like arrays go side by side, to compress well."""
    rows = []
    for record in records:
        arrays: list[pickle.PickleBuffer] = []
        rest = pickle.dumps(record, protocol=5, buffer_callback=arrays.append)
        rows.append([rest, *(bytearray(array.raw()) for array in arrays)])
    return zlib.compress(pickle.dumps(list(zip_longest(*rows))))


def unpacked(content: bytes) -> list[Any]:
    """The records that `packed` was given."""
    rows = zip(*pickle.loads(zlib.decompress(content)), strict=True)
    return [pickle.loads(rest, buffers=arrays) for rest, *arrays in rows]


def xor_with_predictions(group: GroupOutcome | None) -> GroupOutcome | None:
    """The outcome with some findings XORed with their predictions. A second call undoes it.

    Where a prediction is right but for rounding, that leaves zeros, which compress well.
    """
    if group is None or group.problem:
        return group
    changed = {
        name: (getattr(group.findings, name).view(np.uint64) ^ guess.view(np.uint64)).view(float)
        for name, guess in _predictions(group.findings).items()
    }
    return replace(group, findings=replace(group.findings, **changed))


def _predictions(found: Findings) -> dict[str, np.ndarray]:
    """Findings as they follow from others, by arithmetic that every processor rounds alike."""
    with np.errstate(all="ignore"):
        by_shape = np.fmax(found.distance, found.shifted_distance) / found.threshold
        by_magnitude = (found.critical_magnitude_factor + 0.5) / (found.magnitude_factor + 0.5)
        guesses = {
            "mbd": parabola(found.mei, found.sample_size) - found.distance,
            "shifted_mbd": parabola(found.shifted_mei, found.sample_size) - found.shifted_distance,
            "oddness": np.fmax(by_shape, by_magnitude),
        }
    # Processors differ in the bits that they give a NaN, and in the sign of a largest zero.
    return {name: np.where(guess > 0, guess, 0.0) for name, guess in guesses.items()}
