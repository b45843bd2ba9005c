"""The review file: settings and decisions as JSON. docs/internals.md describes the format."""

from __future__ import annotations

import base64
import json
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from ..analysis.settings import NAMES, Settings
from ..core.messages import counted, listed, quoted
from ..display.coordinates import is_coordinate
from ..display.value_scale import checked_view
from ..inputs.labels import Axis, canonical, plain
from ..inputs.sample import Sample
from .decisions import UNDECIDED, Decision, Stretch
from .history import Entry, History
from .identity import RECORD, DataIdentity

FORMAT, VERSION = "outliergram-review", 3
_SETTINGS_OF_VERSION_1 = {
    *("factor", "shift", "smoothing", "rule", "magnitude_factor"),
    *("false_rate", "ties", "weights", "missing", "seed"),
}
_OTHER_TRAITS = ("exclude_removed", "view", "color_by")
SAVED_TRAITS = [*NAMES, *_OTHER_TRAITS]
_TYPE_NAMES = {
    bool: "true or false",
    int: "a whole number",
    str: "text",
    list: "a list",
    dict: "an object",
}


@dataclass(frozen=True)
class SavedReview:
    """What a review file holds: settings, drawing options, and decisions by position."""

    settings: Settings
    exclude_removed: bool
    decisions: dict[int, Decision]
    view: str = "values"
    color_by: str | None = None
    history: History = field(default_factory=History, compare=False)

    @property
    def traits(self) -> dict[str, Any]:
        """The settings and drawing options, by the names of the widget's traits."""
        return asdict(self.settings) | {name: getattr(self, name) for name in _OTHER_TRAITS}


def to_json(saved: SavedReview, identity: DataIdentity, most_seen: int | None = None) -> bytes:
    """The content of a review file, as UTF-8 JSON.

    Of more than ``most_seen`` curves it records only so many, and then cannot tell what is new.
    """
    history, size = saved.history.including(identity), identity.size
    seen = history.seen[:most_seen]
    is_whole = len(seen) == len(history.seen)
    head = {
        "format": FORMAT,
        "version": VERSION,
        "data": size | {"grid": identity.grid_hash(size["points"])},
        "inputs": identity.inputs,
        "settings": asdict(saved.settings),
        "exclude_removed": saved.exclude_removed,
        "drawing": {"view": saved.view, "color_by": saved.color_by},
    }
    entries = list(history.set_aside.values())
    labels = identity.sample.labels.keys(saved.decisions)
    for label, (curve, decision) in zip(labels, saved.decisions.items(), strict=True):
        entry: Entry = {"label": plain(label), "verdict": decision.verdict, "note": decision.note}
        if decision.stretch:
            ends = stretch_labels(identity.sample, decision.stretch)
            entry["stretch"] = {key: plain(end) for key, end in ends.items()}
        entries.append(entry | {"hash": identity.curve_hash(curve)})
    encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode
    # One decision a line: quick to write after every key press, and easy to compare in git.
    decisions = ",".join("\n    " + encode(entry) for entry in entries)
    lines = [f'  "{key}": {encode(value)},' for key, value in head.items()]
    lines += [f'  "decisions": [{decisions}', "  ],", f'  "seen": "{_as_base64(seen)}",']
    latest = f'"{_as_base64(history.latest.astype("<u4"))}"' if is_whole else "null"
    text = "\n".join(["{", *lines, f'  "latest": {latest}', "}\n"])
    return text.encode("utf-8", "backslashreplace")


def stretch_labels(sample: Sample, stretch: Stretch) -> dict[str, Any]:
    """A stretch by its labels, under "from", "to" and "component"."""
    first, last = (canonical(sample.grid.labels[at]) for at in (stretch.first, stretch.last))
    return {"from": first, "to": last, "component": sample.components[stretch.component]}


def from_json(
    text: bytes, identity: DataIdentity, force: bool = False, must_overlap: bool = False
) -> tuple[SavedReview, str]:
    """Read a review file for these data. Returns the review, and a warning or "".

    The data may have grown, shrunk or moved on; with ``must_overlap``, not beyond all its curves.
    A file of other data is refused. With ``force`` all decisions are applied by label.
    """
    content = _parse_json(text)
    try:
        saved, entries = _parse_review(content)
        inputs = _typed_entry(content, "inputs", dict)
        changed = [name for name, value in identity.inputs.items() if inputs[name] != value]
        size = [_typed_entry(_typed_entry(content, "data", dict), n, int) for n in identity.size]
        if content["version"] < 3:
            history = _history_of_old_file(content, entries, identity)
        else:
            history = _history_of_file(content, identity, must_overlap)
    except (KeyError, TypeError, ValueError) as error:
        why = f"{error} is missing" if isinstance(error, KeyError) else str(error).rstrip(".")
        raise ValueError(f"This review file is damaged: {why}. Nothing was loaded.") from error
    if history is None and not force:
        difference = "the size is the same, but values, labels or grid differ"
        if size != list(identity.size.values()):
            difference = (
                "it has {:,} curves of {:,} points, and these {:,} of {:,} do not continue them"
            ).format(*size, *identity.size.values())
        raise ValueError(
            f"This review was saved for other data: {difference}. Nothing was loaded. To apply "
            "its decisions by label anyway, use .load(path, force=True)."
        )
    decisions, unused = _match_entries(entries, identity, force)
    remarks = []
    if history is not None:
        saved = replace(saved, history=history.joined(unused))
    elif unknown := [e["label"] for e in unused.set_aside.values() if e["verdict"] or e["note"]]:
        remarks.append(f"Skipped {counted(len(unknown), 'decision')}: no curve {quoted(unknown)}.")
    remarks.append(changed_warning(identity.sample, sorted(unused.changed)))
    if changed:
        used = ", ".join(f"{name}={inputs[name]!r}" for name in changed)
        remarks.append(f"The review was made with {used}, unlike this widget, so flags may differ.")
    color_by = saved.color_by if is_coordinate(identity.sample, saved.color_by) else None
    return replace(saved, decisions=decisions, color_by=color_by), " ".join(remarks).strip()


def changed_warning(sample: Sample, curves: list[int]) -> str:
    """The sentence that names the curves whose verdict was on other values; "" for none."""
    if not curves:
        return ""
    names = listed(map(sample.labels.text, curves))
    return f"Undecided again, since the values have changed: {names}. Notes are kept."


def _history_of_file(
    content: dict[str, Any], identity: DataIdentity, must_overlap: bool
) -> History | None:
    """The curves that a version 3 file has seen; None if today's are plainly other data."""
    data = content["data"]
    seen = _from_base64(content, "seen", RECORD)
    begins_alike = identity.grid_hash(data["points"]) == _typed_entry(data, "grid", str)
    agreeing, differing = identity.compare(seen, data["points"] if begins_alike else None)
    # One curve may always differ: the only day that two exports share was perhaps unfinished.
    if differing > max(agreeing, 1):
        return None
    is_same_grid = begins_alike and data["points"] == identity.size["points"]
    if not agreeing and (must_overlap or not is_same_grid):
        return None
    if content["latest"] is None:
        return History()
    return History(seen, _from_base64(content, "latest", np.dtype("<u4")))


def _history_of_old_file(
    content: dict[str, Any], entries: list[Entry], identity: DataIdentity
) -> History | None:
    """The curves that a version 1 or 2 file has seen, or None. Gives ``entries`` their hashes."""
    data = content["data"]
    points = data["points"]
    curves = identity.beginning(data["curves"], points, data["sha256"])
    if curves is None:
        return None
    for entry in entries:
        if (curve := _position(identity.sample, entry["label"])) is not None:
            entry["hash"] = identity.curve_hash(curve, points)
    return History(identity.records(points)[curves])


def _match_entries(
    entries: list[Entry], identity: DataIdentity, force: bool
) -> tuple[dict[int, Decision], History]:
    """The decisions that apply to today's curves, and a history that holds the other entries.

    A curve with an entry only for other values gets that entry's note, or with ``force`` all of it.
    """
    sample, set_aside = identity.sample, {}
    decisions: dict[int, Decision] = {}
    outdated: dict[int, Entry] = {}
    for entry in entries:
        curve = _position(sample, entry["label"])
        is_current = curve is not None and entry["hash"] == identity.curve_hash(curve)
        if curve is not None and is_current and (decision := _decision(entry, sample)):
            decisions[curve] = decision
            continue
        set_aside[repr(entry["label"]), entry["hash"]] = entry
        if curve is not None:
            outdated[curve] = entry
    changed = set()
    for curve, entry in outdated.items():
        if force and (decision := _decision(entry, sample)):
            decisions.setdefault(curve, decision)
            del set_aside[repr(entry["label"]), entry["hash"]]
            continue
        if entry["note"]:
            decisions.setdefault(curve, Decision(None, entry["note"]))
        if entry["verdict"] and not decisions.get(curve, UNDECIDED).verdict:
            changed.add(curve)
    return decisions, History(set_aside=set_aside, changed=frozenset(changed))


def _position(sample: Sample, label: object) -> int | None:
    """The position of the curve with a file's label; None if there is no such curve."""
    try:
        return int(sample.labels.positions([label])[0])
    except ValueError:
        return None


def _decision(entry: Entry, sample: Sample) -> Decision | None:
    """The decision in a file's entry; None if its stretch is not on the sample's grid."""
    if entry["verdict"] != "blank":
        return Decision(entry["verdict"], entry["note"])
    ends, grid = entry["stretch"], Axis(sample.grid.labels)
    try:
        first, last = sorted(grid.position(ends[end]) for end in ("from", "to"))
        component = [plain(label) for label in sample.components].index(
            canonical(ends["component"])
        )
    except ValueError:
        return None
    return Decision("blank", entry["note"], Stretch(first, last, component))


def holds_other_decisions(text: bytes, than: bytes) -> bool:
    """Whether ``text`` is a review file with a decision that the review file ``than`` lacks."""

    def decisions(content: bytes) -> set[str]:
        """The file's decisions, each as one text."""
        entries = _parse_review(_parse_json(content))[1]
        return {
            repr(entry | {"hash": ""}) for entry in entries if entry["verdict"] or entry["note"]
        }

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


def _parse_review(content: dict[str, Any]) -> tuple[SavedReview, list[Entry]]:
    """The saved review without its decisions, and those as checked entries."""
    settings, view, color_by = _typed_entry(content, "settings", dict), SavedReview.view, None
    is_first = content["version"] == 1
    if unknown := set(settings) - (_SETTINGS_OF_VERSION_1 if is_first else set(NAMES)):
        raise ValueError(f"version {content['version']} has no setting {quoted(sorted(unknown))}")
    if not is_first:
        drawing = _typed_entry(content, "drawing", dict)
        view, color_by = checked_view(drawing["view"]), drawing["color_by"]
        if not isinstance(color_by, str | None):
            raise TypeError(f"'color_by' must be text or null; got {color_by!r}")
    has_hashes = content["version"] >= 3
    entries = [_checked(entry, has_hashes) for entry in _typed_entry(content, "decisions", list)]
    exclude_removed = _typed_entry(content, "exclude_removed", bool)
    return SavedReview(Settings(**settings), exclude_removed, {}, view, color_by), entries


def _checked(entry: Entry, has_hash: bool) -> Entry:
    """A file's entry with only its known keys, after checking them. Without a hash it gets ""."""
    decision = Decision(entry["verdict"], entry["note"])
    checked = {"label": entry["label"], "verdict": decision.verdict, "note": decision.note}
    if decision.verdict == "blank":
        stretch = _typed_entry(entry, "stretch", dict)
        checked["stretch"] = {key: stretch[key] for key in ("from", "to", "component")}
    return checked | {"hash": _typed_entry(entry, "hash", str) if has_hash else ""}


def _typed_entry(content: dict[str, Any], key: str, kind: type) -> Any:
    """``content[key]``, or a TypeError if it is not exactly of this type."""
    if type(content[key]) is not kind:
        raise TypeError(f"{key!r} must be {_TYPE_NAMES[kind]}; got {content[key]!r:.40}")
    return content[key]


def _as_base64(array: np.ndarray) -> str:
    return base64.b64encode(array.tobytes()).decode()


def _from_base64(content: dict[str, Any], key: str, dtype: np.dtype) -> np.ndarray:
    """The array of this dtype whose bytes ``content[key]`` holds. Raises ValueError if none."""
    return np.frombuffer(base64.b64decode(_typed_entry(content, key, str), validate=True), dtype)
