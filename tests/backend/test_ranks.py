import numpy as np
import pytest
from scipy.stats import rankdata

from skcp._backend.ranks import dense_ranks

NOISE = np.random.default_rng(0).standard_normal(40_000)


@pytest.mark.parametrize(
    "values",
    [
        NOISE,
        NOISE.round(1),
        1e15 + NOISE,
        1000 + NOISE,
        np.append(-1, 1 + NOISE[1:] * 1e-9),
        np.maximum(NOISE, -1),
        np.maximum(NOISE, 1),
        -1 - np.abs(NOISE) * 1e-15,
        NOISE * 1e-320,
        NOISE * 0.0,
        np.sign(NOISE) * np.finfo(float).max,
    ],
    ids=[
        "plain",
        "ties",
        "offset",
        "near",
        "outlier",
        "floor",
        "high floor",
        "last bits",
        "subnormal",
        "signed zeros",
        "largest",
    ],
)
@pytest.mark.parametrize("n", [100, 9000, 40_000])
def test_equal_scipy(values, n):
    np.testing.assert_array_equal(
        dense_ranks(values[None, :n])[0], rankdata(values[:n], "dense") - 1
    )
