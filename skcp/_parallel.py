"""All parallel work goes through joblib, so it runs on whatever backend is configured."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Self, TypeVar

from joblib import Parallel, delayed, effective_n_jobs
from joblib.parallel import get_active_backend

Result = TypeVar("Result")
Task = tuple[Any, ...]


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

    def map(
        self, function: Callable[..., Result], data: Any, tasks: Sequence[Task], title: str
    ) -> Iterator[Result]:
        """Yield ``function(*task, data)`` in order, so that the workers do not affect a result."""
        results = self._run(function, data, tasks)
        if self.progress:
            from tqdm.auto import tqdm  # slow to import

            results = tqdm(results, desc=title, total=len(tasks), unit="batch")
        yield from results

    def _run(
        self, function: Callable[..., Result], data: Any, tasks: Sequence[Task]
    ) -> Iterable[Result]:
        n_jobs, client = self.n_jobs, None
        if n_jobs != 1:
            # joblib drops the n_jobs of `parallel_config` when threads are preferred, so read it.
            backend, configured = get_active_backend()
            n_jobs = n_jobs or configured or getattr(backend, "default_n_jobs", 1)
            client = getattr(backend, "client", None)
        # Dask takes n_jobs=1 for all of its workers, so serial work must not reach joblib.
        if n_jobs == 1 or (len(tasks) <= 1 and client is None):
            return (function(*task, data) for task in tasks)
        # With one thread, joblib runs the tasks here, where a future of the data is of no use.
        if client is not None and effective_n_jobs(n_jobs) > 1:
            data = self._send_once(client, data)
        # The kernels release the GIL, and threads need no copy of the data.
        try:
            parallel = Parallel(n_jobs, prefer="threads", return_as="generator")
        except ValueError:  # a backend that can only return a list
            parallel = Parallel(n_jobs, prefer="threads")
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


def _identity(data: Any) -> Any:
    return data


SERIAL = Workers(n_jobs=1)
