"""The compiled parts of the online detector, each against a plain version."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from skcp._measures import MEASURES
from skcp._online.filters import MarginFilter, fresh_rows
from skcp._stats.latest_rows import NORMAL_SHARE, WindowTest
from tests import naive
from tests.helpers import series, tables


def plain_ratio(scores, constant, warm_up, min_change, memory):
    """The largest ratio to the boundary among the windows that end at the last score."""
    t, ratios = len(scores), {}
    for step in 4 * 2 ** np.arange(10):
        for k in step * np.arange(8 if step == 4 else 16, 32):
            if t % step == 0 and t - k >= 32:
                old, new, weight = scores[:-k], scores[-k:], (1 + k / t) / 3
                variance = (1 - weight) * old.var() + weight * new.var()
                limit = 2 * memory * (constant + 1.5 * np.log(t / warm_up))
                limit -= 2 * memory * 0.75 * np.log(k / warm_up)
                limit *= (1 + limit / (2 * t)) * variance * (1 / k + 1 / (t - k))
                ratios[k] = max(abs(new.mean() - old.mean()) - min_change, 0) / np.sqrt(limit)
    return ratios


@pytest.mark.parametrize(("shift", "min_change", "memory"), [(1, 0, 1), (0.5, 0, 1), (1, 0.3, 2)])
def test_the_first_crossing_is_that_of_a_plain_search(shift, min_change, memory):
    scores = np.random.default_rng(0).exponential(size=2000) + shift * (np.arange(2000) >= 700)
    test = WindowTest.start(0.05, 100, min_change, np.full(1, 1e-9))
    test.memory[:] = memory
    test.add(scores[None, :100], test=False)
    trace, crossing = test.add(scores[None, 100:])

    for t in range(104, 2000, 4):
        ratios = plain_ratio(scores[:t], *test.settings, memory)
        if max(ratios.values()) > 1:
            break
    assert (test.age, crossing.window) == (t, max(ratios, key=ratios.get))
    assert trace[:, -1] == pytest.approx([scores[:t].mean(), ratios[crossing.window]])
    k = crossing.window
    assert test.means(crossing) == pytest.approx((scores[: t - k].mean(), scores[t - k : t].mean()))

    def contrast(k):
        return abs(scores[t - k : t].mean() - scores[: t - k].mean()) * np.sqrt(k * (t - k))

    assert test.date(0, scores[:t])[0] == max(range(4, t - 31), key=contrast)


def test_normal_scores_cross_about_as_often_as_the_constant_is_set_for():
    rng, crossed = np.random.default_rng(0), 0
    for _ in range(400):
        test = WindowTest.start(0.2 / NORMAL_SHARE, 100, 0.0, np.zeros(1))
        test.add(rng.normal(size=(1, 100)), test=False)
        crossed += test.add(rng.normal(size=(1, 20_000)))[1] is not None
    assert 0.1 < crossed / 400 < 0.22


@given(tables(columns=3, max_rows=80))
def test_kendall_scores_are_sums_over_the_history(X):
    n, pairs = len(X) - 2, MEASURES["kendall"].components(3)
    scores = MEASURES["kendall"].influence_function(X[:n].T, pairs)(X.T)
    for found, pair in zip(scores, pairs, strict=True):
        G = naive.kendall_matrix(X[:, pair])
        expected = 2 * (G[:, :n].mean(axis=1) - naive.u_statistic(G[:n, :n]))
        np.testing.assert_allclose(found, expected, atol=1e-12)


def plain_filter(x, coefficients, level, slope, scale):
    errors, out = np.convolve(x, np.append(1, -coefficients), "valid"), []
    for t in range(4, len(errors)):
        residual, last = errors[t] - level, errors[t - 4 : t + 1]
        out.append(np.clip(residual / scale, -1e6, 1e6))
        level = np.clip(level + 0.13 * scale * np.clip(out[-1], -2, 2), last.min(), last.max())
        scale *= 0.95 + 0.05 * min(abs(out[-1]), 4)
        calm, wide = np.ptp(x[t + 9 : t + 25]), np.ptp(x[t - 4 : t + 25])
        if 12 * abs(slope) > max(calm, np.ptp(last)) and wide > 20 * calm:
            slope = 0
        if min(abs(residual), *np.abs(np.diff(last))) > 1000 * scale:
            scale = np.abs(np.diff(last)).min()
        scale = min(scale, 2.5 * np.ptp(last))
        slope += 0.003 * np.clip(residual, -scale, scale)
        level += slope
    return out


def test_the_margin_filter_is_its_recursion():
    X = series(400, 0.5, df=2).T
    X[0, 200:], X[1] = X[0, 200:] / 500 + 9, X[1].cumsum()
    X[0, 300:] *= 1e5
    margins = MarginFilter.learn(X[:, :150], "auto", rescales=True)
    assert margins.treatments == ["detrend", "innovations"]
    margins.apply(X[:, :28])
    starts = zip(X, margins.coefficients, *margins.state.T, strict=True)
    expected = [plain_filter(*start) for start in starts]
    found = np.hstack([margins.apply(X[:, 28:77]), margins.apply(X[:, 77:])])
    np.testing.assert_allclose(found, expected, rtol=1e-6, atol=1e-8)


@given(tables(), st.integers(0, 4))
def test_a_repeat_is_skipped_unless_the_row_came_up_before(X, n_known):
    kept, expected = X[:n_known].tolist(), []
    for row in X[n_known:].tolist():
        expected.append(kept[-1:] != [row] or row in kept[:-1])
        kept += [row] * expected[-1]
    assert fresh_rows(X[:n_known].T, X[n_known:].T).tolist() == expected
