"""Figures. Imported only when one is asked for, since matplotlib is optional."""

try:
    import matplotlib  # noqa: F401
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        "Plots need matplotlib. Install skcp with its extra: skcp[plot].", name=error.name
    ) from error
