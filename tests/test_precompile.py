import os
import subprocess
import sys
from types import SimpleNamespace

import pytest

import skcp
from skcp._backend import compile_notice

# Loading from the cache adds a signature too, so this holds whatever the cache had.
AFTER_PRECOMPILE = """
import sys, warnings
import numba, pandas as pd, skcp
from skcp.preprocessing import LogReturns, RollingDependence, Stabilize

modules = [m for name, m in sys.modules.items() if name.startswith("skcp._backend.")]
kernels = [k for m in modules for k in vars(m).values() if numba.extending.is_jitted(k)]
helpers = {name for k in kernels for name in k.py_func.__code__.co_names}

def signatures():
    return {(k, str(signature)) for k in kernels for signature in k.signatures}

print(skcp.precompile())
before = signatures()
print([k.__name__ for k in kernels if not (k.signatures or k.__name__ in helpers)])
warnings.simplefilter("ignore")
prices = skcp.datasets.load_exchange_rates("USD")["2010":"2012"]
returns = LogReturns().fit_transform(prices)
for X in (returns, prices, returns.iloc[::-1, :2].astype("f4"), (returns[1:] * 300).astype(int)):
    for measure in ("kendall", "spearman", "upper-tail", "variance", "slope"):
        skcp.dependence(X, measure), skcp.compare_periods(X, 300, measure)
        skcp.scan_pairs(X), skcp.rolling(X[:200], "90D", measure)
    for measure in ("kendall", "spearman", "mean", "offset"):
        skcp.OnlineChangeDetector(measure, 0.1, min_change=0).fit(X[:400]).update(X[-1:].to_numpy())
    skcp.ChangeMonitor("pearson").fit(X), Stabilize().fit(X), RollingDependence(20).fit_transform(X)
    skcp.dependence(X, lag=range(-3, 4), variant="b"), skcp.DependencePath("slope").fit(X)
    seasonal = skcp.PearsonChangePointDetector(season="week", lag=[0, 1], aggregate="all")
    seasonal.fit(X).predict_states(X)
    skcp.RegressionChangePointDetector(search="optimal").fit(X).summary()
skcp.change_test(returns.mask(returns > 0.02), given="JPY", nan_policy="pairwise")
print(list(signatures() - before))
"""


def run(code, **variables):
    done = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, env=os.environ | variables
    )
    assert done.returncode == 0, done.stderr
    return done


def test_nothing_compiles_after_precompile():
    done = run(AFTER_PRECOMPILE)
    folder, missed, added = done.stdout.splitlines()
    assert missed == "['_add_kernel_sums']"  # it takes a kernel of the user's
    assert added == "[]"
    assert any(name.endswith(".nbi") for name in os.listdir(folder))
    assert "Compiling" in done.stderr
    assert f"cached in {folder}" in done.stderr


def test_it_says_if_there_is_no_cache(monkeypatch, capsys):
    homeless = skcp._backend.jit.kernel(eval("lambda x: x"))
    monkeypatch.setattr("skcp._precompile.pair_sums", SimpleNamespace(kernel=homeless))
    monkeypatch.setattr("skcp._precompile._calls", list)
    assert skcp.precompile() is None
    assert "NUMBA_CACHE_DIR" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("seconds", "is_watched", "count"),
    [
        ([0, 0.3], True, 0),
        ([0, 0.4, 0.5, 0.9, 1.0, 4.0], True, 1),
        ([0, 1, 60, 61], True, 2),
        ([0, 0.3, 60, 60.3], True, 0),
        ([0, 5], False, 0),
    ],
)
def test_a_person_is_told_once_of_each_long_wait(seconds, is_watched, count, monkeypatch, capsys):
    notice = compile_notice.CompileNotice()
    compiling = SimpleNamespace(data={"dispatcher": SimpleNamespace(py_func=skcp.rolling)})
    monkeypatch.setattr(compile_notice, "_is_watched", lambda: is_watched)
    for i, now in enumerate(seconds):
        monkeypatch.setattr(compile_notice, "monotonic", lambda now=now: now)
        (notice.on_end if i % 2 else notice.on_start)(compiling)
    assert capsys.readouterr().err.count("compiling") == count
