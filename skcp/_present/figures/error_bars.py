"""Estimates with their intervals, one under another: of periods, or of pairs."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from skcp._present.figures.canvas import literal
from skcp._present.figures.pages import one_panel
from skcp._present.wording import format_pair
from skcp._table.times.clock import format_time

MOST_PAIRS = 25


def draw_periods(
    periods: pd.DataFrame, pvalue: float, context: dict[str, Any], figure: Any, ax: Any
) -> Figure:
    prefix = "from " * (periods.index.name == "from")
    labels = [
        f"{prefix}{format_time(name)} ({rows:,} rows)" for name, rows in periods["rows"].items()
    ]
    figure, ax = _draw(periods, labels, context, figure, ax)
    ax.set_ylabel("" if prefix else literal(periods.index.name))
    ax.set_title(f"P-value for no difference: {pvalue:.2g}", loc="left")
    return figure


def draw_pairs(pairs: pd.DataFrame, context: dict[str, Any], figure: Any, ax: Any) -> Figure:
    shown = pairs.loc[pairs["estimate"].abs().nlargest(MOST_PAIRS).index]
    labels = list(map(format_pair, zip(shown["first"], shown["second"], strict=True)))
    figure, ax = _draw(shown, labels, context, figure, ax)
    ax.axvline(context["if_unrelated"], color="0.4", linewidth=0.8)
    if len(shown) < len(pairs):
        ax.set_title(f"The {len(shown)} strongest of {len(pairs):,}", loc="left")
    return figure


def _draw(
    rows: pd.DataFrame, labels: list[str], context: dict[str, Any], figure: Any, ax: Any
) -> tuple[Figure, Axes]:
    figure, ax = one_panel(figure, ax, (7, 1.4 + 0.4 * min(len(rows), MOST_PAIRS)))
    places = np.arange(len(rows))
    ax.hlines(places, rows["ci_low"], rows["ci_high"], color="C0", linewidth=2)
    ax.plot(rows["estimate"], places, "o", color="C0")
    ax.set_yticks(places, list(map(literal, labels)))
    ax.set_ylim(len(rows) - 0.5, -0.5)
    level = f"{100 * (1 - context['alpha']):g}%"
    ax.set_xlabel(literal(f"{context['measure'].removeprefix('the ')}, with its {level} interval"))
    return figure, ax
