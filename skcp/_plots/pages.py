"""The figure to draw on: the user's, or a new one that a notebook shows only once."""

import sys
from functools import partial
from inspect import currentframe
from traceback import walk_stack
from typing import Any

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.figure import Figure, FigureBase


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


def figure_of(ax: Any, figure: Any) -> Figure:
    """Return the figure that holds the user's axes."""
    if not isinstance(ax, Axes):
        raise TypeError(f"ax must be one matplotlib Axes, not {type(ax).__name__}.")
    if figure is not None and figure is not ax.figure:
        raise ValueError("ax does not belong to figure. Pass only one of them.")
    return _shown_once(ax.figure)


def _shown_once(figure: Any) -> Figure:
    if isinstance(figure, Figure):
        vars(figure)["_repr_mimebundle_"] = partial(_close_if_result_of_cell, figure)
    return figure


def _close_if_result_of_cell(figure: Figure, **_: Any) -> None:
    """IPython calls this just before it renders the figure in its own way.

    A notebook shows the value of a cell's last line, and then every figure that pyplot still
    holds. Closing any sooner would leave `pyplot.show` and `pyplot.savefig` with nothing.
    """
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if shell is None or "inline" not in plt.get_backend():
        return
    # The display hook renders a cell's value; a call of `display` does not pass through it.
    if any(
        frame.f_locals.get("self") is shell.displayhook for frame, _ in walk_stack(currentframe())
    ):
        plt.close(figure)
