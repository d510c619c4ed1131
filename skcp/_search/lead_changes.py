"""Changes of which lag leads, which a test of each lag alone may miss or misdate.

Whatever strengthens or weakens a relation moves all of its lags together, and so is noise to each.
It cancels in the difference of two lags, whereas a change of lead turns that difference round.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from skcp._arrays import Floats, Ints
from skcp._measures.base import centred
from skcp._measures.local import SampleOfValues, all_local_values
from skcp._measures.sample import Sample
from skcp._parallel import Workers
from skcp._search.changes import find_changes
from skcp._search.findings import Finding, to_findings
from skcp._stats.allowance import Allowance
from skcp._stats.blocks import WINDOW, block_edges, noise_variances, window_for
from skcp._stats.outcome import examine
from skcp._stats.settings import Settings
from skcp._stats.shares import OF_LEADS

MOST_PARTS, MOST_LEADS = 64, 4  # in which the lead is read, and of the leads that are compared
MOST_INFLATION = 2.0  # benchmarks/leads.py holds it
BLOCKS_PER_LAG = 8  # from which the covariance of the lags is estimated
PLAIN = 4.0  # standard errors, by which a lag must stand out from zero to lead in a part


def add_lead_changes(
    sample: Sample,
    pvalue: float,
    known: list[Finding],
    settings: Settings,
    workers: Workers,
    most: int | None,
) -> tuple[float, list[Finding]]:
    """Add to the result of a search, on one pair at several lags, the changes that it lacks."""
    # Most of the memory of a lag is in the swings that they all share.
    settings = replace(
        settings, allowance=Allowance(min(settings.allowance.inflation, MOST_INFLATION))
    )
    window, n_lags = window_for(sample, settings), len(sample.components)
    values = all_local_values(sample, window)[0] - sample.measure.if_unrelated
    leads, signs = _leads(values, window, settings)
    if len(leads) < 2 or len(known) == most:
        return pvalue, known
    first, second = np.triu_indices(len(leads), 1)
    signed = values[leads] * signs[:, None]
    contrasts = SampleOfValues.around(sample, signed[first] - signed[second], leads[first])
    # The leads were picked from all lags, so the level is shared among all their differences.
    share = OF_LEADS * len(first) / (n_lags * (n_lags - 1) / 2)
    own = replace(
        settings, alpha=share * settings.alpha, aggregate="max", min_change=2 * settings.min_change
    )
    starts = np.array([0])
    (whole,) = to_findings(examine(contrasts, starts, sample.n_rows, own), starts, own)
    found = find_changes(contrasts, whole, own, workers.without_progress(), "seeded", None)[1]
    edges, findings = [0, *(change.position for change in found), sample.n_rows], list(known)
    found = [
        _redated(change, values, edges[i], edges[i + 2], contrasts, own)
        for i, change in enumerate(found)
    ]
    for i, change in sorted(enumerate(found), key=lambda case: case[1].log_pvalue):
        before, after = (
            contrasts.values[change.component, a:b].mean() for a, b in pairwise(edges[i : i + 3])
        )
        if (
            before * after < 0
            and len(findings) != most
            and not any(_is_same(change, other, settings.trim) for other in findings)
        ):
            old_lead = int(leads[(first if before > 0 else second)[change.component]])
            findings.append(
                change._replace(log_pvalue=change.log_pvalue - np.log(share), component=old_lead)
            )
    if findings and not known:
        pvalue = float(np.exp(min(findings).log_pvalue))
    return pvalue, sorted(findings, key=lambda change: change.position)


def _leads(values: Floats, window: int, settings: Settings) -> tuple[Ints, Floats]:
    """Return the lags that lead in most parts of the series, and the signs of their dependence."""
    edges = block_edges(values.shape[1], max(window, values.shape[1] // MOST_PARTS))
    means = np.add.reduceat(values, edges[:-1], axis=1) / np.diff(edges)
    best, errors = (
        np.abs(means).argmax(axis=0),
        np.sqrt(noise_variances(values, window, settings) / edges[1]),
    )
    heights = means[best, np.arange(len(best))]
    is_plain = np.abs(heights) > PLAIN * errors[best]
    counts = np.bincount(best, is_plain, len(values))
    leads = np.argsort(-counts, kind="stable")[: min(MOST_LEADS, np.count_nonzero(counts))]
    return leads, np.sign(np.bincount(best, heights * is_plain, len(values))[leads])


def _redated(
    change: Finding, values: Floats, start: int, stop: int, sample: Sample, settings: Settings
) -> Finding:
    """Date a change by all lags, each weighted as Fisher's discriminant of its two sides has it."""
    sides = np.split(values[:, start:stop], [change.position - start], axis=1)
    noise = np.hstack([centred(side) for side in sides])
    block = min(WINDOW, noise.shape[1] // (BLOCKS_PER_LAG * len(values)))
    if not (settings.refine and block):
        return change
    sums = np.add.reduceat(noise, block_edges(noise.shape[1], block)[:-1], axis=1)
    weights = np.linalg.lstsq(
        sums @ sums.T, sides[1].mean(axis=1) - sides[0].mean(axis=1), rcond=None
    )[0]
    weights *= 2 / np.abs(weights).sum()  # as in a difference of two lags
    mixed, starts = (
        SampleOfValues.around(sample, (weights @ values)[None], slice(1)),
        np.array([start]),
    )
    (again,) = to_findings(
        examine(mixed, starts, stop - start, replace(settings, min_change=0)), starts, settings
    )
    return change._replace(low=again.low, position=again.position, high=again.high)


def _is_same(one: Finding, other: Finding, trim: int) -> bool:
    return (
        one.low - trim < other.position < one.high + trim or other.low <= one.position <= other.high
    )
