"""Names for the arrays that pass between kernels."""

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int32]
Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Flags = NDArray[np.bool_]

# A start or finish that has not happened.
UNKNOWN = -1
# Later than any time in a project, and small enough that sums with it fit an int32.
NEVER = 1 << 29
