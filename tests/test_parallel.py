"""joblib's backends, and a Dask cluster on the loopback interface."""

import threading
import time

import joblib
import pandas as pd
import pytest

import skcp
from skcp._measures.sample import Sample
from skcp._parallel import SHARED_ROWS, Workers, side_by_side
from skcp.lrv._kernels import KERNELS
from tests.helpers import assert_same_fit, series

X = series([200, 200, 200], [0.7, 0.0, 0.7], n_series=4)


def fit(data, **options):
    return skcp.KendallChangePointDetector(**options).fit(data)


def name_thread(data):
    return threading.current_thread().name


@pytest.mark.parametrize(("n_jobs", "is_serial"), [(None, False), (1, True)])
def test_parallel_config_sets_the_number_of_workers(n_jobs, is_serial):
    with joblib.parallel_config(n_jobs=2):
        threads = set(Workers(n_jobs).map(name_thread, None, [()] * 4, ""))
    assert (threads == {threading.current_thread().name}) == is_serial


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("lrv_kernel", KERNELS)
def test_the_multiprocessing_backend(lrv_kernel):
    expected = fit(X, lrv_kernel=lrv_kernel)
    with joblib.parallel_config(backend="multiprocessing", n_jobs=2):
        assert_same_fit(fit(X, lrv_kernel=lrv_kernel), expected)


@pytest.fixture
def client():
    distributed = pytest.importorskip("distributed")
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            processes=False,
            protocol="tcp",
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


def test_dask_gets_the_sample_once_and_no_nested_work(client, monkeypatch):
    wide, pickled = series([300, 300], [0.2, 0.6], n_series=30), []
    expected = fit(wide)

    def watch_pickling(sample):
        pickled.append(1)
        return vars(sample)

    start = joblib.Parallel.__call__
    callers = []

    def watch_joblib(self, tasks):
        callers.append(threading.current_thread())
        return start(self, tasks)

    monkeypatch.setattr(Sample, "__getstate__", watch_pickling, raising=False)
    monkeypatch.setattr(joblib.Parallel, "__call__", watch_joblib)
    with joblib.parallel_config(backend="dask"):
        assert_same_fit(fit(wide), expected)
    assert set(callers) == {threading.current_thread()}
    # Dask pickles it on each leg of its way: to the scheduler, a worker, and the other worker.
    assert 1 <= len(pickled) <= 6 < client.cluster.scheduler.n_tasks


def test_a_panel_runs_on_dask(client):
    long = pd.DataFrame(series(900, 0.4)).assign(unit=[0] * 200 + [1] * 300 + [2] * 400)
    expected = skcp.scan_pairs(long, panel="unit")
    with joblib.parallel_config(backend="dask"):
        pd.testing.assert_frame_equal(skcp.scan_pairs(long, panel="unit"), expected)
    assert client.cluster.scheduler.n_tasks > 1


def test_a_scan_survives_the_loss_of_a_worker(client, monkeypatch):
    wide = series([1500], [0.3], n_series=150)
    expected, run, cluster = skcp.scan_pairs(wide), Workers._run, client.cluster

    def lose_a_worker_after_the_first_result(*arguments):
        results = iter(run(*arguments))
        yield next(results)
        holder = next(w for w in cluster.workers.values() if "identity" in str(list(w.data)))
        client.sync(cluster.scheduler.remove_worker, holder.address, stimulus_id="test")
        yield from results

    monkeypatch.setattr(Workers, "_run", lose_a_worker_after_the_first_result)
    with joblib.parallel_config(backend="dask"):
        pd.testing.assert_frame_equal(skcp.scan_pairs(wide), expected)
    assert len(cluster.scheduler.workers) == 1


def test_a_dask_cluster_with_one_thread():
    from dask.distributed import Client, LocalCluster

    options = {"processes": False, "dashboard_address": None}
    with (
        LocalCluster(n_workers=1, threads_per_worker=1, **options) as cluster,
        Client(cluster, set_as_default=False) as own,
        joblib.parallel_config(backend="dask", client=own),
    ):
        found, scanned = fit(X, n_jobs=-1), skcp.scan_pairs(X, n_jobs=-1)
    assert_same_fit(found, fit(X))
    pd.testing.assert_frame_equal(scanned, skcp.scan_pairs(X))


def test_a_lent_thread_drops_its_work_when_the_caller_is_interrupted():
    started, steps = threading.Event(), []

    def step(i):
        started.set()
        steps.append(i)
        time.sleep(0.01)

    def half(is_callers):
        if is_callers:
            started.wait()
            raise KeyboardInterrupt
        side_by_side(step, range(1000), SHARED_ROWS)

    with pytest.raises(KeyboardInterrupt), Workers(2).lending_a_thread(SHARED_ROWS):
        side_by_side(half, [True, False], SHARED_ROWS)
    assert 0 < len(steps) < 1000
