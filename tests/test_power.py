import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from skcp.power import local_power, required_length, rho_to_tau, tau_to_rho


@pytest.mark.parametrize("location", [0.1, 0.5, 0.75])
def test_equals_simulated_bridges(location):
    t = np.arange(1, 501) / 500
    walks = np.random.default_rng(0).standard_normal((6000, 500)).cumsum(axis=1) / 500**0.5
    tent = np.minimum(t * (1 - location), location * (1 - t)) * 0.1 * (1500 / 0.5) ** 0.5
    peaks = np.abs(walks - t * walks[:, -1:] + tent).max(axis=1) + 0.5826 / 500**0.5
    found = local_power(1500, 0.3, 0.2, location=location, long_run_variance=0.5)
    assert found == pytest.approx(np.mean(peaks > 1.3581), abs=0.02)


@given(st.floats(0.001, 0.9), st.floats(0.02, 0.98))
def test_without_a_change_the_power_is_alpha(alpha, location):
    assert local_power(100, 0.3, 0.3, alpha=alpha, location=location) == pytest.approx(
        alpha, rel=1e-3
    )


def test_the_default_variance_is_that_of_gaussian_rows():
    assert local_power(900, -0.05, 0.05) == local_power(900, -0.05, 0.05, long_run_variance=4 / 9)


@given(st.floats(0.1, 0.99), st.floats(0.1, 0.9))
def test_required_length_is_the_least_that_suffices(power, location):
    n = required_length(0.3, 0.2, power=power, location=location)
    powers = [local_power(rows, 0.3, 0.2, location=location) for rows in (n - 1, n)]
    assert powers[0] < power <= powers[1] + 1e-9


def test_conversions_undo_each_other():
    rho = np.linspace(-1, 1, 9)
    np.testing.assert_allclose(tau_to_rho(rho_to_tau(rho)), rho, atol=1e-15)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rho_to_tau(1.2), "rho=1.2"),
        (lambda: local_power(100, 0.1, 1.5), "tau_after"),
        (lambda: local_power(100, 0.1, 0.2, location=50), "location"),
        (lambda: required_length(0.2, 0.2), "no length is enough"),
        (lambda: required_length(0.2, 0.3, power=0.01), "power=0.01"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()
