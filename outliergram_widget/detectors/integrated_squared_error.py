"""The integrated squared error from two robust components (Hyndman and Ullah, 2007)."""

import numpy as np

from .interface import Answer, Task
from .robust_pca import two_components


def judge(task: Task) -> Answer:
    """Errors above s + 3.29 √s, with s their median. The rule depends on the data's unit."""
    task.require_curves(5)
    _, residuals, guides = two_components(task.curves)
    # A curve that gave a direction fits perfectly by construction, so it gets a fit without it.
    residuals[guides] = two_components(task.curves, not_guides=guides).residuals[guides]
    errors = np.square(residuals).sum(axis=1)
    typical = np.median(errors)
    return Answer(errors > typical + 3.29 * np.sqrt(typical), errors)
