"""Refuse at once what would run out of memory."""

import os
from contextlib import suppress
from pathlib import Path

SMALL = 2**28  # bytes that are never refused, so that small jobs need not ask the system
SHARE = 0.5  # of the memory, for a call's main arrays; the rest is for copies, and for the caller
FEWER_PAIRS = "Pass fewer columns, or against= for the pairs of one."


def check_memory(n_bytes: float, what: str, mend: str) -> None:
    if n_bytes > SMALL and n_bytes > (limit := SHARE * memory_size()):
        raise ValueError(
            f"{what} would take about {n_bytes / 2**30:,.1f} GB of memory, and the limit here is "
            f"{limit / 2**30:,.1f} GB, half of what this process may use. {mend}"
        )


def memory_size() -> float:
    """Return the least of the machine's memory, a container's, and the process's own limits."""
    sizes = [float("inf")]
    with suppress(AttributeError, ValueError):  # Windows has none of these
        sizes.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            sizes.append(int(Path("/sys/fs/cgroup", name).read_text()))
    with suppress(ImportError):
        import resource

        sizes += [
            resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_DATA, resource.RLIMIT_AS)
        ]
    return min(size for size in sizes if size > 0)
