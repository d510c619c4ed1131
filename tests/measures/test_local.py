import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from skcp._measures import MEASURES
from skcp._measures.gaps import SampleWithGaps
from skcp._measures.local import local_values
from skcp._measures.sample import Sample
from tests import naive
from tests.helpers import series, tables


def on_window(X, row, window, shift):
    start = min(max((row + shift) // window * window - shift, 0), len(X) - window)
    prefix, _, influence = naive.u_sweep(naive.kendall_matrix(X[start : start + window]))
    return prefix[-1] + influence[row - start]


def collected(sample, *arguments):
    values = np.empty((len(sample.components), sample.n_rows))
    for numbers, found in local_values(sample, *arguments):
        values[numbers] = found
    return values


@given(tables(max_rows=30), st.integers(2, 40), st.booleans())
def test_a_value_is_its_windows_estimate_plus_its_influence(X, window, finely):
    sample = Sample.of(MEASURES["kendall"], X.T.copy())
    width = min(window, len(X))
    shifts = [0, width // 2] if finely else [0]
    expected = [np.mean([on_window(X, i, width, s) for s in shifts]) for i in range(len(X))]
    if sample.twins[0]:
        expected = np.mean(expected)
    np.testing.assert_allclose(collected(sample, window, finely)[0], expected, atol=1e-12)


def test_many_pairs_get_the_values_that_each_gets_alone():
    columns = series([300], [0.4], n_series=24).T.copy()
    sample = Sample.of(MEASURES["kendall"], columns)
    values = collected(sample, 64, True)
    for number in (0, 100, 275):
        alone = Sample.of(MEASURES["kendall"], columns[sample.components[number]])
        np.testing.assert_array_equal(values[number], collected(alone, 64, True)[0])


def test_a_pair_with_gaps_has_values_on_its_own_rows():
    columns = series([128], [0.4], n_series=3).T.copy()
    columns[2, :24] = np.nan
    values = collected(SampleWithGaps.around(MEASURES["kendall"], columns, None), 64)
    assert np.isnan(values).sum(axis=1).tolist() == [0, 24, 24]
    assert values[1, 30] == pytest.approx(on_window(columns[[0, 2], 24:64].T, 6, 40, 0))
