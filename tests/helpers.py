"""Data that many tests share."""

import os
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import skcp
from skcp.datasets import make_correlated_series

REFERENCE = Path(__file__).parent / "reference"
CLASSES = [
    skcp.KendallChangePointDetector,
    skcp.PearsonChangePointDetector,
    skcp.SpearmanChangePointDetector,
    skcp.TailChangePointDetector,
    skcp.UStatisticChangePointDetector,
]


def co_spread(a, b):
    return (a[0] - b[0]) * (a[-1] - b[-1]) / 2


DETECTORS = {
    "kendall": skcp.KendallChangePointDetector,
    "pearson": skcp.PearsonChangePointDetector,
    "spearman": skcp.SpearmanChangePointDetector,
    "spearman-global": partial(skcp.SpearmanChangePointDetector, ranks="global"),
    "lower-tail": skcp.TailChangePointDetector,
    **{
        name: partial(skcp.UStatisticChangePointDetector, u_kernel=name)
        for name in ("gini", "variance", "mean", "spatial-kendall")
    },
    "custom": partial(skcp.UStatisticChangePointDetector, u_kernel=co_spread),
}


def series(lengths=(150, 150), correlations=(0.8, -0.4), seed=0, **model):
    return make_correlated_series(lengths, correlations, random_state=seed, **model)[0]


def dated(X, names="abcdefghij"):
    index = pd.date_range("2020-01-01", periods=len(X), name="date")
    return pd.DataFrame(X, index, list(names[: X.shape[1]]))


def market_file(name):
    folder = os.environ.get("SKCP_MARKET_DATA")
    if not folder:
        pytest.skip("SKCP_MARKET_DATA is unset, and market data may not ship with the project")
    return Path(folder) / name


@st.composite
def tables(draw, columns=2, max_rows=45):
    """Small tables of whole numbers, from heavily tied to hardly tied; no column is constant."""
    n, levels = draw(st.integers(4, max_rows)), draw(st.sampled_from([1, 3, 1000]))
    X = draw(arrays(np.int64, (n, columns), elements=st.integers(0, levels), fill=st.nothing()))
    X[0, np.ptp(X, axis=0) == 0] += 1
    return X.astype(float)


def assert_same_fit(one, other):
    np.testing.assert_array_equal(one.labels_, other.labels_)
    np.testing.assert_array_equal(one.test_.process, other.test_.process)
    pd.testing.assert_frame_equal(one.changes_, other.changes_)
    pd.testing.assert_frame_equal(one.segments_, other.segments_)
    assert one.pvalue_ == other.pvalue_


def as_recorded(values):
    """Match a flat list from a JSON record: text exactly, and numbers up to rounding."""
    return [
        value if isinstance(value, str) else pytest.approx(value, rel=1e-7, abs=1e-13, nan_ok=True)
        for value in values
    ]


def shaped(rho, seed=0):
    """Two normal columns with this correlation at each row."""
    x, noise = np.random.default_rng(seed).standard_normal((2, len(rho)))
    return np.column_stack([x, rho * x + np.sqrt(1 - np.square(rho)) * noise])
