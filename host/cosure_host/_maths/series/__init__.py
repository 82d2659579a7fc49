"""What only the whole series of readings shows: correlation, drift, tones, groups and the step."""

import numpy as np
from numpy.typing import NDArray

Series = NDArray[np.float64]
Indices = NDArray[np.int64]
