"""Names for the kinds of array that the optimisation loop passes around."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Levels: TypeAlias = NDArray[np.uint16]
#: Values at grid points, from one broadcasting array of indices for each coordinate.
GridFunction: TypeAlias = Callable[..., Floats]
