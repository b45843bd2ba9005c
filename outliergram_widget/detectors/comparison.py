"""Running all the detectors on one sample."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
import xarray as xr

from ..analysis.pipeline import Analysis
from ..analysis.settings import NAMES, Settings
from ..analysis.storable import storable
from ..core.calls import public_call
from ..core.messages import listed, quoted, warn
from ..core.progress import Progress, reporting, stage
from ..core.threads import one_blas_thread
from ..core.types import Bools, Floats, Ints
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
    methods: Sequence[str]
    flags: Bools  # (methods, curves)
    scores: Floats  # likewise; larger is odder, and NaN is no answer
    problems: dict[Any, dict[str, str]]  # for each group, why methods gave no answer
    notes: str


@public_call()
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
    """Ask other detectors: by default the ten that Arribas-Gil and Romo (2014) compare.

    Takes the inputs and keywords of `detect`, ``seed`` among them, except ``rule``.

    Parameters
    ----------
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
        opinions = run_methods(analysis, Settings(**settings), excluded, chosen, contamination)
    problems = {name: _problem_of(name, opinions, sample.by) for name in chosen}
    remarks = []
    for problem in filter(None, dict.fromkeys(problems.values())):
        names = [name for name in chosen if problems[name] == problem]
        remarks.append(f"{'Each of ' * (len(names) > 1)}{', '.join(names)} {problem}.")
    if message := " ".join([opinions.notes, *remarks]).strip():
        warn(message)
    flags = opinions.flags.T.reshape(*sample.labels.shape, -1)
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


def _problem_of(method: str, opinions: Comparison, by: Hashable | None) -> str:
    failed = {key: found[method] for key, found in opinions.problems.items() if method in found}
    where = f" ({by} {listed(map(as_text, failed))})" if failed and by is not None else ""
    return next(iter(failed.values()), "") + where


def _checked(methods: Iterable[str] | None, contamination: Any) -> list[str]:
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
    standard = replace(settings, rule="boxplot")
    if isinstance(settings.magnitude_factor, str):
        standard = replace(standard, magnitude_factor=Settings.magnitude_factor)
    outcome = analysis.run(standard, excluded)
    flags = np.zeros((len(methods), analysis.sample.n), bool)
    scores = np.full(flags.shape, np.nan)
    problems: dict[Any, dict[str, str]] = {key: {} for key in outcome.groups}
    for row, name in enumerate(methods):
        method = _TABLE[name]
        own = replace(standard, rule=method.rule)
        under_rule = outcome if own == standard else analysis.run(own, excluded)
        for key, group in under_rule.groups.items():
            if group.prepared is None:
                continue
            # A generator of its own, so that a method's answer does not depend on the others asked.
            rng = np.random.default_rng([settings.seed, METHODS.index(name)])
            try:
                with one_blas_thread(), stage(name.replace("_", " ").capitalize()):
                    answer = method.answer(Question(group, own, contamination, rng))
            except (UnsuitableError, np.linalg.LinAlgError) as problem:
                problems[key][name] = str(problem)
            else:
                curves = group.screening.members[group.screening.included]
                flags[row, curves], scores[row, curves] = answer
    return Comparison(methods, flags, scores, problems, outcome.notes)
