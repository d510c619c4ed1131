"""Show the options, which are written once, to `help()`, editors and type checkers."""

import inspect
import re
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_ENTRY = re.compile(r"^(\w+) : .*(?:\n {4}.*)*", re.MULTILINE)


def with_parameters(doc: str | None, options: Any, more_sections: str = "") -> str:
    """Put a numpydoc section on a class's options before the first section of a docstring.

    An option that the class does not describe is looked up in those that it `_borrows_from`.
    """
    if doc is None:  # python -OO
        return ""
    declaring = [cls for cls in options.__mro__ if "__dataclass_fields__" in vars(cls)]
    described = [*getattr(options, "_borrows_from", ()), *reversed(declaring)]
    text = "\n".join(inspect.cleandoc(cls.__doc__) for cls in described)
    entries = {match[1]: match[0] for match in _ENTRY.finditer(text)}
    names = inspect.signature(declaring[0]).parameters
    section = "\n".join(["Parameters", "----------", *(entries[name] for name in names)])
    opening, *rest = re.split(r"\n\n(?=\w+\n-+\n)", inspect.cleandoc(doc), maxsplit=1)
    return "\n\n".join(filter(None, [opening, section, inspect.cleandoc(more_sections), *rest]))


def takes(
    arguments: Callable[Arguments, Any],
) -> Callable[[Callable[..., Result]], Callable[Arguments, Result]]:
    """Spell out the ``**options`` of a function, as the fields of a dataclass."""

    def decorate(function: Any) -> Any:
        returned = function.__annotations__["return"]
        function.__signature__ = inspect.signature(arguments).replace(return_annotation=returned)
        function.__doc__ = with_parameters(function.__doc__, arguments)
        return function

    return decorate
