"""Modal depth, with a cut-off bootstrapped from the deepest curves."""

import numpy as np

from .interface import Answer, Task
from .modal_depth import flag_shallow


def judge(task: Task) -> Answer:
    """The pool is the curves at or above the expected share's quantile of the depths."""
    cut = max(0, task.expected_outliers - 1)
    return flag_shallow(task, lambda depth: 1.0 * (depth >= np.sort(depth)[cut]))
