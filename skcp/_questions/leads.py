"""Which series leads, and by how long: the strongest of several lags, and those as strong."""

from collections.abc import Iterable, Sequence
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from skcp._arrays import Floats, Ints
from skcp._prepare.lags import Lag
from skcp._prepare.series import Series
from skcp._questions.changes.regimes import Regimes
from skcp._table.schema import label_index


def strongest_lags(
    lags: Sequence[Lag], estimates: Floats, variances: Floats, alpha: float
) -> tuple[Ints, dict[str, Any]]:
    """Return each pair's strongest lag as a place, and the columns `lag`, `lag_low` and `lag_high`.

    The arrays are (lag, pair), and the estimates count from what unrelated series have. A lag is in
    the interval unless it is weaker than the strongest at the level `alpha`, shared among all its
    rivals (Hsu, 1984). Two lags' errors are taken as independent, which at worst widens it.
    """
    sizes, each = np.nan_to_num(np.abs(estimates), nan=-1), np.arange(estimates.shape[1])
    best, order = sizes.argmax(axis=0), np.argsort(pd.Series(lags).to_numpy())
    reach = -ndtri(alpha / (len(lags) - 1)) * np.sqrt(variances + variances[best, each])
    is_near = ~(sizes[best, each] - sizes > reach)[order]
    places = best, order[is_near.argmax(axis=0)], order[::-1][is_near[::-1].argmax(axis=0)]
    return best, dict(
        zip(("lag", "lag_low", "lag_high"), (pd.Series(lags).array[p] for p in places), strict=True)
    )


def by_lag(
    batches: Iterable[tuple[Series, dict[str, Floats]]],
) -> tuple[pd.DataFrame, dict[str, Floats]]:
    """Join the numbers of each component, over batches of lags, as (lag, pair, ...) arrays.

    Return them after the pairs' labels. A pair that some batch lacks is left out.
    """
    keys, parts = [], []
    for series, found in batches:  # each is let go before the next is made
        n_lags, names = (
            len(series.lags),
            dict(zip(series.sources.tolist(), series.names, strict=True)),
        )
        keys.append(
            series.pairs_in_table()[:, : len(series.sample.components) // n_lags].T @ [2**32, 1]
        )
        parts.append({name: v.reshape(n_lags, -1, *v.shape[1:]) for name, v in found.items()})
    shared = reduce(np.intersect1d, keys)
    places = [np.flatnonzero(np.isin(own, shared)) for own in keys]
    numbers = {
        name: np.concatenate([part[name][:, own] for part, own in zip(parts, places, strict=True)])
        for name in parts[0]
    }
    first, second = (
        label_index([names[i] for i in side]) for side in np.divmod(keys[0][places[0]], 2**32)
    )
    return pd.DataFrame({"first": first, "second": second}), numbers


def least_over_lags(pvalues: Floats) -> Floats:
    """From (lag, pair) to each pair's p-value for all lags, by Bonferroni's rule."""
    return np.minimum(len(pvalues) * np.fmin.reduce(pvalues, axis=0), 1)


def segment_leads(regimes: Regimes, alpha: float) -> pd.DataFrame:
    """Return a row for each segment and pair. `is_related` says whether any lag stands out."""
    series, tables = regimes.series, []
    (labels, members), lags = series.layout(), series.lags
    slopes = slice(
        len(members) % len(lags), None
    )  # a response's offset comes first, and has no lag
    first, second = members[slopes][: len(members) // len(lags)].T
    for segment in range(len(regimes.edges) - 1):
        values, variances = (
            v[slopes].reshape(len(lags), -1) for v in regimes.estimates(segment)[:2]
        )
        departures = values - series.sample.measure.if_unrelated
        best, columns = strongest_lags(lags, departures, variances, alpha)
        chosen = best, np.arange(len(best))
        is_related = np.abs(departures[chosen]) > -ndtri(alpha / 2 / len(lags)) * np.sqrt(
            variances[chosen]
        )
        pairs = {"segment": segment, "first": labels[first], "second": labels[second]}
        tables.append(
            pd.DataFrame(pairs | columns | {"estimate": values[chosen], "is_related": is_related})
        )
    return pd.concat(tables, ignore_index=True)
