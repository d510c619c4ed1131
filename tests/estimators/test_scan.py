from itertools import combinations

import joblib
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster, get_task_stream
from hypothesis import given, settings
from hypothesis import strategies as st

from skcp import change_test, scan_pairs
from skcp._questions import scan
from tests.helpers import co_spread, dated, series

WIDE = dated(series([120, 120], [0.1, 0.5], n_series=5).round(2))
GAPPY = WIDE.copy()
GAPPY.iloc[:30, 1] = GAPPY.iloc[20:60:3, 3] = GAPPY.iloc[100] = np.nan


@pytest.fixture(autouse=True)
def _several_tasks(monkeypatch):
    monkeypatch.setattr(scan, "TASK_CELLS", 3 * len(WIDE))


@pytest.mark.parametrize(
    "measure", ["kendall", "pearson", "spearman", "spatial-kendall", co_spread]
)
@pytest.mark.parametrize(
    ("X", "options"),
    [
        (WIDE, {}),
        (GAPPY[::-1], {"nan_policy": "omit"}),
        (GAPPY, {"nan_policy": "omit", "lag": 2, "refine": False, "bandwidth": 4}),
    ],
)
def test_each_row_is_the_test_of_its_pair(measure, X, options):
    found = scan_pairs(X, measure, **options)
    assert list(zip(found["first"], found["second"], strict=True)) == list(combinations(X, 2))
    for row in found.itertuples():
        alone = change_test(X[[row.first, row.second]], measure, **options)
        assert (row.position, row.time, row.note) == (alone.change_point, alone.time, "")
        for name in ("statistic", "pvalue", "before", "after"):
            assert getattr(row, name) == pytest.approx(getattr(alone, name))


def test_a_pair_that_cannot_be_tested_says_why():
    X = WIDE.assign(c=1.0, d=np.nan)
    found = scan_pairs(X, nan_policy="omit").set_index(["first", "second"])
    assert "second column is constant" in found["note"]["a", "c"]
    assert "first column is constant" in found["note"]["c", "e"]
    assert "only 0 shared rows" in found["note"]["a", "d"]
    assert found[found["note"] != ""].drop(columns="note").isna().all(axis=None)

    tested = found[found["note"] == ""].sort_values("pvalue")
    scaled = tested["pvalue"].to_numpy() * 3 / [1, 2, 3]
    np.testing.assert_allclose(tested["qvalue"], [scaled[i:].min() for i in range(3)])
    assert scan_pairs(X[["a", "c"]])["qvalue"].isna().all()


@pytest.mark.parametrize(
    ("X", "options", "message"),
    [
        (GAPPY, {}, "nan_policy"),
        (WIDE[["a"]], {}, "no pair"),
        (WIDE, {"measure": "gini"}, "single column"),
        (WIDE, {"min_segment_length": 200}, "at least 400 rows"),
    ],
)
def test_refusals(X, options, message):
    with pytest.raises(ValueError, match=message):
        scan_pairs(X, **options)


def test_shows_progress(capsys):
    scan_pairs(WIDE, progress=True)
    assert "4/4" in capsys.readouterr().err


@pytest.mark.parametrize("backend", ["threading", "loky"])
def test_workers_give_the_serial_result(backend):
    options = {"calibration": "multiplier", "random_state": 0, "n_resamples": 99}
    with joblib.parallel_config(backend=backend):
        found = scan_pairs(WIDE, n_jobs=2, **options)
    pd.testing.assert_frame_equal(found, scan_pairs(WIDE, **options), check_exact=True)


def test_runs_on_a_dask_cluster():
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_port": 0}
    with (
        LocalCluster(n_workers=1, threads_per_worker=2, **local) as cluster,
        Client(cluster),
        get_task_stream() as stream,
        joblib.parallel_config(backend="dask"),
    ):
        found = scan_pairs(GAPPY, nan_policy="omit")
    assert any("_scan_task" in str(task["key"]) for task in stream.data)
    pd.testing.assert_frame_equal(found, scan_pairs(GAPPY, nan_policy="omit"), check_exact=True)


def _off(x, t):
    return np.maximum(np.sin(2 * np.pi * t / 24) * (3 + 0.3 * x), 0)


COLUMNS = {
    "plain": lambda x, t: x,
    "sparse": lambda x, t: 1.0 * (x > 1.7),
    "tied": lambda x, t: x.round(),
    "smooth": lambda x, t: pd.Series(x).ewm(alpha=0.07).mean().to_numpy(),
    "trending": lambda x, t: x + t / 60,
    "slightly trending": lambda x, t: x + t / 250,
    "gappy": lambda x, t: np.where((t < 40) | (t % 9 == 0), np.nan, x),
    "gappy walk": lambda x, t: np.where(t % 7 == 3, np.nan, x.cumsum()),
    "held": lambda x, t: x[t // 3 * 3],
    "off at night": _off,
    "near copy": lambda x, t: np.cos(t**2) + 0.02 * x,
    "wild": lambda x, t: x * np.where(t % 50 == 0, 40, 1),
}
OPTIONS = [
    {},
    {"margins": "raw"},
    {"margins": "innovations"},
    {"lag": -2},
    {"lag": "1D"},
    {"lag": [-1, 0, 2]},
    {"lag": [0, 1], "aggregate": "mean"},
    {"lag": ["0D", "1D"], "nan_policy": "omit"},
    {"season": "week"},
    {"season": 24, "lag": [0, 1]},
    {"min_change": 0.05, "statistic": "prefix"},
    {"min_segment_length": "60D", "bandwidth": 5, "lrv_kernel": "parzen"},
    {"calibration": "multiplier", "n_resamples": 49, "random_state": 0},
    {"calibration": "multiplier", "n_resamples": 49, "random_state": 0, "lag": [0, 1]},
]


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("options", OPTIONS, ids=str)
@settings(max_examples=8)
@given(
    kinds=st.lists(st.sampled_from(list(COLUMNS)), min_size=2, max_size=3),
    measure=st.sampled_from(["kendall", "kendall", "pearson", "spearman", "lower-tail"]),
    seed=st.integers(0, 10**6),
)
def test_any_row_is_the_test_of_its_pair(options, kinds, measure, seed):
    kinds, options = [*kinds, *kinds[:2], "plain"], {"nan_policy": "pairwise"} | options
    noise = series([180, 180], [0.5, 0.1], seed, n_series=len(kinds)).T
    X = dated(
        np.transpose([COLUMNS[k](x, np.arange(360)) for k, x in zip(kinds, noise, strict=True)])
    )
    for row in scan_pairs(X, measure, **options).itertuples():
        try:
            alone = change_test(X[[row.first, row.second]], measure, **options)
        except ValueError:
            assert row.note
            continue
        floor = 1 / 50 if "calibration" in options else 0
        assert alone.pvalue == (1 if row.note else pytest.approx(max(row.pvalue, floor)))
        if not row.note:
            assert (row.position, getattr(row, "lag", alone.lag)) == (alone.change_point, alone.lag)
            assert (row.before, row.after) == pytest.approx(
                (alone.before, alone.after), nan_ok=True
            )


def test_rare_events_that_coincide_by_chance_are_no_discovery():
    X = 1.0 * (np.random.default_rng(2).random((1000, 20)) < 0.02)
    found = scan_pairs(X).set_index(["first", "second"])
    assert found["qvalue"].min() > 0.05
    assert found["pvalue"][6, 10] == pytest.approx(0.775, abs=1e-3)
