"""Turn the columns of a series into regressions that can be tested."""

from collections.abc import Hashable
from dataclasses import replace
from itertools import compress, product
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from skcp._arrays import Floats, Ints
from skcp._checks import listed
from skcp._measures.base import Measure, centred
from skcp._measures.huber import (
    CLIPPED_WEIGHT,
    ROUNDING,
    SAMPLED_ROWS,
    huber_fit,
    is_identified,
    least_squares,
    leverage_weights,
    with_intercept,
)
from skcp._measures.response import Linearised, ResponseSample
from skcp._prepare.notes import Note, UntestableError, too_few_shared
from skcp._prepare.options import AUTO_SEGMENT_LENGTH, Options
from skcp._prepare.response.model import ResponseModel
from skcp._prepare.response.pieces import as_rows
from skcp._prepare.series import Series
from skcp._stats.settings import Settings

ROWS_PER_TERM = 3  # in a segment, at the least
AUTO_SHARE, FEWEST_AUTO = 15, 4  # "auto" allows a segment of one row in so many, up to the usual 20
LEVEL_ROWS = 51  # of the moving level that margins="detrend" takes off every column alike


class Responses(NamedTuple):
    measure: Measure  # as it was asked for
    series: Series
    settings: Settings
    models: list[ResponseModel]  # one for each target
    nuisances: Floats  # (term, row)
    treated_nuisances: Floats  # as the columns were
    on_steps: bool  # the slopes are those of the steps from row to row
    notes: list[Note]


def prepare_responses(
    series: Series, nuisances: Floats, settings: Settings, options: Options
) -> Responses:
    """The first columns of the series respond to the others. The nuisances are allowed for."""
    measure, pairs = series.sample.measure, series.sample.components
    targets, shapes = series.columns[np.unique(pairs[:, 0])], series.columns[np.unique(pairs[:, 1])]
    used = np.concatenate([np.unique(pairs[:, 0]), np.unique(pairs[:, 1])])
    names, n_targets = [series.names[i] for i in used], len(targets)
    settings = _with_trim(settings, len(shapes), series.sample.n_rows, options)
    _refuse_collinear(shapes, names[n_targets:], nuisances)
    terms, method = measure.terms, options.margins
    if options.statistic != "split" or options.calibration == "multiplier":
        raise ValueError(
            f"The test of {measure.title} has no statistic 'prefix' and no bootstrap. Drop that "
            f"option."
        )
    if method in ("detrend", "innovations") and terms == "offset":
        raise ValueError(
            f"margins={method!r} takes out the level, which is what the offset is. Drop it."
        )

    def learn(
        targets: Floats, shapes: Floats, nuisances: Floats, may_bend: bool = False
    ) -> list[ResponseModel]:
        return [
            ResponseModel.learn(target, shapes, nuisances, settings.trim, may_bend)
            for target in targets
        ]

    # Centred, they leave the offset at its average over the seasons, whichever the first row has.
    notes, models, filtered = [], [], centred(nuisances)
    if method in ("auto", "raw"):
        models = learn(
            targets,
            shapes,
            filtered,
            options.curve == "auto" and not measure.is_per_unit and n_targets == 1,
        )
        if walking := [name for name, model in zip(names, models, strict=False) if model.walks]:
            method = "innovations" if method == "auto" and terms != "offset" else method
            notes.append(Note.of("walk" if method == "innovations" else "walking offset", walking))
    if method in ("detrend", "innovations"):
        targets, shapes, filtered = (_treated(v, method) for v in (targets, shapes, nuisances))
        terms, models = "slope", learn(targets, shapes, filtered)

    slopes = np.column_stack(
        [np.searchsorted(used, pairs[:, 0]), np.searchsorted(used, pairs[:, 1])]
    )
    offsets = np.arange(n_targets).repeat(2).reshape(-1, 2)
    components = {"slope": slopes, "offset": offsets, "both": np.vstack([offsets, slopes])}[terms]
    regressions = [
        _linearised(model, filtered, i, components, terms, settings.min_change, measure.is_per_unit)
        for i, model in enumerate(models)
    ]
    columns = np.vstack([*(model.target for model in models), models[0].predictors])
    if len(nuisances) and options.aim == "estimate":
        columns = _with_nuisances(columns, targets, n_targets, filtered, terms)
    sample = ResponseSample(
        replace(measure, terms=terms),
        columns,
        components,
        np.zeros(len(components), bool),
        regressions=regressions,
        n_fitted=len(columns) - n_targets - len(shapes),
        reference=with_intercept(columns[n_targets:], models[0].weights)[1],
    )
    if not settings.can_test(n_rows := sample.n_rows) and options.aim != "estimate":
        reason = too_few_shared(n_rows, 2 * settings.trim)
        few = Note.of("few for terms", n_rows=n_rows, count=len(shapes), least=2 * settings.trim)
        notes.append(Note.of("untested", reasons=[few]))
        settings = settings.allowing(untestable=np.full(len(components), reason, object))
    settings = replace(settings, trim=min(settings.trim, n_rows // 2))
    inflation = max(regression.inflations.max() for regression in regressions)
    shortest = max(
        int(settings.shortest_interval * min(inflation, 1e4)), 2 * ROWS_PER_TERM * (len(shapes) + 1)
    )
    settings = replace(settings, shortest_interval=shortest, aggregate="max").allowing(
        inflation=max(inflation, 1.0)
    )
    lags = series.lags if terms != "offset" or len(series.lags) == 1 else (0,)
    series = replace(
        series,
        sample=sample,
        columns=series.columns[used],
        names=names,
        sources=series.sources[used],
        lags=lags,
    )
    return Responses(
        measure,
        series,
        settings,
        models,
        nuisances,
        filtered,
        method in ("detrend", "innovations"),
        notes,
    )


def _with_trim(settings: Settings, n_predictors: int, n_rows: int, options: Options) -> Settings:
    if n_rows < (needed := n_predictors + 4):
        raise UntestableError(
            f"X has {n_rows} usable rows (n_samples={n_rows}), and a response to {n_predictors} "
            f"predictor(s) needs at least {needed}. Pass more rows, or fewer predictors or lags.",
            too_few_shared(n_rows, needed),
        )
    fewest, auto = (
        ROWS_PER_TERM * (n_predictors + 1),
        min(AUTO_SEGMENT_LENGTH, max(n_rows // AUTO_SHARE, FEWEST_AUTO)),
    )
    return replace(settings, trim=max(settings.trim if options.shortest else auto, fewest))


def _refuse_collinear(predictors: Floats, names: list[Hashable], nuisances: Floats) -> None:
    every = 1 + predictors.shape[1] // (10 * SAMPLED_ROWS)
    terms = np.vstack([predictors[:, ::every], nuisances[:, ::every]])
    if len(terms) == 1:
        return
    weights = np.ones((1, terms.shape[1]))
    is_known = is_identified(with_intercept(terms, weights)[0], weights)[1 : 1 + len(names)]
    if not is_known.all():
        others = ", the given columns or the season" if len(nuisances) else ""
        raise UntestableError(
            f"The effect of {listed(dict.fromkeys(compress(names, ~is_known)))} cannot be told "
            f"apart: it is a straight line in the other predictors{others}. Drop one of them.",
            "the second column follows from the given ones",
        )


def _treated(columns: Floats, method: str) -> Floats:
    """Filter every column alike, which leaves a slope as it is. The first row has no step."""
    if method == "detrend":
        return columns - uniform_filter1d(columns, LEVEL_ROWS)
    return np.diff(columns, prepend=columns[:, :1])


def _linearised(
    model: ResponseModel,
    nuisances: Floats,
    target: int,
    components: Ints,
    terms: str,
    min_change: float,
    is_per_unit: bool,
) -> Linearised:
    """`min_change` is one of the expected target, or with `is_per_unit` of the slope itself."""
    best, predictors, weights = model.best, model.predictors, model.weights
    residuals, q = best.residuals(), 1 + len(predictors)
    # This is Newton's step from the first fit. A clipped row pulls, but hardly follows a change.
    noise = best.clipped()
    inside = np.where(noise == residuals, 1, CLIPPED_WEIGHT)
    tamed = model.target - residuals + noise / max(inside.mean(), 1 / 2)
    rows = as_rows(model.target - residuals, noise / inside, weights * inside, predictors)
    # The size of the noise is read about a cut, or a change would inflate its own variance.
    cut, lengths = model.with_cut, np.diff(model.with_cut.edges)
    sizes = np.abs(cut.clipped()) / inside * cut.by_row(np.sqrt(lengths / (lengths - q)))
    rows[:, 1] = np.maximum(sizes, 1e2 * ROUNDING * np.abs(model.target).mean())
    for_dating = as_rows(tamed, 0 * noise, weights, predictors)
    if terms == "slope":  # each piece has a level of its own, so a jump of the offset is no change
        moving = [0, *range(3, q + 2)]
        for each, part in product((rows, for_dating), map(slice, best.edges[:-1], best.edges[1:])):
            each[part, moving] -= np.average(each[part, moving], 0, each[part, 2])
    own = np.flatnonzero(components[:, 0] == target)
    tested = np.maximum(components[own, 1] - components[:, 0].max(), 0)
    inflations, numbers = np.zeros(q), np.zeros(q, np.int64)
    inflations[tested] = model.inflations[tested]
    inflations[0] *= _likeness_to_steps(model, nuisances)
    numbers[tested] = own
    spreads = np.ones(q) if is_per_unit or not min_change else np.append(1, predictors.std(axis=1))
    slopes = np.average([piece.slopes for piece in best.each], 0, np.diff(best.edges))
    return Linearised(rows, tamed, for_dating, inflations, min_change / spreads, numbers, slopes)


def _likeness_to_steps(model: ResponseModel, nuisances: Floats) -> float:
    """Return by how much fitting the nuisances raises the variance of a step at any of the cuts."""
    if not len(nuisances) or len(edges := model.with_cut.edges) == 2:
        return 1.0
    rows = np.arange(0, edges[-1], 1 + edges[-1] // SAMPLED_ROWS)
    steps, weights = (rows >= edges[1:-1, None]).astype(float), model.weights[:, rows]
    both = (model.predictors[:, rows], np.vstack([model.predictors[:, rows], nuisances[:, rows]]))
    without, beside = (
        least_squares(with_intercept(t, weights)[0], steps, weights).residuals.var(axis=1)
        for t in both
    )
    return float(np.max((without + 1e-9) / (beside + 1e-9)))


def _with_nuisances(
    columns: Floats, targets: Floats, n_targets: int, nuisances: Floats, terms: str
) -> Floats:
    """Let an interval allow for the fit of the nuisances, which a test for a change need not.

    A slope is that on what they leave of its predictor. An offset gets their effect as a predictor.
    """
    if terms == "offset":
        return (
            np.vstack([targets, columns[n_targets:], targets - columns[:1]])
            if n_targets == 1
            else columns
        )
    weights = leverage_weights(columns[n_targets:])
    design = with_intercept(nuisances, weights)[0]
    explained = columns[n_targets:] - least_squares(design, columns[n_targets:], weights).residuals
    slopes = huber_fit(
        with_intercept(columns[n_targets:], weights)[0], columns[:n_targets], weights
    ).coefficients[:, 1:]
    return columns - np.vstack([slopes @ explained, explained])
