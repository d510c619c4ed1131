"""Estimate a measure at every row of a table."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.ndimage import grey_closing, uniform_filter1d
from scipy.special import stdtrit

from skcp._arrays import Floats, Mask
from skcp._checks import check_choice
from skcp._measures import MEASURES
from skcp._measures.base import Measure
from skcp._measures.gaps import SampleWithGaps
from skcp._measures.local import RunningMean, local_values
from skcp._measures.sample import POOLED
from skcp._options import PathOptions
from skcp._prepare.as_given import raw_estimate
from skcp._prepare.options import Options
from skcp._prepare.prepared import Prepared
from skcp._prepare.series import Series, term_labels
from skcp._questions.one_test import run_whole_test
from skcp._questions.scores import share_saved
from skcp._search.seeded import scan_intervals
from skcp._stats.blocks import BlockMeans, block_edges, block_means, window_for
from skcp._stats.movement import joint_pvalue, movement_pvalues
from skcp._stats.shares import OF_MOVEMENT, either
from skcp._stats.smoothing.average import Average, Shape, average, average_in_units
from skcp._stats.smoothing.models import SIZES
from skcp._table.schema import label_index
from skcp._table.times.durations import format_lag

PATH_MEASURES = {
    name: MEASURES[name] for name in ("kendall", "pearson", "spearman", "slope", "offset")
}
# Rows to a block: enough for their mean to be roughly normal. A long series gets up to the second
# number, to keep to about the third in all; a jump is then still placed well within its error.
SHORTEST_BLOCK, LONGEST_BLOCK, MANY_BLOCKS = 5, 16, 20_000
# Short windows and uneven weights leave a bias, which no number of rows removes. It is up to about
# this share of the standard error of one window, near a correlation of 1 (benchmarks/path.py).
BIAS = 0.2
UNSEEN = 1e6  # times its variance, for a block that is to have no weight


def path_options(given: PathOptions) -> tuple[Measure, Options]:
    measure, options = (
        PATH_MEASURES[check_choice("measure", given.measure, PATH_MEASURES)],
        Options.of(given),
    )
    # The path is of the mean over pairs, and so is its test. A mean over lags would say nothing.
    return measure, options.but(aggregate="mean" if len(options.lags) == 1 else "both")


class Path:
    """With several lags, it is the path of the one that moves most, or else of the strongest.

    A response has a path for each of its terms. `columns` then are (row, term).
    """

    def __init__(self, prepared: Prepared) -> None:
        self.prepared, sample, options = prepared, prepared.sample, prepared.options
        self._window = window_for(sample, prepared.settings)
        values = self._values()
        with options.workers.lending_a_thread(sample.n_rows):
            self._whole = sample.estimate(0, sample.n_rows, POOLED)  # the test reuses its sweep
            self.pvalue, chosen = self._test(values)
        self.lag = options.lags[0 if prepared.responses else chosen]
        self.labels = _labels(prepared)
        rows, has = prepared.series.rows, _rows_with_a_pair(prepared.series, chosen)
        has = grey_closing(has, self._window | 1)  # a shorter gap is bridged
        self._rows = rows if has.all() else replace(rows, kept=rows.places()[has])
        self._drawn = (values if self.labels else values[chosen, None])[:, has]
        shapes, paths = zip(*map(self._smooth, self._drawn), strict=True)
        shape = shapes[chosen if self.labels else 0]
        self.shape: Shape = shape if self.pvalue <= options.alpha else "constant"
        self.columns = {name: np.column_stack([path[name] for path in paths]) for name in paths[0]}

    def frame(self, index: pd.Index | None = None) -> pd.DataFrame:
        names: Any = list(self.columns)
        if self.labels:
            names = pd.MultiIndex.from_product(
                [names, label_index(self.labels)], names=[None, "term"]
            )
        return pd.DataFrame(np.hstack(list(self.columns.values())), index, names)

    def whole_estimates(self) -> tuple[float, float]:
        """Return the measure on the whole series, as given and as tested."""
        return raw_estimate(self.prepared, POOLED, self._whole), self._whole

    def score(self) -> float:
        """Smooth every other stretch of rows, and see how well that foretells the rest."""
        scores = []
        for values in self._drawn:
            blocks = self._blocks(values)
            stretch = min(self._window // 2, len(values) // 2)  # longer than the rows' memory
            folds, guesses = blocks.edges[:-1] // max(stretch, 1) % 2, np.zeros(len(blocks.means))
            for is_held_out in (folds == fold for fold in (0, 1) if folds.any()):
                variances = blocks.variances * np.where(is_held_out, UNSEEN, 1)
                guesses[is_held_out] = self._average(blocks._replace(variances=variances)).mean[
                    is_held_out
                ]
            scores.append(share_saved(self.prepared, values, guesses.repeat(np.diff(blocks.edges))))
        return float(np.mean(scores))

    def _values(self) -> Floats:
        """Return local values: their mean over the pairs at each lag, or those of each term."""
        sample, n_lags = self.prepared.sample, len(self.prepared.series.lags)
        found = local_values(sample, self._window, finely=True)
        if self.prepared.responses:
            return np.concatenate([values for _, values in found])
        means = [RunningMean(sample.n_rows) for _ in range(n_lags)]
        for numbers, values in found:
            lags = numbers.astype(np.int64) * n_lags // len(sample.components)
            for lag in np.unique(lags):
                means[lag].add(values[lags == lag])
        return np.array([mean.values() for mean in means])

    def _test(self, values: Floats) -> tuple[float, int]:
        """Return the p-value, and which of the values to draw."""
        series, settings = self.prepared.series, self.prepared.settings
        workers = self.prepared.options.workers
        _, whole = run_whole_test(series, settings, workers)
        log_pvalue, significant = scan_intervals(
            series.sample, whole, settings.for_parts(), workers
        )
        moving = movement_pvalues(series.sample, settings, np.array([0, values.shape[1]]))
        pvalue = float(
            either(np.exp(log_pvalue), joint_pvalue(moving, settings.aggregate), OF_MOVEMENT)
        )
        if pvalue > settings.alpha:
            return pvalue, int(np.abs(values.mean(axis=1)).argmax())
        component = min(significant).component if significant else int(moving[:-1].argmin())
        return pvalue, component if self.prepared.responses else series.lags.index(
            series.lag(component)
        )

    def _smooth(self, values: Floats) -> tuple[Shape, dict[str, Floats]]:
        found = self._average(blocks := self._blocks(values))
        if self.pvalue <= self.prepared.options.alpha and _is_flat(found):
            # Near 1 a correlation is so precise that it moves by less than any of the usual sizes.
            if np.median(blocks.variances * np.diff(blocks.edges)) < SIZES[1] ** 2:
                found = average_in_units(blocks, self.prepared.options.workers)
            found = found._replace(shape="unclear") if _is_flat(found) else found
        return found.shape, self._by_row(found, blocks)

    def _blocks(self, values: Floats) -> BlockMeans:
        settings, n_rows = self.prepared.settings, len(values)
        edges = block_edges(n_rows, np.clip(n_rows // MANY_BLOCKS, SHORTEST_BLOCK, LONGEST_BLOCK))
        floor = float(settings.allowance.least(POOLED))
        # Where nothing can be tested, so large a variance keeps the path flat and its band wide.
        return block_means(
            values, edges, self._window, settings, floor if floor < np.inf else n_rows
        )

    def _average(self, blocks: BlockMeans) -> Average:
        if self.prepared.measure.has_unit:
            return average_in_units(blocks, self.prepared.options.workers)
        return average(blocks.means, blocks.variances, self.prepared.options.workers)

    def _by_row(self, found: Average, blocks: BlockMeans) -> dict[str, Floats]:
        edges, row_map = blocks.edges, self._rows
        rows, middles = np.arange(edges[-1]), (edges[:-1] + edges[1:] - 1) / 2
        measure = self.prepared.measure
        estimate, bias = found.mean.clip(*measure.limits), BIAS * (not measure.has_unit)
        of_window = (
            uniform_filter1d(blocks.variances, self._window // edges[1]) * edges[1] / self._window
        )
        spread = np.sqrt(found.spread**2 + (bias * estimate) ** 2 * of_window)
        reach = stdtrit(max(blocks.freedom, 2), 1 - self.prepared.options.alpha / 2) * spread
        low, high = np.clip([estimate - reach, estimate + reach], *measure.limits)
        curves = {"estimate": estimate, "ci_low": low, "ci_high": high}
        columns = {
            name: row_map.spread(np.interp(rows, middles, curve), curve[0])
            for name, curve in curves.items()
        }
        columns["jump"] = np.zeros(row_map.n_given)
        columns["jump"][row_map.positions(rows)] = _share_out(found.jump, middles, len(rows))
        return columns


def _rows_with_a_pair(series: Series, lag: int) -> Mask:
    """The other rows say nothing at this lag, so the path skips them as it does empty ones."""
    sample, has = series.sample, np.zeros(series.sample.n_rows, bool)
    if not isinstance(sample, SampleWithGaps):
        return ~has
    pairs = np.array_split(sample.components, len(series.lags))[lag]
    for first in np.unique(pairs[:, 0]):
        has |= sample.present[first] & sample.present[pairs[pairs[:, 0] == first, 1]].any(axis=0)
    return has


def _is_flat(found: Average) -> bool:
    return bool(np.ptp(found.mean) < np.median(found.spread))


def _share_out(jump: Floats, middles: Floats, n_rows: int) -> Floats:
    """Spread the chance of a jump between two blocks evenly between their middles.

    Equal shares are exactly equal, so that rounding never picks the likeliest row.
    """
    density = np.pad(jump[1:] / np.diff(middles), 1)
    # A middle may lie halfway between two rows, so each half of a step is looked up.
    passed = ((middles + back).astype(np.int64) + 1 for back in (0.75, 0.25))
    first, second = (density.repeat(np.diff(rows, prepend=0, append=n_rows)) for rows in passed)
    shares: Floats = (first + second) / 2
    return shares.clip(0, 1)


def _labels(prepared: Prepared) -> list[Hashable]:
    """Name the paths of a response, if it has several."""
    series, components = prepared.series, prepared.sample.components
    if not prepared.responses or len(components) == 1:
        return []
    if prepared.roles.against is None:
        return term_labels(series, prepared.options.lags)
    lags = [
        f" at lag {format_lag(series.lag(i))}" * (len(series.lags) > 1)
        for i in range(len(components))
    ]
    return [
        f"{series.names[i]}{lag}" if lag else series.names[i]
        for i, lag in zip(components[:, 0], lags, strict=True)
    ]
