import numpy as np
import pytest

from skcp import KendallChangePointDetector, change_test
from skcp._measures import sample
from skcp._stats.sequential import GAMMA, critical_value
from tests import naive
from tests.helpers import series

WEAK = series([250, 250], [0.4, 0.2], seed=3)


def test_corrected_shifts_the_statistic_where_no_second_order_term_exists():
    result = change_test(WEAK[:, 0], "mean")
    assert result.pvalue == pytest.approx(
        naive.kolmogorov_tail(result.statistic + 0.5826 / 500**0.5)
    )


def test_corrected_tames_short_highly_correlated_series():
    results = [change_test(series(50, 0.9, seed)) for seed in range(1000)]
    shifted = [naive.kolmogorov_tail(r.statistic + 0.5826 / 50**0.5) for r in results]
    assert np.mean([r.pvalue <= 0.05 for r in results]) < 0.07 < np.mean(np.less(shifted, 0.05))


@pytest.mark.parametrize("calibration", ["corrected", "asymptotic", "multiplier"])
@pytest.mark.parametrize("n_series", [2, 4])
def test_the_threshold_is_where_the_pvalue_meets_alpha(calibration, n_series):
    X = series([250, 250], [0.4, 0.25], 3, n_series=n_series)
    options = {"calibration": calibration, "random_state": 0}
    pvalue = change_test(X, **options).pvalue
    above, below = (change_test(X, alpha=pvalue * f, **options) for f in (1.01, 0.99))
    assert above.threshold < above.statistic < below.threshold


def test_the_multiplier_is_reproducible_and_near_the_limit_law():
    first, again, other = (
        change_test(WEAK, calibration="multiplier", n_resamples=1999, random_state=seed).pvalue
        for seed in (0, 0, 1)
    )
    assert first == again != other
    assert first == pytest.approx(change_test(WEAK).pvalue, rel=0.3, abs=0.005)


def test_the_multiplier_knows_that_copies_of_a_pair_are_one_test():
    options = {"calibration": "multiplier", "random_state": 0, "aggregate": "max"}
    assert (
        change_test(WEAK[:, [0, 1, 0, 1]], **options).pvalue == change_test(WEAK, **options).pvalue
    )


def test_few_resamples_do_not_blind_a_search():
    X = series([900, 200, 900], [0.7, -0.5, 0.7])
    options = {"calibration": "multiplier", "n_resamples": 19, "random_state": 0}
    detector = KendallChangePointDetector(0.001, **options).fit(X)
    np.testing.assert_allclose(detector.change_points_, [900, 1100], atol=15)
    assert change_test(X[:1100], **options).pvalue == 1 / 20


def test_aggregates_follow_from_the_pairs():
    X = series([200, 200], [0.2, 0.45], n_series=4)
    options = {"calibration": "asymptotic", "bandwidth": 3}
    pairs = {(i, j): change_test(X[:, [i, j]], **options) for j in range(4) for i in range(j)}
    top = min(pairs, key=lambda pair: pairs[pair].pvalue)
    by_max, by_mean, both = (
        change_test(X, aggregate=a, **options) for a in ("max", "mean", "both")
    )
    assert (by_max.pair, by_max.pvalue) == (top, pytest.approx(6 * pairs[top].pvalue))

    prefix, suffix, influence = naive.u_sweep(sum(naive.kendall_matrix(X[:, p]) for p in pairs) / 6)
    deviation = naive.long_run_variance(influence, naive.quartic, 3) ** 0.5
    expected = np.abs(naive.process(prefix, suffix, "split", 20)) / deviation
    np.testing.assert_allclose(by_mean.process, expected, atol=1e-10)
    assert both.pvalue == pytest.approx(2 * min(by_max.pvalue, by_mean.pvalue))


@pytest.mark.parametrize("calibration", ["corrected", "multiplier"])
def test_the_size_of_a_batch_does_not_matter(calibration, monkeypatch):
    X = series([150, 60, 150], [0.1, 0.8, 0.1], n_series=4)
    detector = KendallChangePointDetector(calibration=calibration, n_resamples=49, random_state=0)
    pvalue, changes = detector.fit(X).pvalue_, detector.changes_
    monkeypatch.setattr(sample, "BATCH_CELLS", 200)
    assert np.log(detector.fit(X).pvalue_) == pytest.approx(np.log(pvalue))
    assert detector.changes_[["position", "pair"]].equals(changes[["position", "pair"]])


def test_the_monitors_critical_value_against_simulated_paths():
    steps = 1000
    t = np.arange(1, steps + 1) / steps
    paths = np.random.default_rng(0).standard_normal((8000, steps)).cumsum(axis=1) / steps**0.5
    peaks = ((np.abs(paths) + 0.5826 / steps**0.5) / t**GAMMA).max(axis=1)
    for level in (0.01, 0.05, 0.5):
        error = (level * (1 - level) / len(peaks)) ** 0.5
        assert np.mean(peaks > critical_value(level)) == pytest.approx(level, abs=3 * error)
    assert critical_value(0.999) < critical_value(1e-4) < critical_value(1e-15) < 9
