"""One data set under review: its analysis, the decisions on it, and what comes out."""

from __future__ import annotations

import contextlib
import copy
import itertools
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
from ..core.cache import Cache, cached_property
from ..core.messages import counted, listed, warn
from ..core.types import Dim, Ints
from ..display.coordinates import varying_coordinates
from ..display.scene import SceneCache
from ..inputs.drop_curves import drop_curves
from ..inputs.labels import canonical, plain
from ..inputs.reference import locate_points
from ..inputs.sample import Sample
from .blanking import Stretches, blanked_data, blanked_sample, blanking_code
from .decisions import Decision, Review, Stretch
from .export import detect_call
from .file_format import stretch_labels
from .history import History
from .identity import DataIdentity
from .source_file import SourceFile

_UNDECIDED_CHOICES = ("warn", "keep", "remove", "raise")


def flagged_curves(outcome: Outcome) -> Ints:
    """The flagged curves as positions in the sample: group by group, worst first."""
    groups = outcome.groups.values()
    return np.concatenate([group.screening.members[group.findings.flagged] for group in groups])


def odd_stretch(outcome: Outcome, curve: int) -> Stretch | None:
    """A curve's odd stretch, moved back if the curve was aligned; None if it was not judged."""
    if (place := outcome.group_and_position(curve)) is None:
        return None
    group, at = outcome.groups[place[0]], place[1]
    grid, found = outcome.sample.grid.positions, group.findings
    if found.odd_from[at] < 0:
        return None
    component = int(found.odd_component[at])
    ends = grid[[found.odd_from[at], found.odd_to[at]]]
    if group.time_shifts is not None:
        ends = ends - group.time_shifts[component, at]
    first, last = np.abs(grid - ends[:, None]).argmin(axis=1)
    return Stretch(int(first), int(last), component)


class _DataInMemory:
    """The data as they were given, and their analysis."""

    def __init__(self, data: object, dim: Dim | None, inputs: dict[str, Any]) -> None:
        self.given = (data, dim, inputs)
        self.analysis = Analysis(data, dim, **inputs)
        self.analysis.sample.require_in_memory("The widget")
        self.with_all_curves = Cache[Outcome | None](1)  # by its settings

    def analyse_all_curves(self, settings: Settings) -> Outcome | None:
        """The outcome with no curve excluded; None if the settings refuse the whole sample."""
        data, dim, inputs = self.given
        try:
            # Another analysis, so that ours keeps what it has cached for the view.
            return Analysis(data, dim, **inputs).run(settings)
        except ValueError:  # the removed curves may be what the settings refuse
            return None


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
        self.dragged: dict[int, Stretch] = {}  # stretches that the user set before deciding
        self.history = History()
        self.new_curves = np.array([], np.intp)  # the positions of those new since last time
        self.reading_call = ""  # the call that reads the data, if they were uploaded
        self.source_file: SourceFile | None = None  # the upload that they came from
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
        self._hold(None)
        return True

    def grouped_by(self, by: Dim | None) -> Session:
        """A session to replace this one: the same data, decisions and undo, with another ``by``."""
        data, dim, inputs = self._loaded.given
        other = copy.copy(self)
        other._file = None  # it holds the old keywords
        other._hold(_DataInMemory(data, dim, inputs | {"by": by}))
        return other

    def _hold(self, data: _DataInMemory | None) -> None:
        """Replace the data in memory, and forget what was derived from them."""
        self._in_memory = data
        for cached in ("scenes", "label_texts", "shown_coordinates", "identity"):
            vars(self).pop(cached, None)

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
        # As `Labels.text`, with each part of a cube's labels made only once.
        axes = [list(map(axis.text, range(len(axis.index)))) for axis in self.sample.labels.axes]
        if len(axes) == 1:
            return axes[0]
        return [f"({', '.join(parts)})" for parts in itertools.product(*axes)]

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

    def take_over(self, history: History) -> None:
        """Add the history of a review file or a recovery copy to this review's."""
        self.history = self.history.joined(history)
        self.new_curves = self.history.new_curves(self.identity)

    def new_first(self, curves: Ints) -> Ints:
        """These curves with those in front that are new or changed since last time."""
        fresh = np.r_[self.new_curves, np.array(list(self.history.changed), np.intp)]
        return curves[np.argsort(~np.isin(curves, fresh), kind="stable")] if len(fresh) else curves

    def news(self, flagged: Ints) -> str:
        """A sentence on what is new since last time, for the status line; "" if nothing is."""
        parts = []
        if len(new := self.new_curves):
            count = np.isin(flagged, new).sum()
            parts.append(f"{counted(len(new), 'new curve')}, {count or 'none'} flagged")
        if changed := len(self.review.undecided(np.array(list(self.history.changed), np.intp))):
            parts.append(f"{changed:,} changed and undecided again")
        return f"Since last time: {'; '.join(parts)}." if parts else ""

    def mark(
        self,
        curves: Ints,
        verdict: str | None,
        note: str | None = None,
        outcome: Outcome | None = None,
    ) -> None:
        """Give these curves a verdict as one step of undo. A ``note`` of None keeps each note.

        "blank" needs the ``outcome``, for the `stretch_to_blank` of a curve that has none yet.
        """
        decisions = {}
        for curve in curves:
            stretch = self.stretch_to_blank(curve, outcome) if verdict == "blank" else None
            text = self.review[curve].note if note is None else note
            decisions[curve] = Decision(verdict, text, stretch)
        self.review.decide(decisions)

    def stretch_to_blank(self, curve: int, outcome: Outcome | None) -> Stretch:
        """The curve's blanked, dragged or else odd stretch, in the curve's own positions.

        Raises ValueError if the curve was not judged.
        """
        if stretch := self.review[curve].stretch or self.dragged.get(curve):
            return stretch
        stretch = odd_stretch(outcome, curve) if outcome else None
        if outcome and not stretch and (found := self.with_all_curves(outcome)):
            stretch = odd_stretch(found[0], curve)
        if not stretch:
            raise ValueError(
                f"Curve {self.sample.labels.text(curve)} was not judged, so it has no odd stretch "
                "to blank. Mark it keep or remove."
            )
        return stretch

    def blank(self, curve: int, stretch: Stretch) -> None:
        """Give a curve the verdict "blank" on exactly this stretch, as one step of undo."""
        first, last, component = map(int, stretch)
        points, components = len(self.sample.grid.positions), len(self.sample.components)
        if not (0 <= first <= last < points and 0 <= component < components):
            raise ValueError(f"{stretch} does not lie on this grid of {points:,} points.")
        decision = Decision("blank", self.review[curve].note, Stretch(first, last, component))
        self.review.decide({curve: decision})

    def cleaned(self, analyse: Callable[[], Outcome], undecided: str) -> Any:
        """The original data, less what was removed or blanked. See `OutliergramWidget.cleaned`."""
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
        sample, stretches = self._on_given_grid()
        data = blanked_data(self.original_data, sample, stretches)
        return drop_curves(data, blanked_sample(sample, stretches), removed)

    def _on_given_grid(self) -> tuple[Sample, Stretches]:
        """The sample and the blanked stretches, without grid points that a reference added."""
        sample, stretches = self.sample, self.review.stretches
        if self.analysis.reference is None:
            return sample, stretches
        given = Sample.of(self.original_data, sample.dim, self._components, sample.by)
        if given.array.shape == sample.array.shape:
            return sample, stretches
        places, moved = locate_points(given.grid, sample.grid), {}
        for curve, (first, last, component) in stretches.items():
            if len(inside := np.flatnonzero((first <= places) & (places <= last))):
                moved[curve] = Stretch(int(inside[0]), int(inside[-1]), component)
        return given, moved

    def with_all_curves(self, outcome: Outcome) -> tuple[Outcome, Ints] | None:
        """The outcome if no curve were excluded, and the removed curves that it flags.

        None if no curve was excluded, or if the settings refuse the whole sample.
        """
        if not any(group.screening.excluded.any() for group in outcome.groups.values()):
            return None
        loaded, settings = self._loaded, outcome.settings
        whole = loaded.with_all_curves.get(settings, lambda: loaded.analyse_all_curves(settings))
        if whole is None:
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
        if stretches := self.review.stretches:
            ends = {curve: stretch_labels(self.sample, part) for curve, part in stretches.items()}
            for key in ("from", "to", *(["component"] if self.sample.component_dim else [])):
                table[f"blank_{key}"] = [ends[c][key] if c in ends else None for c in curves]
        return table

    def code(self, name: str, settings: Settings, exclude_removed: bool) -> str:
        """Python code that repeats the analysis on the data ``name``, and blanks a copy."""
        others = {key: repr(value) for key, value in self.inputs.items() if value is not None}
        if "reference" in others:
            others["reference"] = "reference"
        if len(excluded := self.excluded(exclude_removed)):
            others["exclude"] = repr([plain(key) for key in self.sample.labels.keys(excluded)])
        reading = f"{name} = {self.reading_call}\n" if self.reading_call else ""
        dim = plain(self.sample.dim)
        blanks = ""
        if self.review.stretches:
            layout = {"components": others["components"]} if "components" in others else {}
            plain_call = detect_call(name, dim, Settings(), layout)
            blanks = blanking_code(name, self.original_data, *self._on_given_grid(), plain_call)
        return reading + blanks + detect_call(name, dim, settings, others)
