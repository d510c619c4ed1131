"""Rate an estimate at every row by how well it foretells the local values that it has not seen."""

import numpy as np

from skcp._arrays import Floats
from skcp._measures.local import RunningMean, local_values
from skcp._prepare.prepared import Prepared
from skcp._stats.blocks import window_for


def forecast_score(prepared: Prepared, estimates: Floats) -> float:
    """`estimates` are of the mean over the components, after each row of X in time order."""
    sample, places = prepared.sample, prepared.series.rows.places()
    mean = RunningMean(sample.n_rows)
    for _, values in local_values(sample, window_for(sample, prepared.settings), finely=True):
        mean.add(values)
    return share_saved(prepared, mean.values()[1:], estimates[places[:-1]])


def share_saved(prepared: Prepared, values: Floats, guesses: Floats) -> float:
    """Return the share of the squared error that the guesses save, against guessing zero."""
    is_known = ~np.isnan(values)
    values, guesses = values[is_known], guesses[is_known]
    if prepared.measure.terms == "offset":  # whose zero is arbitrary
        values, guesses = values - values.mean(), guesses - guesses.mean()
    return float(1 - np.sum((values - guesses) ** 2) / (values @ values)) if values.any() else 0.0
