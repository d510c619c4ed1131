import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from skcp._backend.margin_check import coarse_ranks, longest_runs, surprises


def naive_surprise(spectrum, r, r2, unevenness, least):
    size = len(spectrum) - 1
    power = np.abs(spectrum[1:] * (1 - r * np.exp(1j * np.pi * np.arange(1, size + 1) / size))) ** 2
    partial = (r2 - r * r) / (1 - r * r)
    z = partial * np.sqrt(2 * size)
    found = [z * z / 2 + np.log(z * np.sqrt(2 * np.pi)) if r > 0.5 and partial > 0.15 else 0]
    for width in [w for w in (1, 2, 3, 5, 8, 12, 18, 27) if w <= max(1, size // 8)]:
        stride, even = (width + 1) // 2, width / size
        shares = np.convolve(power, np.ones(width), "valid")[::stride] / power.sum()
        for share, n_bands in [(shares[0], 1), (shares.max(), 10 * size / stride)]:
            excess = share / even - 1
            if excess > 0 and even * excess**2 >= least + 0.4 * even:
                tail = (share / even) ** width * ((1 - share) / (1 - even)) ** (size - width)
                found.append(-np.log(n_bands * tail / (1 + excess * np.sqrt(2 * np.pi * width))))
    return max(found) / unevenness


@given(st.integers(0, 10**6), st.integers(7, 300), st.floats(-0.8, 0.8), st.floats(-0.2, 0.8))
def test_surprises(seed, size, r, r2):
    spectrum = np.fft.rfft(np.random.default_rng(seed).standard_normal(2 * size))
    found = surprises(spectrum[None], np.array([[r], [r2], [1.3]]), 0.05)
    assert found[0] == pytest.approx(naive_surprise(spectrum, r, r2, 1.3, 0.05))


@pytest.mark.parametrize(("n", "n_blocks"), [(40, 1), (200, 3), (3000, 16)])
def test_unevenness(n, n_blocks):
    x = np.random.default_rng(0).standard_normal((1, n)) * np.linspace(0.1, 3, n)
    ranks = np.empty((1, n), "f4")
    found = coarse_ranks(x, np.linspace(-3, 3, 16)[None], ranks)[2, 0]
    blocks = np.add.reduceat(np.diff(ranks[0]) ** 2, np.arange(n_blocks) * (n - 1) // n_blocks)
    assert found == pytest.approx(np.mean(blocks**2) / blocks.mean() ** 2, rel=1e-5)


def test_runs_without_a_repeat():
    assert longest_runs(np.array([[1.0, 2, 1], [3, 4, 5]])).tolist() == [1, 1]
