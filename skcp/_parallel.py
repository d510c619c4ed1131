"""All parallel work goes through joblib, so it runs on whatever backend is configured."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from joblib import Parallel, delayed

Result = TypeVar("Result")


@dataclass(frozen=True)
class Workers:
    n_jobs: int | None = None
    progress: bool = False

    def map(
        self, function: Callable[..., Result], tasks: Sequence[tuple[Any, ...]], title: str
    ) -> Iterator[Result]:
        """Yield the results in order, so that they do not depend on the number of workers."""
        # The kernels release the GIL, and threads need no copy of the data.
        try:
            parallel = Parallel(self.n_jobs, prefer="threads", return_as="generator")
        except ValueError:  # a backend that can only return a list
            parallel = Parallel(self.n_jobs, prefer="threads")
        results = parallel(delayed(function)(*task) for task in tasks)
        if self.progress:
            from tqdm.auto import tqdm  # slow to import

            results = tqdm(results, desc=title, total=len(tasks), unit="batch")
        yield from results


SERIAL = Workers(n_jobs=1)
