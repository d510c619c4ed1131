"""One p-value for "nothing changes", against few large changes and against many small ones."""

import numpy as np

# Of alpha. The test for slow movement is needed only where the search is blind, and there the
# evidence is mostly strong, so a small share serves it.
MOVEMENT_SHARE = 0.2


def either_pvalue(of_search: float, of_movement: float) -> float:
    return float(np.min([of_search / (1 - MOVEMENT_SHARE), of_movement / MOVEMENT_SHARE, 1]))
