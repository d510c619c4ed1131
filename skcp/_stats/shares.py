"""How alpha is shared out. Each test gets a share, and its p-value is divided by that."""

from typing import Any

import numpy as np

# Among the tests that each `aggregate` makes of several components.
OF_AGGREGATE = {
    "max": {"max": 1.0},
    "mean": {"mean": 1.0},
    "sum": {"sum": 1.0},
    "both": {"max": 0.5, "mean": 0.5},
    "all": {"max": 0.45, "mean": 0.45, "sum": 0.1},
}
OF_WHOLE_SERIES = 0.75  # in a search; its layers of intervals share the rest equally
# For short episodes, by aggregate. It comes on top of the search's, whose tests overlap so much
# that they leave more than this unused. Where the mean is not the first concern, the search has
# other ways to see an episode, and only overwhelming evidence adds to its result.
OF_EPISODES = {"mean": 0.1, "all": 0.1, "both": 0.001}
# For slow movement, beside a search. That test is needed only where the search is blind, and there
# the evidence is mostly strong, so a small share serves it.
OF_MOVEMENT = 0.2
OF_LEADS = 0.1  # for a change of lead, on top of the search's as that for episodes is
OF_ENDS = 0.25  # in the test of a response: for the splits near either end, which weigh more there
OF_RAMPS = 1 / 3  # within that test: for what steps leave of a drift


def either(pvalue: Any, other: Any, share: float) -> Any:
    """Join two p-values, of which the second has this share."""
    return np.minimum(np.minimum(pvalue / (1 - share), other / share), 1)
