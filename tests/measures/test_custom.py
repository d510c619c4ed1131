import numba
import numpy as np
import pytest

from skcp import change_test, expanding
from tests.helpers import series

X = series()


@pytest.mark.parametrize(
    ("kernel", "message"),
    [
        (lambda a, b: a[0] - b[0], "not symmetric"),
        (lambda a, b: a[0] * b[1], "not symmetric"),
        (lambda a, b: np.log(a[0] * b[0]), "NaN"),
        (lambda a, b: np.nan if a[0] + b[0] == RARE else 1.0, "NaN"),
        (lambda a, b: X.no_such_method(a), "does not compile"),
        (lambda a, b: a - b, "does not compile"),
        (lambda a: a[0], "does not compile"),
        (lambda a, b: a[2] * b[2], "past the end"),
    ],
)
def test_a_bad_kernel_is_named_as_such(kernel, message):
    with pytest.raises(ValueError, match=message):
        change_test(X, kernel)


RARE = X[1, 0] + X[2, 0]


def test_a_kernel_cannot_write_to_the_data():
    def writes(a, b):
        a[0] = 0.0
        return 1.0

    with pytest.raises(ValueError, match="does not compile"):
        change_test(X, writes)


def test_a_jitted_kernel_gives_kendalls_test():
    kernel = numba.njit(lambda a, b: np.sign(a[0] - b[0]) * np.sign(a[1] - b[1]))
    assert change_test(X, kernel).pvalue == pytest.approx(change_test(X).pvalue, rel=1e-9)


def test_a_changed_outer_variable_is_seen():
    weight = 1.0

    def kernel(a, b):
        return weight * abs(a[0] - b[0])

    first = expanding(X, kernel)[-1]
    weight = 2.0
    assert expanding(X, kernel)[-1] == pytest.approx(2 * first)


def test_a_constant_kernel_shows_no_change():
    assert change_test(X, lambda a, b: 0.1).pvalue == 1


@pytest.mark.filterwarnings("error")
def test_a_long_quadratic_job_warns_before_it_starts():
    with pytest.raises(UserWarning, match=r"100,000 rows make 5.0e\+09 pairs"):
        change_test(series(100_000, 0.0), "spatial-kendall")
