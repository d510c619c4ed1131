"""Run a search on a table, and lay out what it found."""

from typing import Any

import numpy as np
import pandas as pd

from skcp._arrays import Ints
from skcp._measures.moments import MEAN
from skcp._measures.response import ResponseSample
from skcp._measures.sample import POOLED
from skcp._prepare.margins.columns import Aims
from skcp._prepare.margins.treated import Margins
from skcp._prepare.notes import Note
from skcp._prepare.prepared import Prepared
from skcp._questions.changes.regimes import Regimes
from skcp._questions.changes.slope_hints import slope_hints
from skcp._questions.one_test import describe_whole_test
from skcp._search.changes import find_changes
from skcp._search.lead_changes import add_lead_changes
from skcp._search.optimal import find_optimal_changes
from skcp._stats.cusum import zero_if_constant
from skcp._stats.movement import joint_pvalue, movement_pvalues


class Segmentation:
    """The search runs at once; each table is made when it is asked for."""

    def __init__(self, prepared: Prepared) -> None:
        self.prepared, options = prepared, prepared.options
        self._series, self._settings = prepared.series, prepared.settings
        sample, self._rows = self._series.sample, self._series.rows
        with options.workers.lending_a_thread(sample.n_rows):
            self.test, whole = describe_whole_test(prepared)
            arguments = sample, whole, self._settings, options.workers
            if options.search == "optimal":
                found = find_optimal_changes(*arguments, options.max_change_points)
            else:
                found = find_changes(*arguments, options.search, options.max_change_points)
        is_one_pair = (
            len(sample.components) == len(self._series.lags) > 1 and sample.measure.reads == "pairs"
        )
        if (
            is_one_pair
            and options.max_change_points != 1
            and self._settings.allowance.untestable is None
        ):
            found = add_lead_changes(
                sample, *found, self._settings, options.workers, options.max_change_points
            )
        self.pvalue, self._findings = found
        self._splits = np.array([found.position for found in self._findings], dtype=np.int64)
        self._edges = [0, *self._splits.tolist(), sample.n_rows]
        self.regimes = Regimes(self._series, self._settings, self._splits)
        self._estimates: dict[tuple[int, int], tuple[float, float]] = {}

    def labels(self) -> Ints:
        segments = np.arange(len(self._edges) - 1, dtype=np.int64)
        return self._rows.spread(segments.repeat(np.diff(self._edges)), 0)

    def segments(self) -> pd.DataFrame:
        starts, stops = self._rows.slices(self._splits)
        estimates = np.array([self._estimate(i, POOLED) for i in range(len(starts))])
        return pd.DataFrame(
            {
                "start": starts,
                "stop": stops,
                "start_time": self._times(self._edges[:-1]),
                "end_time": self._times(np.subtract(self._edges[1:], 1)),
                "estimate": estimates[:, 0],
                "std_error": estimates[:, 1],
            }
        )

    def changes(self) -> pd.DataFrame:
        findings = self._findings
        ends = np.sort(self._rows.positions([[f.low, f.high] for f in findings]).reshape(-1, 2))
        sides = np.array(
            [self._estimate(i + s, f.component)[0] for i, f in enumerate(findings) for s in (0, 1)]
        )
        lags = pd.Series(self.regimes.lags).array[[found.component for found in findings]]
        return pd.DataFrame(
            {
                "position": self._rows.positions(self._splits),
                "time": self._times(self._splits),
                "statistic": np.array([found.statistic for found in findings]),
                "pvalue": np.exp([found.log_pvalue for found in findings]),
                "before": sides[0::2],
                "after": sides[1::2],
                "ci_low": ends[:, 0],
                "ci_high": ends[:, 1],
                "pair": pd.Series([self._series.pair(f.component) for f in findings], dtype=object),
                **({"lag": lags} if self.regimes.has_lags else {}),
            }
        )

    def residual_pvalue(self) -> float:
        """For no movement within the segments."""
        sample, edges = self._series.sample, np.array(self._edges)
        sample.forget()  # the tables are made, and this needs the room
        if isinstance(sample, ResponseSample) and len(edges) > 2:
            sample = sample.without_changes_of_slope(edges)
        pvalues = movement_pvalues(sample, self._settings, edges)
        return joint_pvalue(pvalues, self._settings.aggregate)

    @property
    def segment_lengths(self) -> list[int]:
        """In rows analysed, so without the skipped ones."""
        return np.diff(self._edges).tolist()

    @property
    def n_components(self) -> int:
        return len(self._series.sample.components)

    @property
    def notes(self) -> list[Note]:
        margins, measure = self.prepared.margins, self.prepared.measure
        if margins.method is not None:
            return slope_hints(self.prepared, self._edges, self.test["estimate"])
        if not self._findings or measure is MEAN or measure.reads == "response":
            return []
        # A moving level is left in for the other measures, but may explain what they found.
        return [Note.of("shifts", margins=Margins.of(margins.table, Aims("raw")).level_shifts())]

    def _times(self, rows: Any) -> pd.Series:
        return pd.Series(self._rows.times(rows))

    def _estimate(self, segment: int, component: int) -> tuple[float, float]:
        """Return the estimate on a segment and its standard error."""
        sample = self._series.sample
        key = segment, component if len(sample.components) > 1 else POOLED
        if key not in self._estimates:
            start, length = self._edges[segment], self._edges[segment + 1] - self._edges[segment]
            sweep = sample.sweep_one(np.array([start]), length, component)
            is_known = length > 2 and sample.n_rows >= sample.measure.min_rows
            variance = self._settings.variance(sweep.influence)[0][0] if is_known else np.nan
            estimate = sample.measure.within_limits(zero_if_constant(sweep.prefix[0, -1], length))
            self._estimates[key] = float(estimate), float(np.sqrt(variance / length))
        return self._estimates[key]
