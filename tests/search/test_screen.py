from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.base import clone

from benchmarks.long_series import compare_searches, draw_case
from skcp import KendallChangePointDetector as Detector
from skcp import PearsonChangePointDetector, RegressionChangePointDetector
from skcp._backend import kendall_edges
from skcp._backend.screen import compare
from skcp._measures.sample import Sample
from skcp._search.screen import FEWEST_ROWS
from tests.helpers import assert_same_fit, series

LONG = series([9000, 150, 6000, 5000], [0.5, -0.5, 0.5, 0.3])


@pytest.mark.filterwarnings("ignore::UserWarning")
@settings(max_examples=25)
@given(st.integers(0, 10**6), st.integers(FEWEST_ROWS, 20_000))
def test_the_screen_changes_no_result(seed, n):
    found = compare_searches(*draw_case(np.random.default_rng(seed), n))
    assert found.is_same
    assert found.worst < 1


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_rare_ringing_events_stay_under_the_ceiling_of_a_layer_that_gives_the_blocks():
    rng = np.random.default_rng([3739671299, 82])
    found = compare_searches(*draw_case(rng, round(50_000 * 6 ** rng.random())))
    assert (found.is_screened, found.is_same, found.worst < 1) == (True, True, True)


def test_the_pvalue_is_still_the_border_of_alpha():
    X = series([9000, 1000, 9000], [0.4, 0.15, 0.4], seed=1)
    pvalue = Detector(1e-9).fit(X).pvalue_
    assert 1e-9 < pvalue < Detector().fit(X).test_.pvalue  # so it is that of an interval
    for alpha, has_changes in [(pvalue * 1.000001, True), (pvalue / 1.000001, False)]:
        found = compare_searches(X, {"alpha": alpha})
        assert (found.is_screened, found.is_same, found.n_changes > 0) == (True, True, has_changes)


def test_most_intervals_are_never_swept_and_the_whole_series_only_once(monkeypatch):
    swept, sweep = [], Sample.sweep

    def counted(sample, starts, length, chunk):
        swept.extend([length] * len(starts))
        return sweep(sample, starts, length, chunk)

    monkeypatch.setattr(Sample, "sweep", counted)
    assert not len(Detector().fit(series(50_000, 0.4)).change_points_)
    assert swept.count(50_000) == 1
    assert sum(swept) < 9 * 50_000  # the ten layers alone hold 18 times the rows


def test_workers_agree_and_show_one_bar(capsys):
    assert_same_fit(Detector(n_jobs=2, progress=True).fit(LONG), Detector().fit(LONG))
    assert capsys.readouterr().err.count("\n") == 1


@given(st.integers(0, 10**6), st.integers(2, 40))
def test_what_is_read_off_two_series(seed, length):
    both, starts = np.random.default_rng(seed).random((2, 60), "f4"), np.array([0, 7, 60 - length])
    for start, found in zip(starts, zip(*compare(*both, starts, length), strict=True), strict=True):
        a, b = parts = both[:, start : start + length].astype(float)
        centred = parts - parts.mean(axis=1, keepdims=True)
        peak, offset = np.abs(centred.cumsum(axis=1)).max(), abs((a - b).sum())
        expected = peak / length**0.5, min(a.var(), b.var()), offset / length**0.5, (a - b).std()
        np.testing.assert_allclose(found[0], centred[0], atol=1e-12)
        assert found[1:] == pytest.approx(expected)


@pytest.mark.parametrize(
    "detector",
    [Detector(season=24), PearsonChangePointDetector(season=7), RegressionChangePointDetector()],
    ids=repr,
)
@pytest.mark.parametrize("X", [LONG, series([9000, 1500, 9000], [0.4, 0.15, 0.4])], ids=len)
def test_seasons_and_responses_get_what_the_full_search_gives(detector, X, monkeypatch):
    screened = clone(detector).fit(X)
    monkeypatch.setattr("skcp._search.screen.FEWEST_ROWS", len(X) + 1)
    assert_same_fit(screened, clone(detector).fit(X))
    assert len(screened.changes_)


def test_a_sweep_that_two_threads_share_changes_no_result():
    X = series([40_000, 30_000], [0.5, 0.3]).round(2)
    assert_same_fit(Detector(n_jobs=2).fit(X), Detector().fit(X))


@pytest.mark.parametrize("search", ["seeded", "optimal"])
def test_sums_that_are_carried_over_change_no_result(search, monkeypatch):
    X = series([1500] * 4, [0.6, 0.1, 0.5, -0.2]).round(1)
    afresh = Detector(search=search).fit(X)
    monkeypatch.setattr("skcp._measures.sample.SHORTEST", 2)
    with patch.object(kendall_edges, "_meet", wraps=kendall_edges._meet) as meet:
        carried = Detector(search=search).fit(X)
    assert meet.called
    assert_same_fit(carried, afresh)
