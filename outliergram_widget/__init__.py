"""Find curves of unusual shape with the outliergram of Arribas-Gil and Romo (2014)."""

from importlib.metadata import version as _version
from importlib.util import find_spec as _find_spec
from typing import TYPE_CHECKING, Any

from . import accessor as _accessor  # noqa: F401  (registers .outliergram with xarray)
from . import datasets
from .analysis.result.summary import summary
from .api import detect, mbd, mei, smooth
from .core.messages import DataWarning
from .core.threads import set_threads
from .detectors.comparison import compare
from .inputs.long import from_long
from .inputs.series.periods import from_series
from .inputs.stretching import stretch
from .io import read_curves
from .plotting import plot

if TYPE_CHECKING:
    from .estimator import OutliergramDetector as OutliergramDetector
    from .widget.main import OutliergramWidget

__version__ = _version("outliergram-widget")
__all__ = [
    "DataWarning",
    "OutliergramWidget",
    "compare",
    "datasets",
    "detect",
    "from_long",
    "from_series",
    "mbd",
    "mei",
    "plot",
    "read_curves",
    "set_threads",
    "smooth",
    "stretch",
    "summary",
]


def __getattr__(name: str) -> Any:
    # The widget, and bqplot with it, is loaded on first use.
    if name == "OutliergramWidget":
        from .widget.main import OutliergramWidget

        return OutliergramWidget
    # So is the estimator. It needs an extra, so `import *` must not ask for it.
    if name == "OutliergramDetector":
        from .estimator import OutliergramDetector

        return OutliergramDetector
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    optional = ["OutliergramDetector"] if _find_spec("sklearn") else []
    return [*__all__, "__version__", *optional]
