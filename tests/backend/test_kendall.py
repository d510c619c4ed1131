from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import kendalltau

from skcp import expanding
from skcp._backend import kendall, kendall_edges
from skcp._backend.dominance import count_smaller, fixed_concordance_sums, wavelet_matrices
from skcp._backend.kendall import concordance_sums
from skcp._backend.kendall_edges import KeptSums
from skcp._backend.ranks import dense_ranks
from tests import naive
from tests.helpers import series

SHAPES = {
    "continuous": lambda X: X,
    "rounded": lambda X: X.round(1),
    "binary": lambda X: 1.0 * (X > 0),
    "floor": lambda X: np.maximum(X, 0.5),
    "one column tied": lambda X: np.column_stack([X[:, 0].round(), X[:, 1]]),
    "identical": lambda X: X[:, [0, 0]],
    "trending": lambda X: np.sort(X, axis=0) * [1, -1],
}


def sums(X):
    ranks = dense_ranks(X.T)
    return [lanes[0] for lanes in concordance_sums(ranks[:1], ranks[1:])]


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("n", [2, 17, 512, 513, 1500])
def test_sums_equal_brute_force(shape, n):
    X = SHAPES[shape](series(n, 0.6))
    G = naive.kendall_matrix(X)
    np.testing.assert_array_equal(sums(X), [np.tril(G).sum(axis=1), np.triu(G).sum(axis=1)])


@pytest.mark.parametrize("shape", SHAPES)
def test_sums_through_several_levels_of_bins(shape):
    X = SHAPES[shape](series(120_000, 0.6))
    earlier, later = sums(X)
    for j in np.random.default_rng(0).integers(len(X), size=40):
        terms = np.sign(X - X[j]).prod(axis=1)
        assert (earlier[j], later[j]) == (terms[:j].sum(), terms[j:].sum())


@given(st.integers(0, 10**6), st.integers(2, 1400), st.sampled_from([1, 2, 40, 70, 10**6]))
def test_lanes_of_uneven_ranks_do_not_mix(seed, n, span):
    rng = np.random.default_rng(seed)
    x, y = (span * rng.random((2, 3, n)) ** rng.choice([1, 8], (2, 3, 1))).astype(np.int32)
    with patch.object(kendall, "BATCH_ROWS", 2000):
        found = concordance_sums(x, y)
    for lane in range(3):
        G = np.sign(x[lane] - x[lane, :, None]) * np.sign(y[lane] - y[lane, :, None])
        np.testing.assert_array_equal(found[0][lane], np.tril(G).sum(axis=1))
        np.testing.assert_array_equal(found[1][lane], np.triu(G).sum(axis=1))


def test_ranks_may_span_the_whole_integer_range():
    ranks = np.random.default_rng(0).integers(2**31 - 1, size=(2, 900), dtype=np.int32)
    ranks[:, :2] = 0, 2**31 - 2
    earlier, _ = concordance_sums(ranks[:1], ranks[1:])
    np.testing.assert_array_equal(earlier[0], np.tril(naive.kendall_matrix(ranks.T)).sum(axis=1))


def test_counts_of_pairs_do_not_overflow():
    X = series(200_000, 0.9)
    assert expanding(X)[-1] == pytest.approx(kendalltau(*X.T).statistic, abs=1e-12)
    (a, b), (c, d) = np.histogram2d(*(X.T > 0), bins=2)[0]
    assert expanding(X > 0)[-1] == pytest.approx((a * d - b * c) / (200_000 * 199_999 / 2))


@pytest.mark.parametrize("n", [1, 2, 64, 100])
def test_sums_against_fixed_rows(n):
    X = series(n + 50, 0.5).round(1)
    fixed, new, pair = X[:n].T.copy(), X[n:].T, np.array([[0, 1]])
    index = wavelet_matrices(fixed.argsort().argsort(), pair)
    (found,) = fixed_concordance_sums(index, n, pair, count_smaller(np.sort(fixed), new))
    np.testing.assert_array_equal(found, naive.kendall_matrix(X)[n:, :n].sum(axis=1))


@given(st.sampled_from(list(SHAPES)), st.integers(0, 999))
def test_sums_carried_over_from_near_ends_equal_brute_force(shape, seed):
    rng, X, kept = np.random.default_rng(seed), SHAPES[shape](series(1000, 0.6)), KeptSums()
    G, ranks = np.sign(X[:, None] - X).prod(axis=2), dense_ranks(X.T)
    with patch.object(kendall_edges, "concordance_sums", wraps=concordance_sums) as afresh:
        for ends in [(20, 650), (350, 980), (20, 650), (350, 980), (350, 650)]:
            start, stop = (ends + rng.integers(-20, 21, 2)).tolist()
            own = G[start:stop, start:stop]
            expected = [np.tril(own).sum(axis=1)], [np.triu(own).sum(axis=1)]
            np.testing.assert_array_equal(kept.on(*ranks, start, stop - start), expected)
    assert afresh.call_count == 2
