"""The review file: settings and decisions as JSON. docs/review.md describes the format."""

from __future__ import annotations

import hashlib
import json
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from ..analysis.settings import NAMES, Settings
from ..core.cache import cached_property
from ..core.messages import counted, quoted
from ..core.threads import spans
from ..display.coordinates import is_coordinate
from ..display.value_scale import checked_view
from ..inputs.labels import canonical, plain
from ..inputs.sample import Sample
from .decisions import UNDECIDED, Decision

FORMAT, VERSION = "outliergram-review", 2
_SETTINGS_OF_VERSION_1 = {
    *("factor", "shift", "smoothing", "rule", "magnitude_factor"),
    *("false_rate", "ties", "weights", "missing", "seed"),
}
_OTHER_TRAITS = ("exclude_removed", "view", "color_by")
SAVED_TRAITS = [*NAMES, *_OTHER_TRAITS]
_TYPE_NAMES = {bool: "true or false", int: "a whole number", list: "a list", dict: "an object"}


@dataclass(frozen=True)
class SavedReview:
    """What a review file holds: settings, drawing options, and decisions by position."""

    settings: Settings
    exclude_removed: bool
    decisions: dict[int, Decision]
    view: str = "values"
    color_by: str | None = None

    @property
    def traits(self) -> dict[str, Any]:
        """All but the decisions, by the names of the widget's traits."""
        return asdict(self.settings) | {name: getattr(self, name) for name in _OTHER_TRAITS}


@dataclass(frozen=True, eq=False)
class DataIdentity:
    """The data that a review is about. ``inputs`` are keywords such as by and reference."""

    sample: Sample
    inputs: dict[str, Any]

    @property
    def size(self) -> dict[str, int]:
        """The numbers of curves and of grid points, under "curves" and "points"."""
        return {"curves": self.sample.n, "points": len(self.sample.grid.positions)}

    @cached_property
    def sha256(self) -> str:
        """The `fingerprint` of the data."""
        return fingerprint(self.sample)


def to_json(saved: SavedReview, identity: DataIdentity) -> bytes:
    """The content of a review file, as UTF-8 JSON."""
    labels = map(plain, identity.sample.labels.keys(saved.decisions))
    head = {
        "format": FORMAT,
        "version": VERSION,
        "data": identity.size | {"sha256": identity.sha256},
        "inputs": identity.inputs,
        "settings": asdict(saved.settings),
        "exclude_removed": saved.exclude_removed,
        "drawing": {"view": saved.view, "color_by": saved.color_by},
    }
    encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode
    # One decision a line: quick to write after every key press, and easy to compare in git.
    decisions = ",".join(
        "\n    " + encode({"label": label} | vars(decision))
        for label, decision in zip(labels, saved.decisions.values(), strict=True)
    )
    lines = [f'  "{key}": {encode(value)},' for key, value in head.items()]
    text = "\n".join(["{", *lines, f'  "decisions": [{decisions}', "  ]", "}\n"])
    return text.encode("utf-8", "backslashreplace")


def from_json(text: bytes, identity: DataIdentity, force: bool = False) -> tuple[SavedReview, str]:
    """Read a review file for these data. Returns the review, and a warning or "".

    A file of other data is refused, unless ``force``: then its decisions are matched by label.
    """
    content = _parse_json(text)
    try:
        saved, entries = _parse_review(content)
        saved_data, inputs = (
            _typed_entry(content, "data", dict),
            _typed_entry(content, "inputs", dict),
        )
        size = {name: _typed_entry(saved_data, name, int) for name in identity.size}
        is_same = size == identity.size and saved_data["sha256"] == identity.sha256
        changed = [name for name, value in identity.inputs.items() if inputs[name] != value]
    except (KeyError, TypeError, ValueError) as error:
        why = f"{error} is missing" if isinstance(error, KeyError) else str(error).rstrip(".")
        raise ValueError(f"This review file is damaged: {why}. Nothing was loaded.") from error
    if not is_same and not force:
        difference = "the size is the same, but values, labels or grid differ"
        if size != identity.size:
            difference = "it has {:,} curves of {:,} points, and these are {:,} of {:,}".format(
                *size.values(), *identity.size.values()
            )
        raise ValueError(
            f"This review was saved for other data: {difference}. Nothing was loaded. To apply "
            "its decisions by label anyway, use .load(path, force=True)."
        )
    unknown, remarks = [], []
    for label, decision in entries:
        try:
            saved.decisions[int(identity.sample.labels.positions([label])[0])] = decision
        except ValueError:
            if decision != UNDECIDED:
                unknown.append(label)
    if unknown:
        remarks.append(f"Skipped {counted(len(unknown), 'decision')}: no curve {quoted(unknown)}.")
    if changed:
        used = ", ".join(f"{name}={inputs[name]!r}" for name in changed)
        remarks.append(f"The review was made with {used}, unlike this widget, so flags may differ.")
    is_known = is_coordinate(identity.sample, saved.color_by)
    return saved if is_known else replace(saved, color_by=None), " ".join(remarks)


def holds_other_decisions(text: bytes, than: bytes) -> bool:
    """Whether ``text`` is a review file with a decision that the review file ``than`` lacks."""

    def decisions(content: bytes) -> set[tuple[str, Decision]]:
        """The file's decisions, each with the repr of its label."""
        entries = _parse_review(_parse_json(content))[1]
        return {(repr(label), decision) for label, decision in entries if decision != UNDECIDED}

    try:
        return not decisions(text) <= decisions(than)
    except (KeyError, TypeError, ValueError):  # a damaged or newer review may hold any
        return f'"{FORMAT}"'.encode() in text


def _parse_json(text: bytes) -> dict[str, Any]:
    """The file's JSON object, after checking its format and version."""
    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"This is not a review file: it is not JSON ({error}).") from error
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise ValueError("This is not a review file. Choose one that the widget saved.")
    version = content.get("version")
    if type(version) is not int or version < 1:
        raise ValueError(f"This review file is damaged: its version is {version!r}.")
    if version > VERSION:
        raise ValueError(
            f"This review file has version {version}, and this release reads up to version "
            f"{VERSION}. Upgrade outliergram-widget."
        )
    return content


def _parse_review(content: dict[str, Any]) -> tuple[SavedReview, list[tuple[Any, Decision]]]:
    """The saved review without its decisions, and those as (label, decision) pairs."""
    settings, view, color_by = _typed_entry(content, "settings", dict), SavedReview.view, None
    is_first = content["version"] == 1
    if unknown := set(settings) - (_SETTINGS_OF_VERSION_1 if is_first else set(NAMES)):
        raise ValueError(f"version {content['version']} has no setting {quoted(sorted(unknown))}")
    if not is_first:
        drawing = _typed_entry(content, "drawing", dict)
        view, color_by = checked_view(drawing["view"]), drawing["color_by"]
        if not isinstance(color_by, str | None):
            raise TypeError(f"'color_by' must be text or null; got {color_by!r}")
    entries = [
        (entry["label"], Decision(entry["verdict"], entry["note"]))
        for entry in _typed_entry(content, "decisions", list)
    ]
    exclude_removed = _typed_entry(content, "exclude_removed", bool)
    return SavedReview(Settings(**settings), exclude_removed, {}, view, color_by), entries


def _typed_entry(content: dict[str, Any], key: str, kind: type) -> Any:
    """``content[key]``, or a TypeError if it is not exactly of this type."""
    if type(content[key]) is not kind:
        raise TypeError(f"{key!r} must be {_TYPE_NAMES[kind]}; got {content[key]!r:.40}")
    return content[key]


def fingerprint(sample: Sample) -> str:
    """A hash of the labels, grid and values, whatever their order. Stored files depend on it."""
    labels = sample.labels.keys(range(sample.n))
    digests = []
    for curves in spans(sample.n, len(sample.grid.positions)):
        values = np.concatenate([matrix.of_curves(curves) for matrix in sample.matrices]).T
        # One spelling for the many NaNs and the two zeros.
        rows = np.where(np.isnan(values), np.inf, values + 0.0).astype("<f8", order="C")
        for label, row in zip(labels[curves], rows, strict=True):
            digests.append(hashlib.sha256(_as_json_bytes(label) + row.tobytes()).digest())
    grid = sample.grid.positions.tolist() if sample.grid.kind == "number" else sample.grid.labels
    return hashlib.sha256(
        _as_json_bytes(canonical(list(grid))) + b"".join(sorted(digests))
    ).hexdigest()


def _as_json_bytes(value: object) -> bytes:
    return json.dumps(plain(value)).encode()
