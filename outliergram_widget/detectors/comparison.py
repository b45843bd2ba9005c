"""Running all the detectors on one sample."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
import xarray as xr

from ..analysis.pipeline import Analysis, GroupOutcome
from ..analysis.progress import Progress, reporting
from ..analysis.settings import NAMES, Settings
from ..engine.matrix import Bools, Floats, Ints
from ..engine.progress import stage
from ..inputs.labels import as_text
from ..messages import listed, quoted, warn
from . import (
    depth_trimming,
    depth_weighting,
    hdr_boxplot,
    integrated_squared_error,
    projection_trimming,
    robust_mahalanobis,
)
from .interface import Detector, Task, UnsuitableError

# Each of our own methods is one verdict of `detect` under some settings.
_OURS: dict[str, tuple[str, dict[str, Any]]] = {
    "functional_boxplot": ("magnitude_outlier", {}),
    "adjusted_boxplot": ("magnitude_outlier", {"magnitude_factor": "adjusted"}),
    "outliergram": ("shape_outlier", {}),
    "adjusted_outliergram": ("shape_outlier", {"rule": "adjusted"}),
    "resistant_outliergram": ("shape_outlier", {"rule": "resistant"}),
}
_OTHERS: dict[str, Detector] = {
    "hdr_boxplot": hdr_boxplot.flag,
    "robust_mahalanobis": robust_mahalanobis.flag,
    "integrated_squared_error": integrated_squared_error.flag,
    "depth_trimming": depth_trimming.flag,
    "depth_weighting": depth_weighting.flag,
    "projection_trimming": projection_trimming.flag,
}
PAPER_METHODS = (*list(_OURS)[:2], *_OTHERS, *list(_OURS)[2:4])
CONTAMINATION = 0.05


@dataclass(frozen=True, eq=False)
class Opinions:
    methods: Sequence[str]
    flags: Bools  # (methods, curves)
    problems: dict[Any, dict[str, str]]  # for each group, why methods gave no answer
    notes: str


def compare(
    data: Any,
    dim: Hashable | None = None,
    *,
    methods: Iterable[str] | None = None,
    contamination: float = CONTAMINATION,
    exclude: Iterable[Any] | None = None,
    progress: Progress = None,
    **settings: Any,
) -> xr.Dataset:
    """Ask the ten detectors that Arribas-Gil and Romo (2014) compare.

    Takes the inputs and keywords of `detect`, ``seed`` among them, except ``rule``.

    Parameters
    ----------
    methods : list of str, optional
        Some of the ten, or "resistant_outliergram".
    contamination : float
        The share of outliers that the HDR boxplot and the two trimming methods assume.

    Returns
    -------
    xarray.Dataset
        ``outlier`` over the curves and ``method``; ``votes`` over the curves; and ``problem``
        over ``method``, which says why a method could not run and is otherwise empty.

    >>> import outliergram_widget as ow
    >>> opinions = ow.compare(ow.datasets.berkeley_growth("girls"))
    >>> int(opinions.votes.idxmax())
    8

    Pick a method with a dict, since ``method=`` is a keyword of xarray's own ``sel``:

    >>> int(opinions.outlier.sel({"method": "outliergram"}).sum())
    3
    """
    chosen = _checked(methods, contamination)
    inputs = ("by", "components", "component_weights", "reference")
    if unknown := set(settings) - {*NAMES, *inputs} | {"rule"} & set(settings):
        raise TypeError(f"compare takes no {quoted(sorted(unknown))}. Pick rules with methods=.")
    analysis = Analysis(data, dim, **{name: settings.pop(name, None) for name in inputs})
    sample = analysis.sample
    if taken := {"method", "outlier", "votes", "problem"} & {
        *sample.array.dims,
        *sample.array.coords,
    }:
        raise ValueError(f"The result needs the name {quoted(taken)}. Use .rename on yours.")
    excluded = None if exclude is None else sample.labels.positions(exclude)
    with reporting(progress):
        opinions = ask(analysis, Settings(**settings), excluded, chosen, contamination)
    problems = {name: _problem_of(name, opinions, sample.by) for name in chosen}
    remarks = [f"{name} {problem}." for name, problem in problems.items() if problem]
    if message := " ".join([opinions.notes, *remarks]).strip():
        warn(message)
    flags = opinions.flags.T.reshape(*sample.labels.shape, -1)
    not_curves = [name for name in sample.array.dims if name not in sample.curve_dims]
    return xr.Dataset(
        {
            "outlier": ((*sample.curve_dims, "method"), flags),
            "votes": (sample.curve_dims, flags.sum(axis=-1)),
            "problem": ("method", list(problems.values())),
        },
        sample.array.isel(dict.fromkeys(not_curves, 0), drop=True).coords,
        {"contamination": contamination, "seed": settings.get("seed", 0)},
    ).assign_coords(method=chosen)


def _problem_of(method: str, opinions: Opinions, by: Hashable | None) -> str:
    failed = {key: found[method] for key, found in opinions.problems.items() if method in found}
    where = f" ({by} {listed(map(as_text, failed))})" if failed and by is not None else ""
    return next(iter(failed.values()), "") + where


def _checked(methods: Iterable[str] | None, contamination: Any) -> list[str]:
    if not isinstance(contamination, Real) or not 0 <= float(contamination) <= 0.5:
        raise ValueError(f"contamination must be a share from 0 to 0.5; got {contamination!r}.")
    methods = [methods] if isinstance(methods, str) else methods
    chosen = list(dict.fromkeys(PAPER_METHODS if methods is None else methods))
    if not chosen or not set(chosen) <= {*_OURS, *_OTHERS}:
        raise ValueError(f"methods must be among {quoted([*_OURS, *_OTHERS], 11)}; got {chosen}.")
    return chosen


def ask(
    analysis: Analysis,
    settings: Settings,
    excluded: Ints | None,
    methods: Sequence[str] = PAPER_METHODS,
    contamination: float = CONTAMINATION,
) -> Opinions:
    standard = replace(settings, rule="boxplot")
    if isinstance(settings.magnitude_factor, str):
        standard = replace(standard, magnitude_factor=Settings.magnitude_factor)
    outcome = analysis.run(standard, excluded)
    flags = np.zeros((len(methods), analysis.sample.n), bool)
    problems: dict[Any, dict[str, str]] = {key: {} for key in outcome.groups}
    for row, name in zip(flags, methods, strict=True):
        if name in _OURS:
            verdict, changes = _OURS[name]
            for group in analysis.run(replace(standard, **changes), excluded).groups.values():
                row[group.screening.members] = getattr(group.findings, verdict)
            continue
        for key, group in outcome.groups.items():
            if group.prepared is None:
                continue
            # A generator of its own, so that a method's answer does not depend on the others asked.
            rng = np.random.default_rng([settings.seed, PAPER_METHODS.index(name)])
            try:
                with stage(name.replace("_", " ").capitalize()):
                    found = _OTHERS[name](Task(_complete_curves(group), contamination, rng))
            except (UnsuitableError, np.linalg.LinAlgError) as problem:
                problems[key][name] = str(problem)
            except ImportError as problem:
                problems[key][name] = f"is unavailable: {str(problem).rstrip('.')}"
            else:
                row[group.screening.members[group.screening.included]] = found
    return Opinions(methods, flags, problems, outcome.notes)


def _complete_curves(group: GroupOutcome) -> Floats:
    """(curves, points), scaled so that distances carry the weights of points and components."""
    assert group.prepared is not None and group.ranked is not None
    if group.prepared.has_reference:
        raise UnsuitableError("cannot score curves against a reference")
    if group.screening.sample.is_lazy:
        raise UnsuitableError("needs the curves in memory: call .compute() on them first")
    peers, parts = group.ranked.peers, []
    for matrix, weights, share in zip(peers.components, peers.weights, peers.shares, strict=True):
        values = matrix.at_points(slice(None))
        if np.isnan(values).any():
            raise UnsuitableError("needs curves without gaps: try missing='interpolate' or 'drop'")
        if len(peers.components) > 1:
            values = values * np.sqrt(share / (values.var(axis=1).mean() or 1.0))
        parts.append(values * np.sqrt(weights)[:, None])
    return np.concatenate(parts).T
