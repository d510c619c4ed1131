"""A measure with its interval, on some groups of rows: what the questions on known dates share."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from skcp._arrays import Floats, Ints
from skcp._measures.sample import Sample
from skcp._prepare.options import Options
from skcp._prepare.prepared import Prepared
from skcp._prepare.series import Series
from skcp._stats.calibration import qvalues_of
from skcp._stats.groups import Estimates, Groups
from skcp.lrv._bandwidths import Policy
from skcp.lrv._estimator import VarianceEstimator
from skcp.lrv._kernels import LagKernel

# The automatic bandwidth balances bias against noise. Student's law allows for the noise but not
# for the bias, so an interval takes one this many times as wide (benchmarks/known_dates.py).
WIDER = 2


def interval_estimator(options: Options) -> VarianceEstimator:
    usual = options.estimator
    return (
        replace(usual, policy=partial(_wider, usual.policy)) if options.allows_for_memory else usual
    )


def estimate_groups(
    prepared: Prepared, sample: Sample, labels: Ints
) -> tuple[Estimates, Estimates]:
    """Return the estimates of each component, and of their mean. `labels` give each row's group."""
    groups = Groups(sample, labels, interval_estimator(prepared.options), prepared.settings)
    return groups.estimates(prepared.options.workers)


def clearest(pvalues: Floats) -> tuple[int, float]:
    """Return the component with the least p-value, and that p-value by Bonferroni's rule."""
    best = int(np.nan_to_num(pvalues, nan=2).argmin())
    return best, float(np.minimum(len(pvalues) * pvalues[best], 1))


def pair_table(series: Series, numbers: dict[str, Any]) -> pd.DataFrame:
    """Put the labels of each pair before its numbers, and q-values after its p-value."""
    labels, members = series.layout()
    first, second = members[: len(numbers["pvalue"])].T
    table = pd.DataFrame({"first": labels[first], "second": labels[second], **numbers})
    table.insert(table.columns.get_loc("pvalue") + 1, "qvalue", qvalues_of(numbers["pvalue"]))
    return table


def _wider(policy: Policy, values: Floats, kernel: LagKernel) -> Floats:
    return WIDER * policy(values, kernel)
