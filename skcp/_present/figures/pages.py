"""The figure to draw on: the user's, or a new one that a notebook shows only once."""

import sys
from typing import Any
from weakref import WeakSet

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.figure import Figure, FigureBase

_DRAWN: WeakSet[Figure] = WeakSet()


def blank_figure(figure: Any, size: tuple[float, float]) -> Figure:
    """Return the user's figure or subfigure, or else a new figure of this size in inches."""
    if figure is None:
        figure = plt.figure(figsize=size, layout="constrained")
    elif not isinstance(figure, FigureBase):
        raise TypeError(
            f"figure must be a matplotlib Figure or SubFigure, not {type(figure).__name__}. "
            "Pass matplotlib.pyplot.figure(), or one part of its subfigures()."
        )
    elif figure.axes:
        raise ValueError(
            "figure already has axes, and the plot would be drawn over them. Pass an empty one, "
            "such as matplotlib.pyplot.figure() or one part of its subfigures()."
        )
    return _shown_once(figure)


def one_panel(figure: Any, ax: Any, size: tuple[float, float]) -> tuple[Figure, Axes]:
    """Return the user's axes, or new ones, with their figure."""
    figure = blank_figure(figure, size) if ax is None else figure_of(ax, figure)
    ax = figure.subplots() if ax is None else ax
    ax.spines[["top", "right"]].set_visible(False)
    return figure, ax


def figure_of(ax: Any, figure: Any) -> Figure:
    """Return the figure that holds the user's axes."""
    if not isinstance(ax, Axes):
        raise TypeError(f"ax must be one matplotlib Axes, not {type(ax).__name__}.")
    if figure is not None and figure is not ax.figure:
        raise ValueError("ax does not belong to figure. Pass only one of them.")
    return _shown_once(ax.figure)


def _shown_once(figure: Any) -> Figure:
    """A notebook shows the value of a cell's last line, and then every figure that pyplot holds."""
    shell = _shell()
    if shell is not None and isinstance(figure, Figure):
        _DRAWN.add(figure)
        after_cell = shell.events.callbacks["post_execute"]
        if _close_result_of_cell not in after_cell:
            after_cell.insert(0, _close_result_of_cell)  # before pyplot's figures are shown
    return figure


def _close_result_of_cell() -> None:
    """Closing any sooner would leave `pyplot.show` and `pyplot.savefig` with nothing."""
    shell = _shell()
    result = getattr(shell.last_execution_result, "result", None)
    if isinstance(result, Figure) and result in _DRAWN and "inline" in plt.get_backend():
        plt.close(result)


def _shell() -> Any:
    return sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
