"""Parallel work runs on threads, or on the joblib backend that is configured."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from functools import partial
from threading import Event
from typing import Any, Self, TypeVar

from joblib import Parallel, delayed, effective_n_jobs
from joblib.parallel import get_active_backend

SHARED_ROWS = 2**14  # from here, half of a step is worth handing to another thread

Item = TypeVar("Item")
Result = TypeVar("Result")
Task = tuple[Any, ...]
_SPARE: ContextVar[ThreadPoolExecutor | None] = ContextVar("spare thread", default=None)
# On the spare thread: set when its work is no longer wanted, as after Ctrl-C.
_RECALLED: ContextVar[Event | None] = ContextVar("recalled", default=None)


@dataclass(frozen=True)
class Workers:
    n_jobs: int | None = None
    progress: bool = False
    # What a Dask cluster already holds, by id. Keeping the object keeps its id from being reused.
    _sent: dict[int, tuple[Any, Any]] = field(default_factory=dict, compare=False, repr=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.n_jobs, self.progress)

    def without_progress(self) -> Self:
        return replace(self, progress=False)

    @contextmanager
    def lending_a_thread(self, n_rows: int) -> Iterator[None]:
        """Let `side_by_side` use a second thread, where steps must follow one another."""
        if n_rows < SHARED_ROWS or self._n_threads() < 2:
            yield
            return
        recalled = Event()
        with ThreadPoolExecutor(1, initializer=_RECALLED.set, initargs=(recalled,)) as spare:
            token = _SPARE.set(spare)
            try:
                yield
            finally:
                _SPARE.reset(token)
                recalled.set()

    def map(
        self, function: Callable[..., Result], data: Any, tasks: Sequence[Task], title: str
    ) -> Iterator[Result]:
        """Yield ``function(*task, data)`` in order, so that the workers do not affect a result."""
        results = self._run(function, data, tasks)
        if self.progress:
            from tqdm.auto import tqdm  # slow to import

            results = tqdm(results, desc=title, total=len(tasks), unit="batch")
        yield from results

    def _n_threads(self) -> int:
        """Return 0 if joblib is told to use processes or a cluster."""
        if self.n_jobs == 1:
            return 1
        # The kernels release the GIL, and threads need no copy of the data.
        if not getattr(get_active_backend(prefer="threads")[0], "uses_threads", False):
            return 0
        return int(effective_n_jobs(self._n_jobs()))

    def _n_jobs(self) -> int:
        # joblib drops the n_jobs of `parallel_config` when threads are preferred, so read it.
        backend, configured = get_active_backend()
        return int(self.n_jobs or configured or getattr(backend, "default_n_jobs", 1))

    def _run(
        self, function: Callable[..., Result], data: Any, tasks: Sequence[Task]
    ) -> Iterable[Result]:
        n_threads = self._n_threads()
        if n_threads > 1 and len(tasks) > 1:
            return _on_threads(lambda task: function(*task, data), tasks, n_threads)
        n_jobs = 1 if n_threads else self._n_jobs()
        client = None if n_threads else getattr(get_active_backend()[0], "client", None)
        # Dask takes n_jobs=1 for all of its workers, so serial work must not reach joblib.
        if n_jobs == 1 or (len(tasks) <= 1 and client is None):
            return (function(*task, data) for task in tasks)
        # With one thread, joblib runs the tasks here, where a future of the data is of no use.
        if client is not None and effective_n_jobs(n_jobs) > 1:
            data = self._send_once(client, data)
        try:
            parallel = Parallel(n_jobs, return_as="generator")
        except ValueError:  # a backend that can only return a list
            parallel = Parallel(n_jobs)
        # Inside a partial, the arrays of a task are safe from being scattered, and so from loss.
        return parallel(delayed(partial(function, *task))(data) for task in tasks)

    def _send_once(self, client: Any, data: Any) -> Any:
        """Return a Dask future of the data.

        Scattered data die with the worker that holds them. Here they are the result of a task,
        which the scheduler keeps and can run again.
        """
        if id(data) not in self._sent:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                self._sent[id(data)] = data, client.submit(partial(_identity, data), pure=False)
        return self._sent[id(data)][1]


def side_by_side(function: Callable[[Item], None], items: Sequence[Item], n_rows: int) -> None:
    """Work on each item: on both halves at once, if a thread is lent and their rows are many."""
    if n_rows < SHARED_ROWS or len(items) < 2 or (spare := _SPARE.get()) is None:
        _in_turn(function, items)
        return
    token, middle = _SPARE.set(None), len(items) // 2
    try:
        pending = spare.submit(_in_turn, function, items[middle:])
        _in_turn(function, items[:middle])
        pending.result()
    finally:
        _SPARE.reset(token)


def _in_turn(function: Callable[[Item], None], items: Sequence[Item]) -> None:
    recalled = _RECALLED.get()
    for item in items:
        if recalled and recalled.is_set():
            raise CancelledError
        function(item)


def _on_threads(
    function: Callable[[Task], Result], tasks: Sequence[Task], count: int
) -> Iterator[Result]:
    """joblib's threads take 10 ms to hand back a result, which is longer than many tasks."""
    pool = ThreadPoolExecutor(count)
    try:
        yield from pool.map(function, tasks)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def _identity(data: Any) -> Any:
    return data


SERIAL = Workers(n_jobs=1)
