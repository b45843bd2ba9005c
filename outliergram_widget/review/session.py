"""One data set under review: its analysis, the decisions on it, and what comes out."""

from __future__ import annotations

import contextlib
import copy
import pickle
import tempfile
import threading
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
from ..core.types import Ints
from ..display.coordinates import varying_coordinates
from ..display.scene import SceneCache
from ..inputs.labels import canonical, plain
from ..inputs.sample import Sample
from .decisions import Decision, Review
from .export import detect_call, without_curves
from .file_format import DataIdentity

_UNDECIDED = ("warn", "keep", "remove", "raise")


def flagged_by(outcome: Outcome) -> Ints:
    """The flagged curves as positions in the sample: group by group, worst first."""
    groups = outcome.groups.values()
    return np.concatenate([group.screening.members[group.findings.flagged] for group in groups])


class _Loaded:
    """All of a session that grows with the data."""

    def __init__(self, data: Any, dim: Any, inputs: dict[str, Any]) -> None:
        self.given = (data, dim, inputs)
        self.analysis = Analysis(data, dim, **inputs)
        self.analysis.sample.require_in_memory("The widget")
        self.scenes = SceneCache()

    @cached_property
    def names(self) -> list[str]:
        sample = self.analysis.sample
        return [sample.labels.text(curve) for curve in range(sample.n)]

    @cached_property
    def shown_coordinates(self) -> list[str]:
        return varying_coordinates(self.analysis.sample)


class Session:
    """A session can `rest`: its data then wait in a temporary file until they are next needed."""

    def __init__(self, data: Any, dim: Any = None, **inputs: Any) -> None:
        # Copies, so that later changes to the user's objects cannot move labels or values.
        components: Any = inputs.get("components")
        self._components = (
            list(components) if is_list_like(components) else plain(canonical(components))
        )
        inputs = copy.deepcopy(inputs | {"components": self._components})
        self._in_memory: _Loaded | None = _Loaded(copy.deepcopy(data), dim, inputs)
        self._file: IO[bytes] | None = None
        self._loading = threading.Lock()  # two readers would move each other's place in the file
        self.review = Review()
        self.origin = ""  # the call that reads the data, if they were uploaded
        self.remarks: list[str] = []  # what the reader said of the file

    def rest(self) -> bool:
        """Free the memory. Data that cannot be written, as on a full disk, stay where they are."""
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
        vars(self).pop("identity", None)
        return True

    @property
    def _loaded(self) -> _Loaded:
        with self._loading:
            if (loaded := self._in_memory) is None:
                assert self._file is not None
                self._file.seek(0)
                loaded = self._in_memory = _Loaded(*pickle.load(self._file))
        return loaded

    @property
    def original(self) -> Any:
        return self._loaded.given[0]

    @property
    def analysis(self) -> Analysis:
        return self._loaded.analysis

    @property
    def sample(self) -> Sample:
        return self.analysis.sample

    @property
    def scenes(self) -> SceneCache:
        return self._loaded.scenes

    @property
    def names(self) -> list[str]:
        """Every curve's label as it is shown."""
        return self._loaded.names

    @property
    def shown_coordinates(self) -> list[str]:
        """The coordinates that are shown beside a curve's label."""
        return self._loaded.shown_coordinates

    @cached_property
    def identity(self) -> DataIdentity:
        return DataIdentity(self.sample, self.inputs)

    @property
    def inputs(self) -> dict[str, Any]:
        """What shapes the analysis besides the settings, in plain values."""
        weights, reference = self.analysis.weights, self.analysis.reference
        return {
            "by": plain(self.sample.by),
            "components": self._components,
            "component_weights": weights.tolist() if np.ptp(weights) else None,
            "reference": reference and f"{reference.n} curves",
        }

    def excluded(self, exclude_removed: bool) -> Ints:
        return self.review.with_verdict("remove") if exclude_removed else np.array([], np.intp)

    def mark(self, curves: Ints, verdict: str | None, note: str | None = None) -> None:
        self.review.decide(
            {c: Decision(verdict, self.review[c].note if note is None else note) for c in curves}
        )

    def cleaned(self, analyse: Callable[[], Outcome], undecided: str) -> Any:
        if undecided not in _UNDECIDED:
            raise ValueError(f"undecided must be one of {_UNDECIDED}; got {undecided!r}.")
        removed = self.review.with_verdict("remove")
        flagged = removed[:0] if undecided == "keep" else flagged_by(analyse())
        open_flags = self.review.undecided(flagged)
        names = listed(map(self.sample.labels.text, open_flags))
        flags = f"{counted(len(open_flags), 'flagged curve')} without a verdict ({names})"
        if undecided == "remove":
            removed = np.union1d(removed, open_flags)
        elif undecided == "raise" and len(open_flags):
            raise ValueError(f"The review is not finished: {flags}. Mark each keep or remove.")
        elif undecided == "warn" and len(open_flags):
            warn(f"Kept {flags}. Mark them, or pass undecided='keep' or 'remove'.")
        return without_curves(self.original, self.sample, removed)

    def with_all_curves(self, outcome: Outcome) -> tuple[Outcome, Ints] | None:
        """If curves were left out: the outcome with them, and those of them that it flags."""
        if not any(group.screening.excluded.any() for group in outcome.groups.values()):
            return None
        data, dim, inputs = self._loaded.given
        try:
            # Another analysis, so that ours keeps what it has cached for the view.
            whole = Analysis(data, dim, **inputs).run(outcome.settings)
        except ValueError:  # they may be what the settings refuse
            return None
        return whole, np.intersect1d(self.excluded(True), flagged_by(whole))

    def table(self, outcome: Outcome) -> pd.DataFrame:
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
        others = {key: repr(value) for key, value in self.inputs.items() if value is not None}
        if "reference" in others:
            others["reference"] = "reference"
        if len(excluded := self.excluded(exclude_removed)):
            others["exclude"] = repr([plain(key) for key in self.sample.labels.keys(excluded)])
        reading = f"{name} = {self.origin}\n" if self.origin else ""
        return reading + detect_call(name, plain(self.sample.dim), settings, others)
