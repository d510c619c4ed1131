"""The figures of several lags: a correlogram, and the lag against time."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from skcp._arrays import Floats, Ints
from skcp._measures.sample import Sample
from skcp._prepare.lags import Lag
from skcp._prepare.prepared import Prepared
from skcp._present.estimate_summaries import clearest_pair
from skcp._present.figures.canvas import legend_above, literal
from skcp._present.figures.matrices import COLOURS
from skcp._present.figures.pages import one_panel
from skcp._present.figures.traces import SeriesFigure
from skcp._present.lead_words import describe_lead
from skcp._present.wording import capitalised, format_pair
from skcp._questions.changes.regimes import Regimes
from skcp._questions.leads import segment_leads
from skcp._table.times.durations import format_lag, in_seconds

MOST_PAIRS, MOST_TICKS = 5, 11
WINDOWS, FEWEST_IN_WINDOW, ROWS_PER_WINDOW = 160, 50, 40  # a window is one row in so many, at least


def draw_correlogram(result: Any, figure: Any, ax: Any) -> Figure:
    figure, ax = one_panel(figure, ax, (8, 4))
    context, count = result._context, len(result.lags) // len(result.pairs)
    shown = result.pairs["pvalue"].fillna(2).nsmallest(MOST_PAIRS).index
    for pair in shown:
        rows = result.lags[pair * count : (pair + 1) * count].sort_values("lag")
        x, label = (
            _numbers(rows["lag"]),
            literal(format_pair((rows["first"].iloc[0], rows["second"].iloc[0]))),
        )
        ax.fill_between(x, rows["ci_low"], rows["ci_high"], alpha=0.2, linewidth=0)
        ax.plot(x, rows["estimate"], marker=".", label=label)
    ax.axhline(context["if_unrelated"], color="0.4", linewidth=0.8)
    _mark_lags(ax.xaxis, rows["lag"])
    first, second = clearest_pair(result.pairs)
    title = "No dependence found"
    if result.pvalue <= context["alpha"]:
        title = capitalised(describe_lead(first, second, result.lag, context["step"]))
        ax.axvline(_numbers([result.lag])[0], color="C3", linewidth=0.9)
        ax.axvspan(*_numbers(result.lag_interval), color="C3", alpha=0.12, linewidth=0)
    of = " of innovations" * bool((result.margins["treatment"] == "innovations").any())
    ax.set_ylabel(literal(context["measure"].removeprefix("the ") + of))
    ax.set_xlabel(
        literal(
            "lag"
            + f" (positive: {second if len(shown) == 1 else 'the second'} leads)"
            * (first != second)
        )
    )
    ax.set_title(literal(title), loc="left")
    if len(shown) > 1:
        ax.legend(frameon=False, fontsize=8)
    return figure


def draw_leads(
    prepared: Prepared, regimes: Regimes, changes: pd.DataFrame, states: Ints | None, figure: Any
) -> Figure:
    """Of several pairs, it shows the one that changed most often, or else the strongest."""
    series, leads = prepared.series, segment_leads(regimes, prepared.options.alpha)
    n_pairs = len(series.sample.components) // len(series.lags)
    counts = [sum(own == series.pair(pair) for own in changes["pair"]) for pair in range(n_pairs)]
    pair = int(np.argmax(counts) if len(changes) else leads["estimate"].abs().fillna(0).argmax())
    page = SeriesFigure(prepared, series.pair(pair), [3.2], figure)
    canvas, panel, order = page.canvas, page.canvas.panels[-1], np.argsort(_numbers(series.lags))
    middles, estimates = _on_windows(series.sample, pair + n_pairs * order)
    scale = np.nanmax(np.abs(estimates), initial=1e-9)
    x, y = canvas.x[series.rows.positions(middles)], _numbers(series.lags)[order]
    image = panel.pcolormesh(
        x, y, estimates, shading="nearest", cmap=COLOURS, vmin=-scale, vmax=scale, rasterized=True
    )
    title = literal(prepared.measure.title.removeprefix("the "))
    panel.figure.colorbar(image, ax=panel, label=title, location="bottom", shrink=0.4, aspect=40)
    own, edges = leads[pair::n_pairs], np.array(regimes.edges)
    ends = [
        canvas.x[series.rows.positions(rows)][own["is_related"]]
        for rows in (edges[:-1], edges[1:] - 1)
    ]
    panel.hlines(
        _numbers(own["lag"])[own["is_related"]],
        *ends,
        color="k",
        linewidth=2.5,
        label="each segment's lead",
    )
    _mark_lags(panel.yaxis, pd.Series(series.lags).sort_values())
    first, second = series.pair(pair)
    panel.set_ylabel(literal("lag" + f"\n(positive: {second} leads)" * (first != second)))
    legend_above(panel)
    for change in changes.itertuples():
        canvas.mark_change(change.ci_low, change.position, change.ci_high)
    for state, middle in zip(
        () if states is None else states, (edges[:-1] + edges[1:]) // 2, strict=False
    ):
        panel.annotate(
            str(state),
            (canvas.x[series.rows.positions(middle)], 0.03),
            xycoords=("data", "axes fraction"),
        )
    return page.finish(f"Changes in {prepared.measure.title} at {len(y)} lags: {len(changes)}")


def _on_windows(sample: Sample, components: Ints) -> tuple[Ints, Floats]:
    """Return the middles of some windows, and the (component, window) estimates on them."""
    n = sample.n_rows
    window = min(
        max(n // ROWS_PER_WINDOW, FEWEST_IN_WINDOW, 2 * sample.measure.min_rows), max(n // 2, 2)
    )
    starts = np.unique(np.linspace(0, n - window, WINDOWS).astype(np.int64))
    estimates = [
        np.concatenate(
            [
                sample.sweep_one(batch, window, c).prefix[:, -1].copy()
                for batch in sample.batches(starts, window)
            ]
        )
        for c in components.tolist()
    ]
    return starts + window // 2, np.array(estimates)


def _numbers(lags: Iterable[Lag]) -> Floats:
    return np.array(
        [in_seconds(lag) if isinstance(lag, pd.Timedelta) else lag for lag in lags], float
    )


def _mark_lags(axis: Any, lags: pd.Series) -> None:
    marked = lags[:: -(-len(lags) // MOST_TICKS)].tolist()
    axis.set_ticks(_numbers(marked), list(map(format_lag, marked)))
