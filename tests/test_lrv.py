import numpy as np
import pytest
from arch.covariance import kernel as arch
from hypothesis import given
from hypothesis import strategies as st

from skcp import change_test
from skcp.lrv import long_run_variance
from tests import naive
from tests.helpers import series, tables

X = series(600, 0.4, model="ar1", ar=0.6)
VALUES = X[:, 0] + 5
INFLUENCE = X[:, 0] - X[:, 0].mean()
KERNELS = ["quartic", "bartlett", "parzen", "quadratic-spectral", "tukey-hanning", "flat-top"]
POLICIES = ["auto", "cube-root", "andrews", "newey-west"]


def chosen(values=VALUES, **options):
    return change_test(values, "mean", **options).bandwidth


@pytest.mark.parametrize("bandwidth", [3, 12, 300])
@pytest.mark.parametrize(
    ("name", "peer", "offset"),
    [
        ("bartlett", arch.Bartlett, 1),
        ("parzen", arch.Parzen, 1),
        ("tukey-hanning", arch.TukeyHanning, 1),
        ("quadratic-spectral", arch.QuadraticSpectral, 0),
    ],
)
def test_equals_arch(name, peer, offset, bandwidth):
    expected = np.asarray(peer(VALUES, bandwidth=bandwidth - offset).cov.long_run).item()
    found = long_run_variance(VALUES, kernel=name, bandwidth=bandwidth)
    assert found == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("bandwidth", [0.5, 1, 7.3, 20])
@pytest.mark.parametrize(
    ("kernel", "twin"),
    [
        ("quartic", naive.quartic),
        ("flat-top", lambda x: 1 if x <= 0.5 else max(0, 2 * (1 - x))),
        (naive.bartlett, naive.bartlett),
        (lambda x: np.exp(-x), lambda x: np.exp(-x)),
        (lambda x: x <= 1, lambda x: x <= 1),
    ],
    ids=["quartic", "flat-top", "of numbers", "of arrays", "truncated"],
)
def test_equals_the_plain_sum(kernel, twin, bandwidth):
    found = long_run_variance(VALUES, kernel=kernel, bandwidth=bandwidth)
    assert found == pytest.approx(naive.long_run_variance(VALUES, twin, bandwidth), rel=1e-10)


def test_a_negative_sum_falls_back_on_bartlett():
    values = np.cos(0.7 * np.pi * np.arange(200))
    assert naive.long_run_variance(values, naive.quartic, 3) < 0
    expected = naive.long_run_variance(values, naive.bartlett, 3)
    assert long_run_variance(values, bandwidth=3) == pytest.approx(expected)


@given(tables(columns=1), st.sampled_from(KERNELS), st.sampled_from([*POLICIES, 2.5, 100]))
def test_is_positive_unless_constant(table, kernel, bandwidth):
    assert long_run_variance(table[:, 0], kernel=kernel, bandwidth=bandwidth) > 0
    assert long_run_variance(table[:, 0] * 0 + 0.1, kernel=kernel, bandwidth=bandwidth) == 0


@pytest.mark.parametrize(("n", "expected"), [(124, 9), (125, 10), (999, 19), (1000, 20)])
def test_cube_root_rule_is_exact(n, expected):
    assert chosen(series(n, 0.0)[:, 0], bandwidth="cube-root") == expected


@pytest.mark.parametrize(
    ("kernel", "constant"),
    [("parzen", 2.6614), ("tukey-hanning", 1.7462), ("quadratic-spectral", 1.3221)],
)
def test_andrews_constants(kernel, constant):
    rho = INFLUENCE[1:] @ INFLUENCE[:-1] / (INFLUENCE @ INFLUENCE)
    expected = constant * (600 * 4 * rho**2 / (1 - rho) ** 4) ** 0.2
    assert chosen(bandwidth="andrews", lrv_kernel=kernel) == pytest.approx(expected, rel=1e-3)


def test_newey_west_rule():
    gamma = np.correlate(INFLUENCE, INFLUENCE, "full")[599 - 5 : 600 + 5]
    expected = 1.1447 * (600 * (np.abs(np.arange(-5, 6)) @ gamma / gamma.sum()) ** 2) ** (1 / 3)
    assert chosen(bandwidth="newey-west", lrv_kernel="bartlett") == pytest.approx(
        expected, rel=1e-3
    )


def test_auto_follows_persistence_but_not_a_change():
    shifted = series(600, 0.0)[:, 0] + np.repeat([0, 3], 300)
    assert chosen(shifted) < 4 < 10 < chosen() <= 17 < chosen(shifted, bandwidth="andrews")


def test_a_bandwidth_function_gets_a_copy_of_the_centred_series():
    def rule(values):
        np.testing.assert_allclose(values, INFLUENCE, atol=1e-12)
        values[:] = 0
        return 6

    assert long_run_variance(VALUES, bandwidth=rule) == long_run_variance(VALUES, bandwidth=6)


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        (VALUES, {"kernel": "gauss"}, "kernel='gauss'.*'quartic'"),
        (VALUES, {"kernel": lambda x: (1 - x**2) ** 2}, "between -1 and 1"),
        (VALUES, {"kernel": lambda x: x * 0}, "must be 1 at 0"),
        (VALUES, {"bandwidth": 0}, "bandwidth=0.*'andrews'"),
        (VALUES, {"bandwidth": lambda v: np.nan}, "returned nan"),
        ([1, np.nan, 2], {}, "nan in row 1"),
        ([1j, 2], {}, "complex"),
        (X, {}, "shape"),
    ],
)
def test_refusals(values, options, message):
    with pytest.raises(ValueError, match=message):
        long_run_variance(values, **options)
