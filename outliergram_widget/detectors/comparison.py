"""Running all the detectors on one sample."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
import xarray as xr

from ..analysis.pipeline import INPUT_KEYWORDS, Analysis
from ..analysis.settings import NAMES, Settings
from ..analysis.storable import storable
from ..core.calls import public_call
from ..core.messages import listed, quoted, warn
from ..core.progress import Progress, reporting, stage
from ..core.threads import one_blas_thread
from ..core.types import Bools, Floats, GroupKey, Ints
from ..inputs.labels import as_text
from .interface import UnsuitableError
from .methods import METHODS as _TABLE
from .methods import Question

METHODS = tuple(_TABLE)
PAPER_METHODS = METHODS[:10]
TITLES = {name: method.title for name, method in _TABLE.items()}
CONTAMINATION = 0.05


@dataclass(frozen=True, eq=False)
class Comparison:
    """What each of several methods says about each curve of a sample."""

    methods: Sequence[str]
    flags: Bools  # (methods, curves)
    scores: Floats  # likewise; larger is odder, and NaN is no answer
    problems: dict[GroupKey, dict[str, str]]  # for each group, why methods gave no answer
    notes: str


@public_call()
def compare(
    data: Any,
    dim: Hashable | None = None,
    *,
    methods: Iterable[str] | None = None,
    contamination: float = CONTAMINATION,
    exclude: Iterable[Hashable] | None = None,
    progress: Progress = None,
    **settings: Any,
) -> xr.Dataset:
    """Ask other detectors: by default the ten that Arribas-Gil and Romo (2014) compare.

    Parameters
    ----------
    data, dim, exclude, progress, **settings
        As for `detect`, ``seed`` among them, but without ``rule``.
    methods : list of str or "all", optional
        Beside the ten there are "ms_plot", "tvdmss", "fast_muod", "ehyout",
        "resistant_outliergram" and "broad_outliergram".
    contamination : float
        The share of outliers that the HDR boxplot and the two trimming methods assume.

    Returns
    -------
    xarray.Dataset
        ``outlier`` over the curves and ``method``; ``votes`` over the curves; and ``problem``
        over ``method``, which says why a method could not run and is otherwise empty.

    Examples
    --------
    >>> import outliergram_widget as ow
    >>> opinions = ow.compare(ow.datasets.berkeley_growth("girls"))
    >>> int(opinions.votes.idxmax())
    8

    Pick a method with a dict, since ``method=`` is a keyword of xarray's own ``sel``:

    >>> int(opinions.outlier.sel({"method": "outliergram"}).sum())
    3
    """
    chosen = _checked_methods(methods, contamination)
    allowed = {*NAMES, *INPUT_KEYWORDS} - {"rule"}
    if unknown := set(settings) - allowed:
        raise TypeError(f"compare takes no {quoted(sorted(unknown))}. Pick rules with methods=.")
    analysis = Analysis(data, dim, **{name: settings.pop(name, None) for name in INPUT_KEYWORDS})
    sample = analysis.sample
    used = {*sample.array.dims, *sample.array.coords}
    if taken := {"method", "outlier", "votes", "problem"} & used:
        raise ValueError(f"The result needs the name {quoted(taken)}. Use .rename on yours.")
    excluded = None if exclude is None else sample.labels.positions(exclude)
    with reporting(progress):
        comparison = run_methods(analysis, Settings(**settings), excluded, chosen, contamination)
    problems = {name: _problem_of(name, comparison, sample.by) for name in chosen}
    remarks = []
    for problem in filter(None, dict.fromkeys(problems.values())):
        names = [name for name in chosen if problems[name] == problem]
        subject = f"Each of {', '.join(names)}" if len(names) > 1 else names[0]
        remarks.append(f"{subject} {problem}.")
    if message := " ".join([comparison.notes, *remarks]).strip():
        warn(message)
    flags = comparison.flags.T.reshape(*sample.labels.shape, -1)
    not_curves = [name for name in sample.array.dims if name not in sample.curve_dims]
    result = xr.Dataset(
        {
            "outlier": ((*sample.curve_dims, "method"), flags),
            "votes": (sample.curve_dims, flags.sum(axis=-1)),
            "problem": ("method", list(problems.values())),
        },
        sample.array.isel(dict.fromkeys(not_curves, 0), drop=True).coords,
        {"contamination": contamination, "seed": settings.get("seed", 0)},
    )
    return storable(result.assign_coords(method=chosen))


def _problem_of(method: str, comparison: Comparison, by: Hashable | None) -> str:
    """Why a method gave no answer, and in which groups; empty if it answered for all."""
    failed = {key: found[method] for key, found in comparison.problems.items() if method in found}
    where = f" ({by} {listed(map(as_text, failed))})" if failed and by is not None else ""
    return next(iter(failed.values()), "") + where


def _checked_methods(methods: Iterable[str] | None, contamination: object) -> list[str]:
    """The names of the methods to run. Raises an error for a bad name or contamination."""
    if not isinstance(contamination, Real) or not 0 <= float(contamination) <= 0.5:
        raise ValueError(f"contamination must be a share from 0 to 0.5; got {contamination!r}.")
    if isinstance(methods, str):
        methods = METHODS if methods == "all" else [methods]
    chosen = list(dict.fromkeys(PAPER_METHODS if methods is None else methods))
    if not chosen or not set(chosen) <= set(METHODS):
        raise ValueError(
            f"methods must be 'all' or a list among {quoted(METHODS, len(METHODS))}; got {chosen}."
        )
    return chosen


def run_methods(
    analysis: Analysis,
    settings: Settings,
    excluded: Ints | None,
    methods: Sequence[str] = PAPER_METHODS,
    contamination: float = CONTAMINATION,
) -> Comparison:
    """Run the named methods on every group, without the curves at the positions ``excluded``."""
    standard = replace(settings, rule="boxplot")
    if isinstance(settings.magnitude_factor, str):
        standard = replace(standard, magnitude_factor=Settings.magnitude_factor)
    outcome = analysis.run(standard, excluded)
    flags = np.zeros((len(methods), analysis.sample.n), bool)
    scores = np.full(flags.shape, np.nan)
    problems: dict[GroupKey, dict[str, str]] = {key: {} for key in outcome.groups}
    for row, name in enumerate(methods):
        method = _TABLE[name]
        wanted = replace(standard, rule=method.rule)
        under_rule = outcome if wanted == standard else analysis.run(wanted, excluded)
        for key, group in under_rule.groups.items():
            if group.flags is None:
                continue
            # A generator of its own, so that a method's answer does not depend on the others asked.
            rng = np.random.default_rng([settings.seed, METHODS.index(name)])
            question = Question(group, group.flags, wanted, contamination, rng)
            try:
                with one_blas_thread(), stage(name.replace("_", " ").capitalize()):
                    answer = method.answer(question)
            except (UnsuitableError, np.linalg.LinAlgError) as problem:
                problems[key][name] = str(problem)
            else:
                curves = group.screening.members[group.screening.included]
                flags[row, curves], scores[row, curves] = answer
    return Comparison(methods, flags, scores, problems, outcome.notes)
