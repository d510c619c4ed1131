"""P-values and critical values for the largest of a family of CUSUM statistics.

P-values travel as logarithms: a search has to rank changes whose p-values underflow.
"""

from functools import lru_cache

import numpy as np
from scipy.special import kolmogi, kolmogorov
from scipy.stats import false_discovery_control

from skcp._arrays import Floats
from skcp._stats.settings import Settings

# By this over sqrt(n), the maximum over n steps falls short of that of the continuous limit.
OVERSHOOT = 0.5826
FAR_TAIL = 5.0  # from here on, Kolmogorov's law is 2 exp(-2 x^2) to the last digit


def from_limit_law(
    scores: Floats, n_rows: int, family_size: float, level: float, settings: Settings
) -> tuple[Floats, float]:
    """Return log p-values, and the score at which the p-value would equal `level`."""
    shift = OVERSHOOT / n_rows**0.5 if settings.calibration == "corrected" else 0.0
    x = scores + shift * (scores > 0)
    near = np.minimum(x, FAR_TAIL)
    log_p = np.log(family_size * kolmogorov(near)) - 2 * (x * x - near * near)
    return np.minimum(log_p, 0.0), _critical_score(level / family_size) - shift


@lru_cache
def _critical_score(level: float) -> float:
    return float(kolmogi(level))


def equivalent_scores(log_pvalues: Floats) -> Floats:
    """Return the scores to which the limit law gives these p-values."""
    far = np.sqrt((np.log(2) - log_pvalues) / 2)
    return np.where(far > FAR_TAIL, far, kolmogi(np.exp(log_pvalues)))


def from_replicates(scores: Floats, replicates: Floats, level: float) -> tuple[Floats, Floats]:
    """Return the same from bootstrap maxima.

    Past the largest replicate, the p-value falls on at the rate of the limit law. Otherwise it
    would stop at ``1 / (n_resamples + 1)``, far above the levels at which a search tests.
    """
    total = replicates.shape[1] + 1
    ordered = np.sort(replicates, axis=1)
    largest = ordered[:, -1]
    log_p = np.log((1 + (replicates >= scores[:, None]).sum(axis=1)) / total)
    log_p -= 2 * np.maximum(scores**2 - largest**2, 0)
    if level * total >= 1:
        return log_p, ordered[:, -int(level * total)]
    return log_p, np.sqrt(largest**2 - np.log(level * total) / 2)


def qvalues_of(pvalues: Floats) -> Floats:
    """Benjamini and Hochberg's, over the p-values that are not NaN."""
    qvalues, known = np.full(len(pvalues), np.nan), ~np.isnan(pvalues)
    qvalues[known] = false_discovery_control(pvalues[known])
    return qvalues
