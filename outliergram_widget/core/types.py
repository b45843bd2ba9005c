"""Type aliases that all packages share."""

from collections.abc import Hashable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]

Label: TypeAlias = Hashable  # what the user calls a curve
GroupKey: TypeAlias = Hashable  # what the user calls a group of curves
Dim: TypeAlias = Hashable  # the name of an xarray dimension or coordinate
