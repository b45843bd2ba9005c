"""One data set under review: its analysis, the decisions on it, and what comes out."""

from __future__ import annotations

import copy
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from ..analysis.pipeline import Analysis, Outcome
from ..analysis.result import to_dataset
from ..analysis.settings import Settings
from ..analysis.summary import flagged_in, table_of
from ..engine.matrix import Ints
from ..inputs.labels import plain
from ..messages import counted, listed, warn
from .decisions import Decision, Review
from .export import detect_call, without_curves

_UNDECIDED = ("warn", "keep", "remove", "raise")


class Session:
    def __init__(self, data: Any, dim: Any = None, **inputs: Any) -> None:
        # A copy, so that later changes to the user's object cannot move labels or values.
        self.original = copy.deepcopy(data)
        inputs["reference"] = copy.deepcopy(inputs.get("reference"))
        self.analysis = Analysis(self.original, dim, **inputs)
        self.sample = self.analysis.sample
        self.sample.require_in_memory("The widget")
        self.review = Review()
        components = inputs.get("components")
        self._components = components if isinstance(components, str | None) else list(components)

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

    def undecided(self, outcome: Outcome) -> Ints:
        flagged = [g.screening.members[g.findings.flagged] for g in outcome.groups.values()]
        decided = [curve for curve, made in self.review.decisions.items() if made.verdict]
        curves = np.concatenate(flagged)
        return curves[~np.isin(curves, decided)]

    def cleaned(self, analyse: Callable[[], Outcome], undecided: str) -> Any:
        if undecided not in _UNDECIDED:
            raise ValueError(f"undecided must be one of {_UNDECIDED}; got {undecided!r}.")
        removed = self.review.with_verdict("remove")
        open_flags = removed[:0] if undecided == "keep" else self.undecided(analyse())
        names = listed(map(self.sample.labels.text, open_flags))
        flags = f"{counted(len(open_flags), 'flagged curve')} without a verdict ({names})"
        if undecided == "remove":
            removed = np.union1d(removed, open_flags)
        elif undecided == "raise" and len(open_flags):
            raise ValueError(f"The review is not finished: {flags}. Mark each keep or remove.")
        elif undecided == "warn" and len(open_flags):
            warn(f"Kept {flags}. Mark them, or pass undecided='keep' or 'remove'.")
        return without_curves(self.original, self.sample, removed)

    def table(self, outcome: Outcome) -> pd.DataFrame:
        result = to_dataset(outcome)
        flagged = flagged_in(result, self.sample)
        others = np.setdiff1d(np.array(list(self.review.decisions), np.intp), flagged)
        curves = np.concatenate([flagged, others])
        table = table_of(result, self.sample, curves)
        table["verdict"] = [self.review[curve].verdict or "undecided" for curve in curves]
        table["note"] = [self.review[curve].note for curve in curves]
        return table

    def code(self, name: str, settings: Settings, exclude_removed: bool) -> str:
        others = {key: repr(value) for key, value in self.inputs.items() if value is not None}
        if "reference" in others:
            others["reference"] = "reference"
        if len(excluded := self.excluded(exclude_removed)):
            others["exclude"] = repr([plain(key) for key in self.sample.labels.keys(excluded)])
        return detect_call(name, plain(self.sample.dim), settings, others)
