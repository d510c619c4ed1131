"""Warnings about series that can be analysed, but not reliably or not quickly."""

from collections.abc import Hashable, Sequence

import numpy as np

from skcp._arrays import Floats
from skcp._checks import listed, warn
from skcp.exceptions import NonStationaryWarning, ShortSeriesWarning

SHORT_SERIES = 30
SLOW_PAIRS = 2e9
# Thinning keeps a random walk a random walk, so this many rows tell as much as all.
THINNED_ROWS = 2000
# For a random walk, n (1 - autocorrelation) is under this in over 99% of series.
DICKEY_FULLER = 30
MIN_AUTOCORRELATION = 0.9
# In mean absolute deviations: beyond a market crash, and short of a price among returns.
FAR_OUT = 50


def warn_if_short(n_rows: int, n_columns: int) -> None:
    if n_rows < SHORT_SERIES:
        mend = "if X is transposed, pass X.T" if n_columns > n_rows else "use a longer series"
        warn(
            f"X has only {n_rows} usable rows. Under {SHORT_SERIES}, p-values are rough and most "
            f"changes are missed; {mend}.",
            ShortSeriesWarning,
        )


def warn_if_slow(title: str, n_rows: int, n_components: int) -> None:
    """For measures that visit every pair of rows."""
    n_pairs = n_rows * (n_rows - 1) // 2
    if n_pairs * n_components > SLOW_PAIRS:
        warn(
            f"Computing {title} takes quadratic time: {n_rows:,} rows make {n_pairs:.1e} pairs, "
            "and a search visits them several times. This may take very long. Use fewer rows, "
            "or a measure with a fast algorithm, such as Kendall's tau or Gini's mean difference."
        )


def warn_if_wandering(columns: Sequence[Floats] | Floats, names: Sequence[Hashable]) -> None:
    flagged = (name for name, values in zip(names, columns, strict=True) if _wanders(values))
    wandering = list(dict.fromkeys(flagged))  # under a lag, a column stands twice
    if wandering:
        more = f" and {len(wandering) - 5} more" if len(wandering) > 5 else ""
        warn(
            f"Column(s) {listed(wandering[:5])}{more} wander like prices or a trend, and the test "
            "then reports changes that are not there. Pass returns or differences: see "
            "skcp.preprocessing.LogReturns.",
            NonStationaryWarning,
        )


def plausible_range(history: Floats) -> Floats:
    """Return (2, column): the values between which rows like those of the history lie."""
    middle = history.mean(axis=0)
    reach = FAR_OUT * np.abs(history - middle).mean(axis=0)
    reach[(history == history[0]).all(axis=0)] = np.inf  # a constant column is not watched
    return np.array([middle - reach, middle + reach])


def warn_if_far_out(rows: Floats, limits: Floats, names: Sequence[Hashable]) -> None:
    is_far = (rows < limits[0]) | (rows > limits[1])
    for column in np.flatnonzero(2 * is_far.sum(axis=0) > len(rows))[:1]:
        warn(
            f"Column {names[column]!r} holds {rows[is_far[:, column].argmax(), column]:g}, far "
            "from all of its history. If the new rows are prices, or in other units, alarms mean "
            "nothing: fit again, and prepare the rows as you did the history.",
            NonStationaryWarning,
        )


def _wanders(values: Floats) -> bool:
    if len(values) < SHORT_SERIES:
        return False
    x = values[:: -(-len(values) // THINNED_ROWS)]
    x = x - x[0]
    x /= np.abs(x).max() or 1.0
    x -= x.sum() / len(x)
    steps = x[1:] - x[:-1]
    limit = min(DICKEY_FULLER / len(x), 1 - MIN_AUTOCORRELATION)
    if not steps @ steps < 2 * limit * (x @ x):
        return False
    # Noise round a shifted level is as persistent, but its steps undo each other.
    largest = 5 * np.abs(steps).mean()
    steps = steps.clip(-largest, largest)
    return bool(steps[1:] @ steps[:-1] > -0.3 * (steps @ steps))
