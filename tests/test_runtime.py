"""The package in threads, forks and fresh processes, without its extras, and under Ctrl-C."""

import ast
import multiprocessing
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from pathlib import Path

import joblib
import numba
import numpy as np
import pytest

import skcp
from skcp._backend import jit
from tests.helpers import assert_same_fit, series

PACKAGE = Path(skcp.__file__).parent
X = series([200, 200, 200], [0.7, 0.0, 0.7], n_series=3)


def fit(data, **options):
    return skcp.KendallChangePointDetector(**options).fit(data)


def run_python(code):
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=150)
    assert done.returncode == 0, done.stderr
    return done.stdout


def signatures():
    modules = [module for name, module in sys.modules.items() if name.startswith("skcp._backend.")]
    kernels = [k for m in modules for k in vars(m).values() if numba.extending.is_jitted(k)]
    return {kernel: len(kernel.signatures) for kernel in kernels}


def test_threads_agree():
    with ThreadPoolExecutor(4) as pool:
        for found in pool.map(fit, [X] * 8):
            assert_same_fit(found, fit(X))


@pytest.mark.skipif(sys.platform != "linux", reason="forking is only safe on Linux")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_fork_after_a_fit_agrees():
    expected = fit(X, n_jobs=2)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert_same_fit(pool.apply_async(fit, [X]).get(timeout=120), expected)


@pytest.mark.parametrize("backend", ["threading", "loky"])
def test_workers_agree(backend):
    expected = fit(X)
    with joblib.parallel_config(backend=backend):
        assert_same_fit(fit(X, n_jobs=2), expected)


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_ctrl_c_ends_a_scan_with_most_pairs_untouched(n_jobs):
    calls = count()

    def interrupting_bandwidth(values):
        if next(calls) == 10:
            raise KeyboardInterrupt
        return 1

    wide = series([2000], [0.0], n_series=300)
    with pytest.raises(KeyboardInterrupt):
        skcp.scan_pairs(wide, bandwidth=interrupting_bandwidth, n_jobs=n_jobs)
    assert next(calls) < 300 * 299 / 2 / 2


def test_a_search_shows_progress(capsys):
    fit(X, progress=True)
    assert "Intervals" in capsys.readouterr().err


@pytest.mark.parametrize("measure", ["kendall", "pearson", "spearman", "gini", "spatial-kendall"])
def test_no_dtype_or_layout_compiles_anything_more(measure):
    for floats in (X, np.trunc(X * 9)):  # ties have kernels of their own
        skcp.change_test(floats, measure)
    before = signatures()
    frozen = np.asfortranarray(X)
    frozen.flags.writeable = False
    for data in (frozen, X.astype("f4"), (X * 9).astype(int), X[::2, ::-1], X[:, :2]):
        skcp.change_test(data, measure)
    assert signatures() == before


def test_import_compiles_nothing_and_needs_no_extra():
    output = run_python("""
import sys
sys.modules["sktime"] = sys.modules["matplotlib"] = None
import numba, skcp
modules = [module for name, module in sys.modules.items() if name.startswith("skcp.")]
kernels = [k for m in modules for k in vars(m).values() if numba.extending.is_jitted(k)]
print(len(kernels) > 20, sum(len(kernel.signatures) for kernel in kernels))
result = skcp.change_test(skcp.datasets.make_correlated_series(50, 0)[0])
for needs_extra in (lambda: skcp.sktime, result.plot):
    try:
        needs_extra()
    except ImportError as error:
        print(str(error).split()[-1])
""")
    assert output.split() == ["True", "0", "skcp[sktime].", "skcp[plot]."]


def test_numbas_switch_for_debugging_gives_the_same_results():
    code = """
import skcp, warnings
warnings.simplefilter("error", RuntimeWarning)
X = skcp.datasets.make_correlated_series([50, 50], [0.7, 0.0], n_series=8, random_state=0)[0]
print(skcp.change_test(X).pvalue, skcp.change_test(X.round()).pvalue)
print(skcp.DependencePath().fit(X[25:75, :2]).path_.estimate.mean(), skcp.rolling(X[:, :2], 9)[-1])
print(skcp.KendallChangePointDetector(search="optimal").fit(X[:, :2]).pvalue_)
for measure in ("kendall", "pearson", "spearman", "gini"):
    print(skcp.change_test(X[:, :2], measure).pvalue)
    print(skcp.OnlineChangeDetector(measure, warm_up=40).fit(X[:, :2]).statistic_)
"""
    plain = run_python(f"import os; os.environ['NUMBA_DISABLE_JIT'] = '1'{code}")
    found, expected = (np.array(text.split(), float) for text in (plain, run_python(code)))
    np.testing.assert_allclose(found, expected)


def test_a_kernel_with_nowhere_to_cache_still_runs():
    homeless = eval("lambda x: x + 1")  # no file, so Numba finds no folder for it
    with pytest.raises(RuntimeError, match="cannot cache"):
        numba.njit(cache=True)(homeless)
    assert jit.kernel(homeless)(1) == 2


def test_imports_run_one_way():
    layers = [
        {"_arrays", "_checks", "_parallel", "_memory", "exceptions"},
        {"_backend"},
        {"_measures", "datasets", "power"},
        {"lrv"},
        {"_stats", "_table"},
        {"_options", "_signatures", "_storage"},
        {"_prepare"},
        {"_search"},
        {"_questions", "_online"},
        {"_present"},
        {"results", "_estimators"},
        {"_road"},
        {"detectors", "monitors", "paths", "_functions"},
        {"preprocessing", "model_selection", "_precompile"},
        {"sktime"},
        {"__init__"},
    ]
    height = {name: i for i, layer in enumerate(layers) for name in layer}
    for path in PACKAGE.rglob("*.py"):
        own = Path(path.relative_to(PACKAGE).parts[0]).stem
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("skcp."):
                other = node.module.split(".")[1]
                assert other == own or height[other] < height[own], f"{path} imports {other}"
