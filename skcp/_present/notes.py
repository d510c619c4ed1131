"""The one place where notes become warnings, or sentences of a summary."""

from collections.abc import Iterable
from typing import Any

from skcp._checks import listed, warn
from skcp._options import ScanArguments
from skcp._prepare.limits import TRANSPOSED
from skcp._prepare.notes import Note
from skcp._prepare.options import Options
from skcp._present.margin_words import MarginWords
from skcp._present.wording import name_columns
from skcp._table.times.durations import name_duration
from skcp.exceptions import NonStationaryWarning, ShortSeriesWarning

_WARNINGS = {
    "angle": "There is an angle that wraps round in {columns}. Its two ends are ranked far apart, "
    "which can show as a change. Pass its sine and cosine, or numpy.unwrap(angle, "
    "period={period}).",
    "bandwidth": "bandwidth={bandwidth} is as long as the {n_rows} usable rows. The variance then "
    "tends to 0, and the p-value means nothing. Pass 'auto', or a number under {advice}.",
    "constant": "Column {labels} is constant and is left out. Drop it to silence this warning.",
    "costly": "Gaps in column(s) {labels} cost {lost:,} of the {n_rows:,} rows, in which all the "
    "other columns have a value. Drop those columns, or {mend}.",
    "far out": "Column {labels} holds {value:g}, far from all of its history. If the new rows are "
    "prices, or in other units, alarms mean nothing: fit again, and prepare the rows as you did "
    "the history.",
    "like a year": "at={year} is a position: {row}. For the start of that year, pass at='{year}'.",
    "lockstep": "{count} pair(s) or column(s) are not monitored: {problem}.",
    "long": "Testing {advice}",
    "moved margin": "The alarm may be false: the {moves} of {columns} moved since the history, and "
    "the monitor can take that for the change it watches. Fit again on later rows, or use "
    "skcp.OnlineChangeDetector, which {advice}.",
    "quadratic": "Computing {title} takes quadratic time: {n_rows:,} rows make {n_pairs:.1e} "
    "pairs, and a search visits them several times. This may take very long. Use fewer rows, or a "
    "measure with a fast algorithm, such as Kendall's tau or Gini's mean difference.",
    "shared cycle": "There is a cycle over the {season} in {columns}, which alone makes them seem "
    "related. To take it out, pass season={season!r}.",
    "short": "X has only {n_rows} usable rows. Under {least}, p-values are rough and most changes "
    "are missed; {advice}.",
    "short period": "{period} has only {n_rows} usable rows, so the p-value is rough.",
    "spacing": "The rows are {before} apart until {row}, and then {after} apart. Means or sums "
    "over other spans have another dependence, so that can show as a change. Resample X to the "
    "wider spacing.",
    "sparse history": "Column(s) {labels} are sparse: the history is too short to hold {least} of "
    "their rare events together, and a few more will raise a false alarm. Sum the rows over longer "
    "periods, or use skcp.OnlineChangeDetector, which allows for rare events.",
    "ties": "The share of ties in column {name!r} goes from {before:.0%} to {after:.0%} near "
    "{row}, as when a logger gets coarser or an event rarer.{advice} That alone moves a "
    "correlation, so a change there may be none in the dependence. Round or clip all rows alike, "
    "or analyse each side by itself.",
    "transposed": "X has {n_rows} rows and {n_columns:,} columns. If each row is a series, pass "
    "numpy.transpose(X), with a row for each time.",
    "few partners": "lag={lag!r} pairs only {count:,} of the {n_rows:,} rows, as the others have "
    "none that long before them. Resample X to an even spacing, or pass a lag in rows.",
    "chosen groups": "The groups follow from the values of {what}. Such groups differ in their "
    "correlation even where nothing changes (Boyer, Gibson and Loretan, 1997), so the p-value is "
    "not to be trusted. Group by something else, or compare the slope on that series.",
    "long window": "Computing {title} on these windows will take {advice} on one core. Pass a "
    "shorter window, or progress=True to silence this warning.",
    "uneven lag": "lag counts rows, and a lag of {lag} is {usual} in {before:.0%} of the rows "
    "before {row} but in {after:.0%} from there on. That can show as a change. {advice}.",
    "unshared": "In X, {columns} share{s} {count} rows with any other, and {is} not tested. If the "
    "times differ only slightly, round them or resample X, so that readings of one moment share a "
    "row.",
    "unstable history": "The history is not stable: the offline test finds a change at {row}, with "
    "p = {pvalue:.2g}. Alarms are then unreliable. Fit on the rows from that change on.",
    "untested": "{advice}",
    "walk": "What the predictors leave of {labels} wanders like a random walk, as far as these "
    "rows show, so no level holds the series together. The slopes are those of the steps from row "
    "to row, as with margins='innovations', and the offset is not tested.",
    "gap in season": "season={season!r} counts rows, and some are missing between the fitted rows "
    "and these, so their phases may be wrong. Pass those rows too, or fit with a season that "
    "follows the clock, such as 'week'.",
    "walking offset": "What the predictors leave of {labels} wanders like a random walk, as far as "
    "these rows show. It has no level to come back to, so its p-values and intervals are not to be "
    "trusted. Test the slope, with margins='auto'.",
    "wandering": "Column(s) {labels} wander like prices or a trend, and the test then reports "
    "changes that are not there. Pass returns or differences: see skcp.preprocessing.LogReturns.",
}
_SENTENCES = {
    "drift": "The offset wanders, so a date at which it moves little may only trace that drift. "
    "skcp.DependencePath('offset') shows how it moves, and terms='slope' leaves it out.",
    "few for terms": "Nothing was tested: X has {n_rows} usable rows, and two segments with "
    "{count} predictor(s) need {least}. Pass more rows, or fewer predictors or lags.",
    "only spread": "The slope of {first!r} on {second!r} stays at about {slope:.3g}: only the "
    "spread moved. To ask whether the response changed, use skcp.RegressionChangePointDetector.",
    "response moved": "The slope of {first!r} on {second!r} goes from about {before:.3g} to "
    "{after:.3g}, which a correlation hardly shows. skcp.RegressionChangePointDetector dates that.",
    "cycle left": "What the predictors leave of {labels} follows a cycle over the {season}, which "
    "can hide a bend or pass for changes. To allow for it, pass season={season!r}.",
    "few events": "There are under {least} events in {columns}, which is too few to show a change. "
    "Use a longer series.",
    "few extremes": "Nothing was tested: X has {n_rows:,} usable rows, and {measure.title} needs "
    "at least {measure.min_rows:,}, so that {least} of them are extreme. Pass a longer series, or "
    "give TailChangePointDetector a larger quantile.",
    "rescaled": "The volatility of {labels} moves. The test and the estimates are of each value "
    "divided by the volatility of the rows before it.",
    "slow": "In {columns}, neighbouring rows are so alike that the {n_rows:,} rows are worth about "
    "{worth:.0f} independent ones, which is too few to show a change. Use a longer series.",
}
_CATEGORIES: dict[str, type[Warning]] = {
    **dict.fromkeys(["short", "short period", "sparse history", "untested"], ShortSeriesWarning),
    **dict.fromkeys(
        ["far out", "moved margin", "ties", "walk", "walking offset", "wandering"],
        NonStationaryWarning,
    ),
}
_ALSO_IN_SUMMARY = ("chosen groups", "shared cycle", "ties", "walk", "walking offset")
MOST_LABELS = 8


def announce(notes: Iterable[Note], options: Options | None = None, ending: str = "") -> None:
    """Warn of the notes that call for it, in words that fit the call with these `options`."""
    for note in notes:
        found: list[tuple[str, type[Warning]]] = []
        if note.kind == "margins":
            words = MarginWords(note.figures["margins"])
            treated = options and words.if_treated(_where_margins_are(options))
            found = [(words.if_stuck(), UserWarning), (treated or "", NonStationaryWarning)]
        elif note.kind in _WARNINGS:
            found = [(_in_words(note, options), _CATEGORIES.get(note.kind, UserWarning))]
        for message, category in found:
            if message:
                warn(message + ending, category)


def in_words(notes: Iterable[Note]) -> list[str]:
    """For a stream, which warns only once its update has gone through."""
    return list(map(_in_words, notes))


def announce_once(notes: list[Note], options: Options) -> None:
    """For the members of a panel, which would each raise the same warnings."""
    for kind in dict.fromkeys(note.kind for note in notes):
        alike = [note for note in notes if note.kind == kind]
        if kind == "margins":  # not all of those call for a warning
            words = [MarginWords(note.figures["margins"]) for note in alike]
            alike = [
                n for n, w in zip(alike, words, strict=True) if w.if_stuck() or w.if_treated("")
            ]
        announce(
            alike[:1], options, " Other members of the panel show the like." * (len(alike) > 1)
        )


def in_summary(notes: Iterable[Note]) -> list[str]:
    """Return the sentences that a result keeps."""
    sentences = []
    for note in notes:
        if note.kind in ("margins", "shifts"):
            sentences += MarginWords(note.figures["margins"]).sentences()
        elif note.kind in _SENTENCES or note.kind in _ALSO_IN_SUMMARY:
            sentences.append(_in_words(note))
        sentences += in_summary(note.figures.get("reasons", ()))
    return sentences


def _in_words(note: Note, options: Options | None = None) -> str:
    columns, is_one = note.columns, len(note.columns) == 1
    more = f" and {len(columns) - MOST_LABELS} more" * (len(columns) > MOST_LABELS)
    fields = {
        "columns": columns and name_columns(columns),
        "labels": listed(columns[:MOST_LABELS]) + more,
        "s": "s" * is_one,
        "is": "is" if is_one else "are",
        "advice": _advice(note, options),
    }
    return (_WARNINGS | _SENTENCES)[note.kind].format_map(fields | note.figures)


def _advice(note: Note, options: Options | None) -> object:
    """Return the part of a note's words that depends on its figures."""
    match note.kind, note.figures:
        case "bandwidth", {"n_rows": n_rows}:
            return max(2, n_rows // 4)
        case "long", figures:
            return _long_job(options, **figures)
        case "moved margin", {"is_the_subject": is_the_subject}:
            return "learns anew" if is_the_subject else "follows each column's level and scale"
        case "short", {"is_wide": is_wide}:
            return "if X is transposed, pass X.T" if is_wide else "use a longer series"
        case "ties", _ if note.columns:
            return f" It changes in {name_columns(note.columns)} too."
        case "long window", {"seconds": seconds}:
            return _roughly(seconds)
        case "uneven lag", {"duration": duration} if duration:
            return f"Pass a duration, as in lag={duration!r}"
        case "uneven lag", _:
            return "Convert the times to dates, and pass lag as a duration"
        case "untested", {"reasons": reasons}:
            return " ".join(in_summary(reasons))
    return ""


def _long_job(
    options: Any,
    shape: tuple[int, int],
    seconds: float,
    n_pairs: int,
    n_lags: int,
    n_resamples: int,
) -> str:
    size = f"{shape[0]:,} rows by {shape[1]:,} columns"
    size += f" ({n_pairs:,} pairs)" * (n_pairs > 1) + f" at {n_lags:,} lags" * (n_lags > 1)
    size += f", with {n_resamples:,} resamples," * (n_resamples > 0)
    mend = (
        " Pass progress=True to follow it and silence this warning, and n_jobs=-1 to use all cores."
    )
    return (
        f"{size} will take {_roughly(seconds)} on one core.{mend * options.offers('n_jobs')}"
        + TRANSPOSED * (shape[1] > shape[0])
    )


def _roughly(seconds: float) -> str:
    return "a minute or two" if seconds < 90 else f"roughly {name_duration(seconds)}"


def _where_margins_are(options: Options) -> str:
    if options.offers("features"):
        return "margins_"
    return "" if options.declared_by is ScanArguments else "The result's margins"
