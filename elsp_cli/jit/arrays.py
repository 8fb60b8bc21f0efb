"""Names for the array types in use."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]
# A structured array, and one element of it. Compiled code reads the fields as attributes.
Records: TypeAlias = NDArray[Any]
Record: TypeAlias = Any
