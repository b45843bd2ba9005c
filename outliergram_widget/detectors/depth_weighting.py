"""Modal depth, with a cut-off bootstrapped from all curves in proportion to their depth."""

from ..engine.matrix import Bools
from .interface import Task
from .modal_depth import flag_shallow


def flag(task: Task) -> Bools:
    return flag_shallow(task, lambda depth: depth)
