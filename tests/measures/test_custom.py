import os
import subprocess
import sys
from functools import partial
from types import ModuleType

import cloudpickle
import numba
import numpy as np
import pytest
from numba.extending import overload, register_jitable

from skcp import change_test, expanding
from skcp._backend.quadratic import compile_kernel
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


POWER = 1.0
config = ModuleType("config")
config.inner = ModuleType("config.inner")
config.powers = np.ones(1)
A, B = np.array([5.0]), np.array([2.0])


def plain_helper(gap):
    return gap**POWER


jitted_helper = config.helper = numba.njit(plain_helper)
vector_helper = numba.vectorize(plain_helper)


@register_jitable
def registered_helper(gap):
    return gap**POWER


@numba.njit
def recursive_helper(gap, depth):
    return gap**POWER if depth == 0 else recursive_helper(gap, depth - 1)


def with_inner_function(a, b):
    def raised(gap):
        return gap**POWER

    return raised(a[0] - b[0])


READERS_OF_POWER = {
    "global": lambda a, b: (a[0] - b[0]) ** POWER,
    "module": lambda a, b: (a[0] - b[0]) ** config.power,
    "inner module": lambda a, b: (a[0] - b[0]) ** config.inner.power,
    "array in a module": lambda a, b: (a[0] - b[0]) ** config.powers[0],
    "inner function": with_inner_function,
    "comprehension": lambda a, b: sum([gap**POWER for gap in a - b]),
    "plain helper": lambda a, b: plain_helper(a[0] - b[0]),
    "jitted helper": lambda a, b: jitted_helper(a[0] - b[0]),
    "helper in a module": lambda a, b: config.helper(a[0] - b[0]),
    "vectorized helper": lambda a, b: vector_helper(a[0] - b[0]),
    "registered helper": lambda a, b: registered_helper(a[0] - b[0]),
    "recursive helper": lambda a, b: recursive_helper(a[0] - b[0], 2),
    "array as a default": lambda a, b, powers=config.powers: (a[0] - b[0]) ** powers[0],
}


@pytest.mark.parametrize("name", READERS_OF_POWER)
def test_no_stale_value_survives(name):
    for power in (1.0, 2.0):
        globals()["POWER"] = config.power = config.inner.power = config.powers[0] = power
        compiled = compile_kernel(READERS_OF_POWER[name])
        assert compiled(read_only(A), read_only(B)) == 3**power
        assert compile_kernel(READERS_OF_POWER[name]) is compiled


def read_only(row):
    return np.broadcast_to(row, row.shape)


def test_a_worker_gets_the_values_of_the_caller(monkeypatch):
    monkeypatch.setitem(sys.modules, "config", config)
    config.power = 3.0
    sent = cloudpickle.dumps(compile_kernel(READERS_OF_POWER["module"]).py_func)
    config.power = 1.0
    assert cloudpickle.loads(sent)(A, B) == 27


def spread(a, b, power=1.0, *, scale=1.0):
    return scale * abs(a[0] - b[0]) ** power


@pytest.mark.parametrize(
    ("kernel", "factor"),
    [
        (lambda a, b, power=2: abs(a[0] - b[0]) ** power, 2),
        (partial(spread, power=2), 2),
        (partial(partial(spread, scale=5), power=2, scale=3), 6),
        (partial(numba.njit(lambda w, a, b: w[0] * (a[0] - b[0]) ** 2), np.array([4.0])), 8),
    ],
)
def test_defaults_and_partial(kernel, factor):
    assert expanding(X, kernel)[-1] == pytest.approx(factor * X[:, 0].var(ddof=1))


def test_a_helper_keeps_the_signature_that_it_was_given():
    whole = numba.njit("int64(float64)")(lambda gap: gap / 2)
    assert compile_kernel(lambda a, b: whole(a[0] - b[0]))(read_only(A), read_only(B)) == 1


def test_a_helper_that_only_numba_implements():
    def gap(x, y):
        raise NotImplementedError

    overload(gap)(lambda x, y: lambda x, y: abs(x - y))
    assert compile_kernel(lambda a, b: gap(a[0], b[0]))(read_only(A), read_only(B)) == 3


def test_spearman_and_a_kernel_run_with_the_jit_off():
    script = """if True:
        import numpy as np, scipy.stats, skcp
        X = np.random.default_rng(0).integers(50, size=(400, 2)).astype(float)
        assert np.isclose(skcp.expanding(X, "spearman")[-1], scipy.stats.spearmanr(X)[0])
        np.seterr(invalid="ignore")  # one row has no pairs, so its mean is 0 / 0
        found = skcp.expanding(X[:50], lambda a, b, power=2: (a[0] - b[0]) ** power / 2)
        assert np.isclose(found[-1], X[:50, 0].var(ddof=1))
    """
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    subprocess.run(
        [sys.executable, "-We::RuntimeWarning", "-c", script], env=environment, check=True
    )
