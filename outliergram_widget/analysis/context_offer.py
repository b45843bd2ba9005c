"""Finding a coordinate that would make a good context, quickly enough to do so unasked."""

from collections.abc import Sequence

import numpy as np

from ..core.threads import one_blas_thread
from ..engine.context.choice import Choice, Chooser
from ..engine.context.expectation import Coarse
from ..engine.numerics.robust import quantile
from ..inputs.context import context_of
from .pipeline import Outcome

_MOST_CURVES, _FEWEST_CURVES, _MOST_COMPONENTS = 600, 12, 3
_LEAST_EXPLAINED = 0.25


def best_context(outcome: Outcome, names: Sequence[str]) -> tuple[str, Choice] | None:
    """The coordinate that explains most of the largest group, if that is a quarter or more.

    It is tried on up to 600 reference curves.
    """
    group = max(outcome.groups.values(), key=lambda group: group.reference_size)
    screening = group.reference or group.screening
    if not names or len(curves := screening.taking_part) < _FEWEST_CURVES:
        return None
    # An even choice could fall on the same weekday each time.
    curves = np.sort(np.random.default_rng(0).permutation(curves)[:_MOST_CURVES])
    samples = [outcome.sample, outcome.reference] if outcome.reference else [outcome.sample]
    choices = {}
    with one_blas_thread():
        parts = [Coarse.fit(m.only_curves(curves))[1] for m in screening.raw[:_MOST_COMPONENTS]]
        rows = np.hstack([part - quantile(part, 0.5) for part in parts])
        for name in names:
            try:
                (coordinate,) = context_of(samples, [name])[-1]
            except (ValueError, TypeError):  # the reference lacks it, or its values are unusable
                continue
            choices[name] = Chooser(rows, [coordinate.only(screening.members[curves])]).choose()
    good = [pair for pair in choices.items() if pair[1].explained >= _LEAST_EXPLAINED]
    return max(good, key=lambda pair: pair[1].explained, default=None)
