"""The integrated squared error from two robust components (Hyndman and Ullah, 2007)."""

import numpy as np

from ..engine.matrix import Bools
from .interface import Task
from .robust_pca import two_components


def flag(task: Task) -> Bools:
    """Errors above s + 3.29 √s, with s their median. The rule depends on the data's unit."""
    task.require_curves(5)
    errors = np.square(two_components(task.curves)[1]).sum(axis=1)
    typical = np.median(errors)
    return errors > typical + 3.29 * np.sqrt(typical)
