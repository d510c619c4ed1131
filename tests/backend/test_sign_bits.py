import numpy as np
import pytest
from hypothesis import given, settings

from skcp._backend.ranks import dense_ranks
from skcp._backend.sign_bits import concordance_sums_of_pairs
from tests.helpers import tables


def assert_naive_sums(stretches):
    pairs = np.argwhere(np.ones((stretches.shape[1],) * 2)).copy()
    earlier, later = concordance_sums_of_pairs(stretches, pairs)
    for s, columns in enumerate(stretches.astype(np.int64)):
        signs = np.sign(columns[:, :, None] - columns[:, None, :]).astype(np.int8)
        for p, (x, y) in enumerate(pairs):
            kernel = signs[x] * signs[y]
            np.testing.assert_array_equal(earlier[s, p], np.tril(kernel).sum(axis=1))
            np.testing.assert_array_equal(later[s, p], np.triu(kernel).sum(axis=1))


@settings(deadline=None, derandomize=True, max_examples=40)
@given(tables(columns=3, max_rows=140))
def test_small_tables(X):
    assert_naive_sums(dense_ranks(X.T)[None])


@pytest.mark.parametrize("n", [1, 2, 63, 64, 65, 255, 256, 257, 513, 1100])
@pytest.mark.parametrize("levels", [3, 200, 2**31 - 1])
def test_lengths_at_the_edges_of_blocks_and_groups(n, levels):
    assert_naive_sums(np.random.default_rng(n).integers(levels, size=(2, 2, n), dtype=np.int32))
