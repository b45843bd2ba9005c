"""The settings of an analysis, checked."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..core.messages import quoted
from ..core.types import Floats, Label
from ..engine.preprocessing.transforms import TRANSFORMS
from ..engine.rules import RULES

CHOICES: dict[str, tuple[Any, ...]] = {
    "rule": tuple(RULES),
    "ties": ("average", "max"),
    "weights": ("equal", "spacing"),
    "missing": ("available", "interpolate", "drop", "raise"),
    "transform": (None, *TRANSFORMS),
}
_WORDS = {"smoothing": "auto", "magnitude_factor": "adjusted"}
# Calibration pools about 10,000 simulated curves or more, so it cannot resolve rarer events.
LOWEST_FALSE_RATE = 0.0001


@dataclass(frozen=True)
class Settings:
    """The keywords of `detect` that steer the method. Making one checks every value."""

    factor: float = 1.5
    shift: bool = True
    smoothing: float | str = 0.0
    rule: str = "boxplot"
    magnitude_factor: float | str = 1.5
    false_rate: float = 0.007
    ties: str = "average"
    weights: str = "equal"
    missing: str = "available"
    seed: int = 0
    transform: str | None = None
    central: float = 0.5
    context: str | tuple[str, ...] | None = None
    min_coverage: float = 0.5

    def __post_init__(self) -> None:
        for name in NAMES:
            object.__setattr__(self, name, checked(name, getattr(self, name)))

    @property
    def context_names(self) -> tuple[str, ...]:
        """The names of the coordinates in ``context``; empty without one."""
        return (self.context,) if isinstance(self.context, str) else self.context or ()

    @property
    def ignored(self) -> tuple[str, ...]:
        """The names of the settings that have no bearing on what the chosen rule flags."""
        return RULES[self.rule].ignored_settings(self)


NAMES = tuple(field.name for field in fields(Settings))


def checked(name: str, value: Any) -> Any:
    """The setting ``name`` as a plain Python value. Raises an error that says what it may be."""
    if name == "context":
        return _checked_context(value)
    if getattr(value, "shape", None) == ():
        value = np.asarray(value).item()
    if name in CHOICES:
        if not isinstance(value, str | None) or value not in CHOICES[name]:
            raise ValueError(f"{name} must be one of {quoted(CHOICES[name])}; got {value!r}.")
        return value
    if name == "shift":
        if not isinstance(value, Integral) or value not in (0, 1):
            raise TypeError(f"shift must be True or False; got {value!r}.")
        return bool(value)
    if name == "seed":
        if not isinstance(value, Integral) or value < 0:
            raise ValueError(f"seed must be a whole number, 0 or more; got {value!r}.")
        return int(value)
    if isinstance(value, str) and value == _WORDS.get(name):
        return value
    return _checked_number(name, value)


def _checked_context(value: object) -> str | tuple[str, ...] | None:
    """One name, a tuple of several, or None. Raises if it holds values instead of names."""
    if value is None or isinstance(value, str):
        return value
    if not isinstance(value, list | tuple) or not all(isinstance(name, str) for name in value):
        raise TypeError(
            f"context must be the name of a coordinate, or a list of names; got a "
            f"{type(value).__name__}. Give the curves the values with .assign_coords, or as the "
            "index of a DataFrame, and pass that name."
        )
    names = tuple(dict.fromkeys(value))
    return names[0] if len(names) == 1 else names or None


def _checked_number(name: str, value: Any) -> float:
    """A numeric setting as a float. Raises an error if it is no number, or out of its range."""
    low, high, wanted = {
        "smoothing": (0.0, 1.0, "a fraction of the grid's length from 0 (off) to 1, or 'auto'"),
        "false_rate": (LOWEST_FALSE_RATE, 0.5, f"a share from {LOWEST_FALSE_RATE} to 0.5"),
        "central": (math.ulp(0), 1.0, "a share of the curves, above 0 and at most 1"),
        "min_coverage": (math.ulp(0), 1.0, "a share of the grid, above 0 and at most 1"),
        "factor": (0.0, math.inf, "a finite number, 0 or more"),
        "magnitude_factor": (0.0, math.inf, "a finite number, 0 or more, or 'adjusted'"),
    }[name]
    message = f"{name} must be {wanted}; got {value!r}."
    if isinstance(value, bool) or not isinstance(value, Real):
        raise (ValueError if isinstance(value, str) else TypeError)(message)
    if not (low <= float(value) <= high and math.isfinite(value)):
        raise ValueError(message)
    return float(value)


def checked_weights(components: list[Label], weights: Any) -> Floats:
    """``component_weights`` (a list, a mapping or None) as one weight for each component."""
    if weights is None:
        return np.ones(len(components))
    problem = ValueError(
        f"component_weights needs one weight, 0 or more and not all 0, for each of the components "
        f"{components}; got {weights!r}."
    )
    try:
        if isinstance(weights, xr.DataArray):
            weights = weights.to_series()
        if isinstance(weights, Mapping | pd.Series):
            if len(weights) != len(components):
                raise problem
            weights = [weights[label] for label in components]
        given = np.array(weights, dtype=float)
    except (KeyError, TypeError, ValueError):
        raise problem from None
    if given.shape != (len(components),) or not (given.min() >= 0 and 0 < given.sum() < np.inf):
        raise problem
    return given
