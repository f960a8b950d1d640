"""Type names shared by all the engines."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Design = Mapping[str, float]
"""A value for each variable."""
