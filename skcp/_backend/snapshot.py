"""A user's kernel, with the values that it reads from outside as they are now.

Numba freezes those values when it compiles. So the kernel is copied together with all that it
reaches, and the copy comes with a key that differs whenever one of those values does.
"""

import inspect
import sys
from collections.abc import Callable, Hashable
from functools import partial
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.extending import is_jitted

# Numba knows these libraries' functions by their identity, so they must not be copied.
_LIBRARIES = frozenset({"numba", "numpy", "scipy", *sys.stdlib_module_names})
_OPTIONS: dict[str, Any] = {"boundscheck": True, "error_model": "numpy"}


class Snapshot:
    """Taking one compiles nothing. Snapshots are equal if they compute the same."""

    def __init__(self, function: Callable[..., Any], compile_helpers: bool) -> None:
        self._compile_helpers = compile_helpers
        self._seen: dict[Hashable, Any] = {}
        self._key: list[Hashable] = [compile_helpers]
        self._typed_helpers: list[tuple[Any, list[Any]]] = []
        self._kernel = self._of_two_rows(function)

    def compile(self, signature: Any) -> Any:
        for helper, signatures in self._typed_helpers:
            for given in signatures:
                helper.compile(given)
            helper.disable_compile()
        return numba.njit(signature, nogil=True, **_OPTIONS)(self._kernel)

    def __hash__(self) -> int:
        return hash(tuple(self._key))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Snapshot) and self._key == other._key

    def _of_two_rows(self, function: Any) -> Any:
        """Fill in the arguments that defaults or `functools.partial` supply."""
        before: tuple[Any, ...] = ()
        keywords: dict[str, Any] = {}
        while isinstance(function, partial):
            before, keywords = function.args + before, function.keywords | keywords
            function = function.func
        function = getattr(function, "py_func", function)
        if not isinstance(function, FunctionType):
            raise TypeError(f"A {type(function).__name__} is not a plain function.")
        a, b = object(), object()
        call = inspect.signature(function, follow_wrapped=False).bind(*before, a, b, **keywords)
        call.apply_defaults()
        arguments = [*call.args, *call.kwargs.values()]
        copy = self._copy_function(function, lambda plain: plain)
        if len(arguments) == 2:
            return copy
        # Numba passes no argument by keyword alone.
        copy.__code__ = copy.__code__.replace(co_argcount=len(arguments), co_kwonlyargcount=0)
        scope = {"__name__": __name__, "kernel": numba.njit(**_OPTIONS)(copy)}
        names = [{id(a): "a", id(b): "b"}.get(id(x), f"_{i}") for i, x in enumerate(arguments)]
        for name, value in zip(names, arguments, strict=True):
            if name not in ("a", "b"):
                scope[name] = self._copy(value, _names_read(function.__code__))
        source = f"lambda a, b: kernel({', '.join(names)})"
        self._key.append(source)
        return eval(source, scope)  # the text holds only the names made above

    def _copy(self, value: Any, names: tuple[str, ...]) -> Any:
        """`names` are those that the code which reads the value could look up on it."""
        if isinstance(value, np.ndarray | np.generic):
            self._key.append((value.dtype, value.shape, value.tobytes()))
            return value.copy(order="K")
        if isinstance(value, tuple):
            self._key.append((type(value), len(value)))
            items = [self._copy(item, names) for item in value]
            return getattr(value, "_make", tuple)(items)
        if isinstance(value, ModuleType) and not _is_library(value.__name__):
            return self._copy_module(value, names)
        if not callable(value) or isinstance(value, type):
            self._key.append((type(value), value if isinstance(value, type) else repr(value)))
            return value
        if (helper := self._copy_helper(value)) is not None:
            return helper
        self._key.append(id(value))  # the snapshot keeps it alive, so the id stays its own
        return value

    def _copy_helper(self, helper: Any) -> Any:
        """A helper that was compiled before has frozen its values too, so it starts afresh."""
        if id(helper) in self._seen:
            self._key.append(list(self._seen).index(id(helper)))
            return self._seen[id(helper)]
        plain = getattr(helper, "__wrapped__", helper) if not inspect.isfunction(helper) else helper
        if not inspect.isfunction(plain) or _is_library(plain.__module__):
            return None
        signatures = []
        if is_jitted(helper):
            options = {"locals": helper.locals, **helper.targetoptions}
            options.pop("nopython", None)
            # Signatures that the user gave convert the arguments, so they must be kept.
            signatures = helper.nopython_signatures if _is_closed(helper) else []
            self._key.append(repr((options, signatures)))
            compiler = numba.njit(**options)
        elif type(helper).__name__ == "DUFunc":
            compiler = numba.vectorize
        elif helper is plain and self._compile_helpers:
            compiler = numba.njit(**_OPTIONS)
        else:
            return None
        copy = self._copy_function(plain, compiler, id(helper))
        if signatures:
            self._typed_helpers.append((copy, signatures))
        return copy

    def _copy_function(self, plain: Any, compiler: Any, identity: int | None = None) -> Any:
        code, names = plain.__code__, _names_read(plain.__code__)
        self._key.append(code)
        scope = {"__name__": plain.__module__}
        cells = tuple(CellType() for _ in code.co_freevars)
        defaults = self._copy(plain.__defaults__, names)
        copy = compiler(FunctionType(code, scope, plain.__name__, defaults, cells))
        self._seen[identity] = copy  # before its contents, as it may call itself
        for name in names:
            if name in plain.__globals__:
                self._key.append(name)
                scope[name] = self._copy(plain.__globals__[name], names)
        for cell, given in zip(cells, plain.__closure__ or (), strict=True):
            cell.cell_contents = self._copy(given.cell_contents, names)
        return copy

    def _copy_module(self, module: ModuleType, names: tuple[str, ...]) -> ModuleType:
        """A worker process would import the module anew, with the values of its source file."""
        if (id(module), names) not in self._seen:
            copy = self._seen[id(module), names] = ModuleType(f"{module.__name__} (snapshot)")
            for name in names:
                if hasattr(module, name):
                    self._key.append(name)
                    setattr(copy, name, self._copy(getattr(module, name), names))
        self._key.append(list(self._seen).index((id(module), names)))
        return self._seen[id(module), names]


def _is_closed(helper: Any) -> bool:
    """Tell a helper that takes no new signature, by offering it one without arguments."""
    try:
        helper.compile(())
    except Exception as error:  # an open one finds that the arguments are too few
        return type(error) is RuntimeError
    return False


def _is_library(module: str | None) -> bool:
    return (module or "").partition(".")[0] in _LIBRARIES


def _names_read(code: CodeType) -> tuple[str, ...]:
    """Return the globals and attributes named by the code, its inner functions included."""
    inner = (_names_read(const) for const in code.co_consts if isinstance(const, CodeType))
    return tuple(sorted({*code.co_names}.union(*inner)))
