"""Type aliases shared by every layer."""

from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

Ints: TypeAlias = NDArray[np.int64]
Floats: TypeAlias = NDArray[np.float64]
Bools: TypeAlias = NDArray[np.bool_]
Values: TypeAlias = NDArray[Any]

Alternative: TypeAlias = Literal["two-sided", "less", "greater"]
Seed: TypeAlias = int | np.random.Generator | np.random.SeedSequence | None
