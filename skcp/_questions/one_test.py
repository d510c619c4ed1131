"""One test on the whole series."""

from math import isnan
from typing import Any

import numpy as np

from skcp._measures.sample import POOLED, Sample
from skcp._parallel import Workers
from skcp._prepare.as_given import raw_estimate
from skcp._prepare.prepared import Prepared
from skcp._prepare.series import Series
from skcp._search.findings import Finding, to_findings
from skcp._stats.cusum import zero_if_constant
from skcp._stats.outcome import examine
from skcp._stats.settings import Settings


def describe_whole_test(prepared: Prepared) -> tuple[dict[str, Any], Finding]:
    """Return the fields of a `ChangeTestResult`, and the same test as a search takes it."""
    fields, whole = run_whole_test(prepared.series, prepared.settings, prepared.options.workers)
    component = POOLED if fields["pair"] is None else whole.component
    raw = raw_estimate(prepared, component, fields["estimate"])
    return fields | {"raw_estimate": raw, "season_profile": prepared.season_profile}, whole


def run_whole_test(
    series: Series, settings: Settings, workers: Workers
) -> tuple[dict[str, Any], Finding]:
    """The same, without what takes a look at the columns as given."""
    starts, n = np.array([0]), series.sample.n_rows
    outcome = examine(series.sample, starts, n, settings, workers)
    (found,), lead = to_findings(outcome, starts, settings), outcome.lead
    split = found.position
    before = _number(lead.prefix[0, split - 1], split)
    after = _number(lead.suffix[0, split], n - split)
    if not series.sample.is_exact:
        before, after = exact_sides(series.sample, int(outcome.source[0]), split)
    estimate = _number(lead.prefix[0, -1], n)
    if series.sample.measure.reads == "response":  # whose test needs no estimate
        estimate = series.sample.estimate(0, n, int(outcome.source[0]))
    sides = series.sample.measure.within_limits([estimate, before, after])
    estimate, before, after = sides.tolist()
    low, position, high = series.rows.positions([found.low, split, found.high]).tolist()
    variance, source = float(lead.variance[0]), int(outcome.source[0])

    process = np.abs(lead.process[0], out=lead.process[0])
    process /= np.sqrt(variance) or np.inf
    # One bootstrap test claims no more than its resamples show.
    floor = 1 / (settings.n_resamples + 1) if settings.calibration == "multiplier" else 0.0
    result = dict(  # noqa: C408
        statistic=found.statistic,
        pvalue=max(floor, float(np.exp(found.log_pvalue))),
        change_point=position,
        ci_low=min(low, high),
        ci_high=max(low, high),
        estimate=estimate,
        before=before,
        after=after,
        bandwidth=float(lead.bandwidth[0]),
        long_run_variance=variance,
        threshold=float(outcome.threshold[0]),
        pair=None if source == POOLED else series.pair(source),
        process=series.rows.spread(process, 0.0),
        lag=series.lag(int(outcome.top_component[0])),
        _min_change=settings.min_change,
        _times=series.rows.clock.times,
    )
    return result, found


def exact_sides(sample: Sample, component: int, split: int) -> tuple[float, float]:
    """For samples whose sweeps are exact only on the whole stretch."""
    return sample.estimate(0, split, component), sample.estimate(split, sample.n_rows, component)


def _number(estimate: Any, n_rows: int) -> float:
    return float(zero_if_constant(estimate, n_rows) if isnan(estimate) else estimate)
