"""Checks of single options, and warnings that point at the caller's line."""

import contextlib
import inspect
import warnings
from collections.abc import Collection, Sequence
from numbers import Integral, Real
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

_PACKAGE = str(Path(__file__).parent / "_")[:-1]


def refuse(option: str, value: object, choices: str) -> NoReturn:
    raise ValueError(f"{option}={value!r} is not valid: pass {choices}.")


def listed(names: Collection[object]) -> str:
    return ", ".join(map(repr, names))


def is_integer(value: object) -> bool:
    # NumPy's durations claim to be integers.
    return isinstance(value, Integral) and not isinstance(value, bool | np.timedelta64)


def is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool | np.timedelta64)


def is_list(value: Any) -> bool:
    """Tell several values from one, for the options that take either."""
    return not isinstance(value, str) and (isinstance(value, Sequence) or np.ndim(value) == 1)


def check_choice(option: str, value: Any, choices: Collection[str], other: str = "") -> str:
    if not (isinstance(value, str) and value in choices):
        refuse(option, value, f"one of {listed(choices)}{other}")
    return value


def check_integer(option: str, value: Any, minimum: int, other: str = "") -> int:
    if not (is_integer(value) and value >= minimum):
        refuse(option, value, f"an integer of at least {minimum}{other}")
    return int(value)


def check_between(option: str, value: Any, low: float, high: float) -> float:
    if not (is_number(value) and low < value < high):
        refuse(option, value, f"a number above {low} and below {high}")
    return float(value)


def check_flag(option: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        refuse(option, value, "True or False")
    return bool(value)


def check_seed(random_state: Any) -> int | None:
    """Reduce any form of `random_state` to a seed, drawing from a generator if given one."""
    if isinstance(random_state, np.random.Generator | np.random.RandomState):
        return int.from_bytes(random_state.bytes(8))
    if random_state is None:
        return None
    return check_integer("random_state", random_state, 0, ", a numpy generator or None")


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn from the first frame outside the package, however deep the call."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(
        (_PACKAGE, contextlib.__file__)
    ):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
