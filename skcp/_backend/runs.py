"""Spot a column that holds one value for far longer than it has before."""

import numpy as np

from skcp._arrays import Floats
from skcp._backend.jit import kernel

# As for a table: a stuck run has at least so many rows, and is so many times the ordinary ones.
SHORTEST_RUN, RUN_RATIO = 20, 8
# For the value of the longest run so far. Seattle's dry summer is 8 times its dry spells in spring.
RESTING_RATIO = 32
KNOWN_RUNS = 30  # a column must have changed this often for its ordinary runs to be known
# What is kept of each column: its latest run, and of the earlier ones the two longest.
VALUE, START, LENGTH, COUNT, LONGEST, SECOND, RESTING = range(N_FIELDS := 7)


@kernel
def find_stuck(values: Floats, position: int, runs: Floats, found: Floats) -> bool:
    """Follow the runs through (row, column) values that start at this position; skip empty rows.

    `runs` (column, field) is updated. `found` (column, 2) gets the value and the first position
    of a run that proves stuck here. The second longest earlier run counts as ordinary, so a second
    outage is named too, and one that comes every night is not named again.
    """
    is_found = False
    for column in range(values.shape[1]):
        run = runs[column]
        for row in range(len(values)):
            value = values[row, column]
            if value == run[VALUE] and run[COUNT]:
                run[LENGTH] += 1
                ratio = RESTING_RATIO if value == run[RESTING] else RUN_RATIO
                limit = max(SHORTEST_RUN, ratio * run[SECOND])
                if run[COUNT] >= KNOWN_RUNS and run[LENGTH] == limit:
                    found[column, 0], found[column, 1], is_found = value, run[START], True
            elif not np.isnan(value):
                run[SECOND] = max(run[SECOND], min(run[LONGEST], run[LENGTH]))
                if run[LENGTH] > run[LONGEST]:
                    run[LONGEST], run[RESTING] = run[LENGTH], run[VALUE]
                run[VALUE], run[START], run[LENGTH] = value, position + row, 1
                run[COUNT] += 1
    return is_found
