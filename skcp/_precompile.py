"""Compile every kernel, by making each kind of call once on made-up rows."""

import sys
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numba.extending import is_jitted

from skcp._arrays import Floats
from skcp._backend import pair_sums
from skcp._backend.compile_notice import COMPILE_NOTICE
from skcp._functions.change_test import change_test, expanding
from skcp._functions.known_dates import dependence
from skcp._functions.rolling import rolling
from skcp._functions.scan_pairs import scan_pairs
from skcp._measures import MEASURES
from skcp._search.screen import FEWEST_ROWS
from skcp.datasets import make_correlated_series
from skcp.detectors import KendallChangePointDetector, RegressionChangePointDetector
from skcp.monitors import ChangeMonitor, OnlineChangeDetector
from skcp.paths import DependencePath


def precompile() -> str | None:
    """Compile all of skcp's routines now, so that no later call has to wait for that.

    Numba keeps them in its cache, for every later process on this kind of processor. Call it once
    after installing or upgrading, as in a Dockerfile: ``python -c "import skcp;
    skcp.precompile()"``. It shows a progress bar, and says where the cache is. The environment
    variable ``NUMBA_CACHE_DIR`` moves it. Only a kernel of your own is still compiled in each
    process.

    Returns
    -------
    str or None
        The folder of the cache, or None if there is none that can be written.
    """
    from tqdm.auto import tqdm  # slow to import

    COMPILE_NOTICE.is_muted = True
    try:
        with warnings.catch_warnings(action="ignore"):  # the rows are troubled on purpose
            for call in tqdm(list(_calls()), desc="Compiling", unit="call"):
                call()
    finally:
        COMPILE_NOTICE.is_muted = False
    kernels: list[Any] = list(filter(is_jitted, vars(pair_sums).values()))
    folder: str | None = kernels[0].stats.cache_path if kernels else None
    print(
        f"skcp is compiled, and cached in {folder}."
        if folder
        else "skcp could not write a cache, so each process compiles for itself. Set "
        "NUMBA_CACHE_DIR to a folder that can be written.",
        file=sys.stderr,
    )
    return folder


def _calls() -> Iterator[Callable[[], object]]:
    short, long, wide = _rows(1200, 2), _rows(2 * FEWEST_ROWS, 2), _rows(600, 20)
    cycle = 3 * np.sin(np.arange(len(short)) / 2)[:, None]
    troubled = [short.cumsum(axis=0), short + cycle, short.round(), short.repeat(3, axis=0)]
    measure: Any
    for measure in MEASURES:
        for X in (short, wide[:, :3], *troubled):
            yield partial(change_test, X, measure)
        yield partial(dependence, short, measure if measure != "offset" else "slope")
    for measure in ("kendall", "pearson", "spearman", "gini", "slope"):
        for window in (50, 1000):
            yield partial(rolling, short, window, measure)
        for X in (short, wide[:, :3], *troubled):
            yield partial(_feed, OnlineChangeDetector(measure), X)
    for X in (long, wide, *troubled):
        yield partial(KendallChangePointDetector().fit, X)
    yield partial(KendallChangePointDetector(search="optimal", season=7).fit, short)
    yield partial(change_test, short, calibration="multiplier", lrv_kernel="bartlett")
    yield partial(change_test, long, "spearman")
    yield partial(KendallChangePointDetector().fit, np.r_[long, long])  # carries sums over
    yield partial(rolling, long, FEWEST_ROWS)
    yield partial(expanding, short, "lower-tail")
    yield partial(make_correlated_series, 50, 0, model="garch")
    yield partial(make_correlated_series, 50, 0, model="ar1")
    yield partial(scan_pairs, wide)
    yield partial(RegressionChangePointDetector().fit, short)
    yield partial(DependencePath().fit, short)
    yield partial(DependencePath().fit, short[:300])  # steady, so that trends are smoothed too
    yield partial(_feed, ChangeMonitor(), short)


def _rows(n_rows: int, n_columns: int) -> Floats:
    lengths = [n_rows // 2] * 2
    return make_correlated_series(lengths, [0.7, 0.1], n_series=n_columns, random_state=0)[0]


def _feed(watcher: OnlineChangeDetector | ChangeMonitor, X: Floats) -> None:
    watcher.fit(X[:300]).update(X[300:-20])
    for row in X[-20:]:
        watcher.update(row)
