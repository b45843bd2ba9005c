"""One data set under review: its analysis, the decisions on it, and what comes out."""

from __future__ import annotations

import contextlib
import copy
import pickle
import tempfile
import threading
import uuid
import weakref
from collections.abc import Callable
from typing import IO, Any

import numpy as np
import pandas as pd
from pandas.api.types import is_list_like

from ..analysis.findings import EXPLANATION
from ..analysis.pipeline import Analysis, Outcome
from ..analysis.result.build import to_dataset
from ..analysis.result.summary import flagged_positions, summary_table
from ..analysis.settings import Settings
from ..core.cache import cached_property
from ..core.messages import counted, listed, warn
from ..core.types import Dim, Ints
from ..display.coordinates import varying_coordinates
from ..display.scene import SceneCache
from ..inputs.labels import canonical, plain
from ..inputs.sample import Sample
from .decisions import Decision, Review
from .export import detect_call, without_curves
from .file_format import DataIdentity

_UNDECIDED_CHOICES = ("warn", "keep", "remove", "raise")


def flagged_curves(outcome: Outcome) -> Ints:
    """The flagged curves as positions in the sample: group by group, worst first."""
    groups = outcome.groups.values()
    return np.concatenate([group.screening.members[group.findings.flagged] for group in groups])


class _DataInMemory:
    """The data as they were given, and their analysis."""

    def __init__(self, data: object, dim: Dim | None, inputs: dict[str, Any]) -> None:
        self.given = (data, dim, inputs)
        self.analysis = Analysis(data, dim, **inputs)
        self.analysis.sample.require_in_memory("The widget")


class Session:
    """One data set with its analysis and the user's decisions.

    `evict` frees the memory: the data then wait in a temporary file until they are next needed.
    """

    def __init__(self, data: object, dim: Dim | None = None, **inputs: Any) -> None:
        # Copies, so that later changes to the user's objects cannot move labels or values.
        components: Any = inputs.get("components")
        self._components = (
            list(components) if is_list_like(components) else plain(canonical(components))
        )
        inputs = copy.deepcopy(inputs | {"components": self._components})
        self._in_memory: _DataInMemory | None = _DataInMemory(copy.deepcopy(data), dim, inputs)
        self._file: IO[bytes] | None = None
        self._loading = threading.Lock()  # two readers would move each other's place in the file
        self.review = Review()
        self.reading_call = ""  # the call that reads the data, if they were uploaded
        self.remarks: list[str] = []  # the reader's warnings about the uploaded file
        self.loaded_decisions: dict[int, Decision] = {}  # those of the review file last loaded
        self.known_file_hashes: set[bytes] = set()  # of review files it saved, or loaded whole
        self.recovery_name = uuid.uuid4().hex[:8]  # names its recovery copy in the browser

    def evict(self) -> bool:
        """Move the data to a temporary file. Returns False if that fails, as on a full disk."""
        if self._file is None:
            try:
                with contextlib.ExitStack() as unless_written:
                    file = unless_written.enter_context(tempfile.TemporaryFile())
                    pickle.dump(self._loaded.given, file, pickle.HIGHEST_PROTOCOL)
                    file.flush()
                    weakref.finalize(self, unless_written.pop_all().close)
            except (OSError, TypeError, AttributeError, pickle.PicklingError):
                return False
            self._file = file
        self._in_memory = None
        for cached in ("scenes", "label_texts", "shown_coordinates", "identity"):
            vars(self).pop(cached, None)
        return True

    @property
    def _loaded(self) -> _DataInMemory:
        """The data in memory, read back from the temporary file if they were evicted."""
        with self._loading:
            if (loaded := self._in_memory) is None:
                assert self._file is not None
                self._file.seek(0)
                loaded = self._in_memory = _DataInMemory(*pickle.load(self._file))
        return loaded

    @property
    def original_data(self) -> object:
        return self._loaded.given[0]

    @property
    def analysis(self) -> Analysis:
        return self._loaded.analysis

    @property
    def sample(self) -> Sample:
        return self.analysis.sample

    @cached_property
    def scenes(self) -> SceneCache:
        """The cache of what was prepared for drawing these data."""
        return SceneCache()

    @cached_property
    def label_texts(self) -> list[str]:
        """Every curve's label as text."""
        return list(map(self.sample.labels.text, range(self.sample.n)))

    @cached_property
    def shown_coordinates(self) -> list[str]:
        """The names of the coordinates that are shown beside a curve's label."""
        return varying_coordinates(self.sample)

    @cached_property
    def identity(self) -> DataIdentity:
        """What a review file stores to recognise these data."""
        return DataIdentity(self.sample, self.inputs)

    @property
    def inputs(self) -> dict[str, Any]:
        """The keywords by, components, component_weights and reference, as JSON values."""
        weights, reference = self.analysis.weights, self.analysis.reference
        return {
            "by": plain(self.sample.by),
            "components": self._components,
            "component_weights": weights.tolist() if np.ptp(weights) else None,
            "reference": reference and f"{reference.n} curves",
        }

    def excluded(self, exclude_removed: bool) -> Ints:
        """The positions to leave out of the analysis: those marked remove, if so asked."""
        return self.review.with_verdict("remove") if exclude_removed else np.array([], np.intp)

    def count_and_name(self, curves: list[int]) -> str:
        """These curves for a message, as in "2 curves (a, b)"."""
        return f"{counted(len(curves), 'curve')} ({listed(map(self.sample.labels.text, curves))})"

    def mark(self, curves: Ints, verdict: str | None, note: str | None = None) -> None:
        """Give these curves a verdict as one step of undo. A ``note`` of None keeps each note."""
        self.review.decide(
            {c: Decision(verdict, self.review[c].note if note is None else note) for c in curves}
        )

    def cleaned(self, analyse: Callable[[], Outcome], undecided: str) -> Any:
        """The original data without removed curves. See `OutliergramWidget.cleaned`."""
        if undecided not in _UNDECIDED_CHOICES:
            raise ValueError(f"undecided must be one of {_UNDECIDED_CHOICES}; got {undecided!r}.")
        removed = self.review.with_verdict("remove")
        flagged = removed[:0] if undecided == "keep" else flagged_curves(analyse())
        open_flags = self.review.undecided(flagged)
        names = listed(map(self.sample.labels.text, open_flags))
        flags = f"{counted(len(open_flags), 'flagged curve')} without a verdict ({names})"
        if undecided == "remove":
            removed = np.union1d(removed, open_flags)
        elif undecided == "raise" and len(open_flags):
            raise ValueError(f"The review is not finished: {flags}. Mark each keep or remove.")
        elif undecided == "warn" and len(open_flags):
            warn(f"Kept {flags}. Mark them, or pass undecided='keep' or 'remove'.")
        return without_curves(self.original_data, self.sample, removed)

    def with_all_curves(self, outcome: Outcome) -> tuple[Outcome, Ints] | None:
        """The outcome if no curve were excluded, and the removed curves that it flags.

        None if no curve was excluded, or if the settings refuse the whole sample.
        """
        if not any(group.screening.excluded.any() for group in outcome.groups.values()):
            return None
        data, dim, inputs = self._loaded.given
        try:
            # Another analysis, so that ours keeps what it has cached for the view.
            whole = Analysis(data, dim, **inputs).run(outcome.settings)
        except ValueError:  # they may be what the settings refuse
            return None
        return whole, np.intersect1d(self.excluded(True), flagged_curves(whole))

    def table(self, outcome: Outcome) -> pd.DataFrame:
        """The summary of the flagged and the decided curves, with verdict and note."""
        result = to_dataset(outcome)
        flagged = flagged_positions(result, self.sample)
        others = np.setdiff1d(np.array(list(self.review.decisions), np.intp), flagged)
        curves = np.concatenate([flagged, others])
        table = summary_table(result, self.sample, curves)
        if found := self.with_all_curves(outcome):
            whole, flagged_there = found
            known = np.isin(curves, flagged_there)
            earlier = summary_table(to_dataset(whole), self.sample, curves)
            for name in EXPLANATION:
                table[name] = table[name].mask(known, earlier[name].to_numpy())
        table["verdict"] = [self.review[curve].verdict or "undecided" for curve in curves]
        table["note"] = [self.review[curve].note for curve in curves]
        return table

    def code(self, name: str, settings: Settings, exclude_removed: bool) -> str:
        """Python code that repeats the analysis on data in the variable ``name``."""
        others = {key: repr(value) for key, value in self.inputs.items() if value is not None}
        if "reference" in others:
            others["reference"] = "reference"
        if len(excluded := self.excluded(exclude_removed)):
            others["exclude"] = repr([plain(key) for key in self.sample.labels.keys(excluded)])
        reading = f"{name} = {self.reading_call}\n" if self.reading_call else ""
        return reading + detect_call(name, plain(self.sample.dim), settings, others)
