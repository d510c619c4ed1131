"""What each change consists of: its scope, the series involved and how far they moved."""

from collections.abc import Hashable
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from skcp._arrays import Floats
from skcp._questions.changes.regimes import Regimes, SegmentEstimates, z_scores
from skcp._stats.scope import STANDS_OUT, Pattern, pattern_of_columns, pattern_of_pairs

# All that is said of one change, in plain types, so that it can be pickled. Beyond the columns of
# `attribution_` it has `moved_before` and `moved_after`, the means over the components that the
# scope names, `is_clear`, `is_mixed`, `unit` ("pairs" or "columns") and `moved_lags`.
Record = dict[str, Any]
_NUMBERS = ["mean_before", "mean_after", "share_up", "share_down"]
# A component without variance has an infinite z-score, which must not drown all the others.
_LARGEST_Z = 1e3


def attribute(regimes: Regimes, changes: pd.DataFrame) -> list[Record]:
    if len(regimes.members) == 1 or changes.empty:
        return _of_one_component(changes)
    estimates = map(regimes.estimates, range(len(changes) + 1))
    return [_describe(regimes, before, after) for before, after in pairwise(estimates)]


def attribute_without_data(
    changes: pd.DataFrame, segments: pd.DataFrame, n_components: int
) -> list[Record]:
    """Say what the tables alone show. Of a wide table, the scope and the shares stay unknown."""
    if n_components == 1:
        return _of_one_component(changes)
    unknown = {"scope": None, "share_up": np.nan, "share_down": np.nan}
    return [
        {"series": _distinct(pair), "mean_before": before, "mean_after": after, **unknown}
        for pair, (before, after) in zip(
            changes["pair"], pairwise(segments["estimate"].tolist()), strict=True
        )
    ]


def attribution_table(records: list[Record], has_lags: bool) -> pd.DataFrame:
    types: dict[str, Any] = {"scope": object, "series": object, "lag": np.int64}
    types |= dict.fromkeys(_NUMBERS, float)
    if not has_lags:
        del types["lag"]
    elif records and isinstance(records[0]["lag"], pd.Timedelta):
        types["lag"] = "timedelta64[ns]"
    return pd.DataFrame(
        {name: pd.Series([r[name] for r in records], dtype=dtype) for name, dtype in types.items()}
    )


def _of_one_component(changes: pd.DataFrame) -> list[Record]:
    return [
        {
            "scope": {1: "series", 2: "pair"}.get(len(_distinct(pair)), "broad"),
            "series": _distinct(pair),
            **_overall(np.array([before]), np.array([after])),
        }
        for pair, before, after in changes[["pair", "before", "after"]].itertuples(index=False)
    ]


def _describe(regimes: Regimes, before: SegmentEstimates, after: SegmentEstimates) -> Record:
    change = after.values - before.values
    z = z_scores(before, after)
    # A pair with very few rows has no standard error. Its direction is then all that is known.
    z = np.clip(np.where(np.isnan(z), np.sign(change), z), -_LARGEST_Z, _LARGEST_Z)
    lags = _lags_that_moved(regimes, z)
    lag, members = lags[0], regimes.members
    known = (regimes.lags == lag) & ~np.isnan(change)
    counted = known & ((members[:, 0] != members[:, 1]) | (regimes.reads != "matrix"))
    record = {"lag": lag, "moved_lags": []}
    if not counted.any():
        return record | {"scope": None, "series": ()} | dict.fromkeys(_NUMBERS, np.nan)

    if regimes.reads == "columns" or regimes.has_hub:
        is_target = regimes.reads == "response" and len(set(members[:, 0].tolist())) == 1
        pattern = pattern_of_columns(z[known], members[known, int(is_target)])
    else:
        variance = (before.mean_variances + after.mean_variances)[regimes.series.lags.index(lag)]
        mean_z = change[counted].mean() / np.sqrt(variance) if variance > 0 else 0.0
        pattern = pattern_of_pairs(z[known], members[known], len(regimes.labels), mean_z)
    series = _labels(regimes, pattern)
    return record | {
        "scope": "series" if len(series) == 1 else pattern.scope,
        "series": series,
        **_overall(before.values[counted], after.values[counted]),
        "moved_before": float(before.values[known][pattern.moved].mean()),
        "moved_after": float(after.values[known][pattern.moved].mean()),
        "unit": "pairs" if np.ptp(members[known][pattern.moved], axis=1).any() else "columns",
        "is_clear": bool(pattern.evidence > STANDS_OUT),
        "is_mixed": pattern.is_mixed,
        "moved_lags": [_lag_record(regimes, other, z, before, after) for other in lags]
        * regimes.has_lags,
    }


def _lags_that_moved(regimes: Regimes, z: Floats) -> list[int]:
    """Return the lag that changed most, and then any other at which some pair stands out."""
    if not regimes.has_lags:
        return [regimes.series.lags[0]]
    squares = pd.Series(z**2).groupby(regimes.lags)
    strongest, *others = squares.sum().sort_values(ascending=False, kind="stable").index.tolist()
    stands_out = squares.max() > 2 * np.log(len(z)) + STANDS_OUT / 2
    return [strongest, *(lag for lag in others if stands_out[lag])]


def _lag_record(
    regimes: Regimes, lag: int, z: Floats, before: SegmentEstimates, after: SegmentEstimates
) -> tuple[int, tuple[Hashable, ...], float, float]:
    """Return the lag with its strongest pair, and that pair's two estimates."""
    top = int(np.nanargmax(np.where(regimes.lags == lag, np.abs(z), np.nan)))
    pair = _distinct(regimes.series.pair(top))
    return lag, pair, float(before.values[top]), float(after.values[top])


def _overall(before: Floats, after: Floats) -> dict[str, float]:
    numbers = before, after, after > before, after < before
    return {name: float(values.mean()) for name, values in zip(_NUMBERS, numbers, strict=True)}


def _labels(regimes: Regimes, pattern: Pattern) -> tuple[Hashable, ...]:
    return tuple(regimes.labels[i] for i in pattern.series)


def _distinct(labels: tuple[Hashable, ...]) -> tuple[Hashable, ...]:
    return tuple(dict.fromkeys(labels))
