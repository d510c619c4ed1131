"""Estimates as squares, and the correlation matrices that they imply."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from skcp import KendallChangePointDetector, dependence
from skcp._questions.matrices import nearest_correlation
from tests.helpers import dated, series

X = dated(series([400, 400], [0.7, 0.1], n_series=4))


@pytest.mark.parametrize("measure", ["kendall", "pearson", "spearman"])
def test_a_matrix_is_that_of_pandas_and_converts_to_pearsons(measure):
    result = dependence(X[:400], measure)
    np.testing.assert_allclose(result.matrix(), X[:400].corr(measure))
    assert result.matrix().index.tolist() == result.matrix().columns.tolist() == list(X)
    np.testing.assert_allclose(result.matrix(correlation=True), X[:400].corr(), atol=0.04)


def test_highams_example():
    found = nearest_correlation(np.array([[1.0, 1, 0], [1, 1, 1], [0, 1, 1]]))
    assert found[0].tolist() == pytest.approx([1, 0.7607, 0.1573], abs=1e-4)


@given(st.integers(2, 7).flatmap(lambda n: arrays(float, (n, n), elements=st.floats(-1, 1))))
def test_any_matrix_becomes_positive_definite(values):
    matrix = np.triu(values, 1) + np.triu(values, 1).T + np.eye(len(values))
    found = nearest_correlation(matrix)
    assert np.linalg.cholesky(found).diagonal().min() > 0
    assert (found == found.T).all()
    assert (found.diagonal() == 1).all()
    least = np.linalg.eigvalsh(matrix).min()
    shrunk = (matrix - min(least, 0) * np.eye(len(matrix))) / (1 - min(least, 0))
    assert np.linalg.norm(found - matrix) <= np.linalg.norm(shrunk - matrix) + 1e-4


def test_segments_and_states_with_more_columns_than_rows():
    wide = series([40, 40], [0.9, 0.0], n_series=50)
    detector = KendallChangePointDetector().fit(wide)
    assert np.linalg.eigvalsh(np.sin(np.pi / 2 * detector.segment_matrices(wide)[1])).min() < 0
    for method in (detector.segment_matrices, detector.state_matrices):
        assert all(np.linalg.eigvalsh(m).min() > 1e-7 for m in method(wide, correlation=True))


def test_a_slope_is_of_the_row_on_the_column():
    matrix = dependence(X, "slope", against="b").matrix()
    assert matrix.notna().sum().to_dict() == {"a": 0, "b": 3, "c": 0, "d": 0}


@pytest.mark.parametrize("options", [{"measure": "gini"}, {"lag": 1}, {"against": "a"}])
def test_what_implies_no_correlation_matrix_is_refused(options):
    with pytest.raises(ValueError, match="correlation"):
        dependence(X, **options).matrix(correlation=True)
