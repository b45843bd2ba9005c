"""Modal depth, with a cut-off bootstrapped from the deepest curves."""

import numpy as np

from ..engine.matrix import Bools
from .interface import Task
from .modal_depth import flag_shallow


def flag(task: Task) -> Bools:
    """The expected share of outliers is trimmed before resampling."""
    return flag_shallow(task, lambda depth: 1.0 * (depth >= np.sort(depth)[task.expected_outliers]))
