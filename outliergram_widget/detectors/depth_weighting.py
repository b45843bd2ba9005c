"""Modal depth, with a cut-off bootstrapped from all curves in proportion to their depth."""

from .interface import Answer, Task
from .modal_depth import flag_shallow


def judge(task: Task) -> Answer:
    return flag_shallow(task, lambda depth: depth)
