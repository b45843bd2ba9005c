"""Sending whole groups of a lazy sample to Dask's workers, if they are small.

A pass over the blocks of a large group costs the scheduler little. Thousands of passes would not.
"""

from dataclasses import dataclass, replace
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr

from ..core.dask import LazyMatrix, block_values, chunks_of, computed, shared
from ..core.progress import reporting, stage
from ..core.types import Bools, Floats, GroupKey
from ..core.warning_filters import filters_kept
from ..inputs.sample import Sample
from .context import GroupCoordinates
from .groups import GroupOutcome, Wanted, analyse_group
from .packing import packed, unpacked, xor_with_predictions
from .screening import Screening
from .settings import Settings
from .stages import Stages

_MOST_VALUES = 2_000_000


@dataclass(frozen=True, eq=False)
class _Job:
    """What a Dask worker needs to analyse any group, beside the group's values."""

    dim: str
    grid: Floats
    settings: Settings
    shares: Floats
    wanted: Wanted
    curves: int  # in the whole sample
    dtypes: list[Any]  # of the sample and its reference, which say how exact the values are

    def run(self, details: bytes, sizes: list[list[int]], *blocks: Floats) -> bytes:
        """Analyse a batch of groups, whose curves lie side by side in one block a component.

        ``sizes`` (curves in each group) and ``blocks`` are the sample's, then its reference's.
        ``details`` are each group's excluded curves and coordinates, `packed` like the outcomes.
        """
        by_sample = blocks[: len(self.shares)], blocks[len(self.shares) :]
        parts = [
            np.split(np.array(components, dtype), np.cumsum(counts[:-1], dtype=int), axis=2)
            for components, counts, dtype in zip(by_sample, sizes, self.dtypes, strict=False)
        ]
        with reporting(False), filters_kept:
            groups = zip(unpacked(details), *parts, strict=True)
            outcomes = (self._analyse(*detail, *values) for detail, *values in groups)
            return packed(map(xor_with_predictions, outcomes))

    def _analyse(
        self,
        excluded: Bools,
        coordinates: GroupCoordinates | None,
        query: Floats,
        reference: Floats | None = None,
    ) -> GroupOutcome | None:
        """One group's outcome without its curves, to send back; None if it raised an error."""
        samples = self._as_sample(query), None if reference is None else self._as_sample(reference)
        stages = Stages(*samples, None, len(excluded) / self.curves)
        try:
            group = analyse_group(
                stages, self.settings, self.shares, excluded, coordinates, self.wanted
            )
        except ValueError:
            # The caller meets the same error, and knows the curves' labels.
            return None
        bare: dict[str, Any] = {"sample": None, "members": None, "raw": []}
        return replace(
            group,
            screening=replace(group.screening, **bare),
            reference=group.reference and replace(group.reference, **bare),
            prepared=None,
            group_context=None,
        )

    def _as_sample(self, values: Floats) -> Sample:
        """Values of shape (components, points, curves) as a sample on the job's grid."""
        dims = (f"{self.dim} component", self.dim, f"{self.dim} curve")
        return Sample.of(xr.DataArray(values, {self.dim: self.grid}, dims), self.dim, dims[0])


def analyse_small_groups(
    samples: list[Sample],
    settings: Settings,
    shares: Floats,
    excluded: Bools,
    coordinates: dict[GroupKey, GroupCoordinates],
    wanted: Wanted,
) -> dict[GroupKey, GroupOutcome]:
    """The outcomes of the groups that fit one task. The caller analyses those that are absent.

    ``samples`` are the sample, and its reference if it has one.
    """
    sample, batches = samples[0], _batches(samples)
    if not batches:
        return {}
    types = [np.float32 if s.array.dtype == np.float32 else float for s in samples]
    grid = sample.grid.positions
    job = shared(_Job(str(sample.dim), grid, settings, shares, wanted, sample.n, types))
    blocks = [chunks for part in samples for chunks in _blocks(part, batches)]
    tasks = []
    for keys, *values in zip(batches, *blocks, strict=True):
        details = packed((excluded[sample.groups[key]], coordinates.get(key)) for key in keys)
        sizes = [[len(part.groups[key]) for key in keys] for part in samples]
        tasks.append(job.run(shared(details), shared(sizes), *values))
    with stage("Analysing groups"):
        answers = computed(*tasks)
    return {
        key: replace(
            group,
            screening=_with_curves(group.screening, sample, key),
            reference=group.reference and _with_curves(group.reference, samples[-1], key),
        )
        for keys, groups in zip(batches, answers, strict=True)
        for key, group in zip(keys, map(xor_with_predictions, unpacked(groups)), strict=True)
        if group
    }


def _batches(samples: list[Sample]) -> list[list[GroupKey]]:
    """The small groups' keys, in batches that hold about one block of values each."""
    each = len(samples[0].grid.positions) * len(samples[0].components)
    most = block_values(each * sum(sample.n for sample in samples))
    batches: list[list[GroupKey]] = []
    filled = most
    for key in samples[0].groups:
        size = each * sum(len(sample.groups[key]) for sample in samples)
        if size <= _MOST_VALUES:
            if filled + size > most:
                batches.append([])
                filled = 0
            batches[-1].append(key)
            filled += size
    return batches


def _blocks(sample: Sample, batches: list[list[GroupKey]]) -> list[list[Any]]:
    """For each component and batch, a Dask task that gives the groups' curves side by side."""
    members = np.concatenate([sample.groups[key] for keys in batches for key in keys])
    counts = tuple(sum(len(sample.groups[key]) for key in keys) for keys in batches)
    # In a cube the groups are in order already, and the workers need no list of positions.
    index = None if np.array_equal(members, np.arange(sample.n)) else members
    arrays = [
        replace(matrix, curve_index=index).whole_curves(counts)
        if isinstance(matrix, LazyMatrix)
        else da.from_array(matrix.of_curves(members), (-1, counts), name=False)
        for matrix in sample.matrices
    ]
    return list(map(chunks_of, arrays))


def _with_curves(bare: Screening, sample: Sample, key: GroupKey) -> Screening:
    """A screening that came back from a worker, with its sample and curves put back."""
    members = sample.groups[key]
    raw = [matrix.only_curves(members) for matrix in sample.matrices]
    return replace(bare, sample=sample, members=members, raw=raw)
