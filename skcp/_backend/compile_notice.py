"""Tell a person who is waiting that Numba compiles, and that the call has not hung."""

import sys
from time import monotonic
from typing import Any

from numba.core import event

MOMENT = 0.7  # seconds of compiling that need no word
PAUSE = 2.0  # seconds without any, after which it is another wait
NOTICE = (
    "skcp is compiling for this machine, which takes a few seconds and is done once. "
    "skcp.precompile() does it for every call."
)


class CompileNotice(event.Listener):
    def __init__(self) -> None:
        self.is_muted = False
        self._began, self._latest, self._has_told = 0.0, -float("inf"), False

    def on_start(self, compiling: Any) -> None:
        if _is_ours(compiling):
            if (now := monotonic()) - self._latest > PAUSE:
                self._began, self._has_told = now, False
            self.on_end(compiling)

    def on_end(self, compiling: Any) -> None:
        if _is_ours(compiling):
            self._latest = monotonic()
            if self._latest - self._began > MOMENT and not (self._has_told or self.is_muted):
                self._has_told = True
                if _is_watched():
                    print(NOTICE, file=sys.stderr, flush=True)


def _is_ours(compiling: Any) -> bool:
    return str(compiling.data["dispatcher"].py_func.__module__).startswith("skcp.")


def _is_watched() -> bool:
    """A log or a pipe is left alone."""
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


COMPILE_NOTICE = CompileNotice()
event.register("numba:compile", COMPILE_NOTICE)
