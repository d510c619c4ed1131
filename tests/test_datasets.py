import numpy as np
import pandas as pd
import pytest
from scipy.stats import kendalltau, kstest

from skcp.datasets import load_exchange_rates, make_correlated_series
from tests.helpers import series


def test_exchange_rates():
    euro, dollar = load_exchange_rates(), load_exchange_rates("USD")
    assert euro.shape == (6658, 4)
    assert euro.loc["1999-01-04"].tolist() == [1.1789, 1.6168, 0.7111, 133.73]
    pd.testing.assert_series_equal(dollar["CHF"], euro["CHF"] / euro["USD"], check_names=False)
    assert dollar.attrs["source"].startswith("Derived from: European Central Bank")
    with pytest.raises(ValueError, match=r"base='usd'.*'USD'"):
        load_exchange_rates("usd")


def test_regimes_have_their_correlation_and_tails():
    X, labels = make_correlated_series([8000, 8000], [0.7, -0.3], df=3, n_series=3, random_state=0)
    for label, rho in enumerate([0.7, -0.3]):
        tau = kendalltau(*X[labels == label, 1:].T).statistic
        assert tau == pytest.approx(2 / np.pi * np.arcsin(rho), abs=0.02)
    assert kstest(X[:, 0], "t", args=(3,)).pvalue > 0.01


def test_the_models_follow_their_recursions():
    shocks = series(600, 0.4)
    ar, garch, variance = [np.zeros(2)], [], np.full(2, 0.1 / 0.06)
    for shock in shocks:
        ar.append(0.5 * ar[-1] + shock)
        garch.append(variance**0.5 * shock)
        variance = 0.1 + 0.1 * garch[-1] ** 2 + 0.84 * variance
    np.testing.assert_allclose(series(100, 0.4, model="ar1", ar=0.5), ar[-100:])
    np.testing.assert_allclose(series(100, 0.4, model="garch"), garch[-100:])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"lengths": [10]}, "1 lengths and 2 correlations"),
        ({"lengths": [10, 0]}, "lengths=0"),
        ({"correlations": [0.1, -0.6], "n_series": 3}, "from -0.5 to 1"),
        ({"model": "arma"}, "'garch'"),
        ({"ar": 1}, "ar=1"),
        ({"model": "garch", "df": 0.3}, "overflows"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(ValueError, match=message):
        series(**arguments)
