"""The review file: settings and decisions as JSON. docs/review.md describes the format."""

from __future__ import annotations

import hashlib
import json
import os
import shutil
import uuid
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..analysis.settings import Settings
from ..engine.blocks import spans
from ..inputs.labels import canonical, plain
from ..inputs.sample import Sample
from ..messages import counted, quoted
from .decisions import Decision

FORMAT, VERSION = "outliergram-review", 1


@dataclass(frozen=True)
class Saved:
    settings: Settings
    exclude_removed: bool
    decisions: dict[int, Decision]


def to_json(saved: Saved, sample: Sample, inputs: dict[str, Any]) -> str:
    labels = map(plain, sample.labels.keys(saved.decisions))
    content = {
        "format": FORMAT,
        "version": VERSION,
        "data": _describe(sample),
        "inputs": inputs,
        "settings": asdict(saved.settings),
        "exclude_removed": saved.exclude_removed,
        "decisions": [
            {"label": label} | asdict(decision)
            for label, decision in zip(labels, saved.decisions.values(), strict=True)
        ],
    }
    return json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False) + "\n"


def from_json(
    text: bytes, sample: Sample, inputs: dict[str, Any], force: bool
) -> tuple[Saved, str]:
    """What was saved, and a warning if there is reason for one."""
    content = _opened(text)
    try:
        settings = Settings(**content["settings"])
        exclude_removed, then = bool(content["exclude_removed"]), content["data"]
        entries = [(e["label"], Decision(e["verdict"], e["note"])) for e in content["decisions"]]
        size = f"{then['curves']:,} curves of {then['points']:,} points"
        changed = [name for name, value in inputs.items() if content["inputs"][name] != value]
    except (KeyError, TypeError, ValueError) as error:
        raise ValueError(f"This review file is damaged: {error!r}. Nothing was loaded.") from error
    now = _describe(sample)
    if then != now and not force:
        difference = f"it has {size}, and these are {now['curves']:,} of {now['points']:,}"
        if (then["curves"], then["points"]) == (now["curves"], now["points"]):
            difference = "the size is the same, but values, labels or grid differ"
        raise ValueError(
            f"This review was saved for other data: {difference}. Nothing was loaded. To apply "
            "its decisions by label anyway, use .load(path, force=True)."
        )
    decisions, unknown, remarks = {}, [], []
    for label, decision in entries:
        try:
            decisions[int(sample.labels.positions([label])[0])] = decision
        except ValueError:
            unknown.append(label)
    if unknown:
        remarks.append(f"Skipped {counted(len(unknown), 'decision')}: no curve {quoted(unknown)}.")
    if changed:
        used = ", ".join(f"{name}={content['inputs'][name]!r}" for name in changed)
        remarks.append(f"The review was made with {used}, unlike this widget, so flags may differ.")
    return Saved(settings, exclude_removed, decisions), " ".join(remarks)


def _opened(text: bytes) -> dict[str, Any]:
    try:
        content = json.loads(text)
    except ValueError as error:
        raise ValueError(f"This is not a review file: it is not JSON ({error}).") from error
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise ValueError("This is not a review file. Choose one that the widget saved.")
    if content.get("version") != VERSION:
        raise ValueError(
            f"This review file has version {content.get('version')!r}, and this release reads "
            f"version {VERSION}. Upgrade outliergram-widget."
        )
    return content


def _describe(sample: Sample) -> dict[str, Any]:
    return {"curves": sample.n, "points": len(sample.grid.positions), "sha256": fingerprint(sample)}


def fingerprint(sample: Sample) -> str:
    """A hash of the labels, grid and values, whatever their order. Stored files depend on it."""
    labels = sample.labels.keys(range(sample.n))
    digests = []
    for curves in spans(sample.n, len(sample.grid.positions)):
        values = np.concatenate([matrix.of_curves(curves) for matrix in sample.matrices]).T
        # One spelling for the many NaNs and the two zeros.
        rows = np.where(np.isnan(values), np.inf, values + 0.0).astype("<f8", order="C")
        for label, row in zip(labels[curves], rows, strict=True):
            digests.append(hashlib.sha256(_encoded(label) + row.tobytes()).digest())
    grid = sample.grid.positions.tolist() if sample.grid.kind == "number" else sample.grid.labels
    return hashlib.sha256(_encoded(canonical(list(grid))) + b"".join(sorted(digests))).hexdigest()


def _encoded(label: Any) -> bytes:
    return json.dumps(plain(label)).encode()


def write_atomically(path: str | os.PathLike[str], content: bytes) -> None:
    """After a crash the path holds the old file or the new one, never a part."""
    target = Path(path).expanduser().resolve()
    if not target.parent.is_dir():
        raise FileNotFoundError(f"The folder {str(target.parent)!r} does not exist. Create it.")
    temporary = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with temporary.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.is_file():
            shutil.copymode(target, temporary)
        temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)
