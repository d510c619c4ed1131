"""Check every column of a table, and treat those that need it."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from skcp._arrays import Array, Floats, Ints, Mask
from skcp._backend.margin_check import N_CUTS, longest_runs
from skcp._options import Method
from skcp._prepare.margins import sparsity
from skcp._prepare.margins.check import Check, check
from skcp._prepare.margins.memory import autocorrelations, with_spells
from skcp._prepare.margins.off import off_rows, rows_at_rest
from skcp._prepare.margins.symptoms import BURSTS, DRIFT, MEMORY, OFF, SLOW, SMOOTH, Symptom
from skcp._prepare.margins.treatment import Treated, Treatment, treat, treat_by_phase

FEWEST_ROWS_TO_TREAT = 8
SMOOTH_FROM = 0.4  # the autocorrelation that takes a twelfth off a correlation with innovations
PERSISTENT_FROM = 0.6  # the shared signals in benchmarks/scenarios.py hold it
ONE_SIGNAL = 0.7  # the correlation of ranks from which two smooth columns are to be treated alike
HELD_SHARE = 0.5  # of the rows that repeat the one before, in a column that is read more slowly


class Margin(NamedTuple):
    """What one column holds. Rows count from the start of the table, in time order."""

    treatment: Treatment = "raw"
    found: tuple[Symptom, ...] = ()
    shifts: tuple[int, ...] = ()
    stuck: tuple[sparsity.Run, ...] = ()
    events: int | None = None  # how often it leaves its usual value, if that is rare
    has_huge_rows: bool = False
    may_detrend: bool = False  # in place of taking innovations
    is_smooth: bool = False  # as it is tested; see `Aims`
    is_persistent: bool = False  # smoother still
    # As given, if the column is smooth and holds nothing else. See `whitening_pairs`.
    slow_ranks: Array | None = None
    memory: Floats | None = None  # the autocorrelations of the column as tested, from lag 1


PLAIN, PERSISTENT = Margin(), Margin(is_persistent=True)


class Aims(NamedTuple):
    """What the caller wants of the columns."""

    method: Method | None  # None only looks for stuck values
    minds_sizes: bool = False  # the measure sees more than ranks
    cycles: Sequence[Floats] = ()  # for each named season, each row's phase in [0, 1)
    # A cycle too faint to prove in one column still relates two, though it makes no change.
    minds_faint_cycles: bool = False
    # Whether "auto" takes the innovations of every smooth column. By default it does if it takes
    # those of any: a smooth column follows another's innovations weakly, and at several lags.
    whitens: bool | None = None

    def on(self, rows: Ints) -> Self:
        return self._replace(cycles=[phases[rows] for phases in self.cycles])


def stabilise(
    columns: Floats, aims: Aims, is_complete: bool, is_suspect: bool | None = None
) -> tuple[Floats, list[Margin], bool]:
    """Return the (column, row) array to test, which is `columns` if nothing was done to it.

    Each column is treated on its own values, whatever the others lack. But a table that shows any
    trouble is suspect, and loses the benefit of the doubt for its other columns. That verdict is
    returned last, and may be given.
    """
    method = aims.method
    rows: list[Ints | None] = [None] * len(columns)
    if is_complete:
        blocks = [np.ascontiguousarray(columns)]
    else:
        rows = [np.flatnonzero(~np.isnan(values)) for values in columns]
        blocks = [values[None, own] for values, own in zip(columns, rows, strict=True)]
    checks = [check(b if b.size else np.zeros((1, 1))) for b in blocks] if method else []
    runs = [run for block in blocks for run in longest_runs(block).tolist()]
    if is_suspect is None:
        is_suspect = any(found.casts_doubt(len(columns)).any() for found in checks)
        if is_suspect and is_complete and method == "auto" and len(columns) > 1:
            failing = checks[0].fails().argmax()
            others = np.delete(np.arange(len(columns)), failing)
            is_suspect = not checks[0].harmless_beside(failing, others).all()
    is_named = method in ("detrend", "innovations")
    if not (
        is_suspect or is_named or aims.minds_sizes or aims.cycles or aims.whitens or max(runs) > 4
    ):
        lag_ones = [r for found in checks for r in found.autocorrelation.tolist()] or [0] * len(
            columns
        )
        return columns, [PERSISTENT if r > PERSISTENT_FROM else PLAIN for r in lag_ones], False

    tested, margins = columns, []
    for i, own in enumerate(rows):
        b, j = (0, i) if is_complete else (i, 0)
        values, margin = blocks[b][j], PLAIN
        if len(values) >= FEWEST_ROWS_TO_TREAT and runs[i] < len(values):
            if runs[i] >= sparsity.SHORTEST_STUCK_RUN:
                margin = Margin(stuck=tuple(sparsity.stuck_runs(values)))
            if method:
                found = Check(*(field[j : j + 1] for field in checks[b]))
                own_aims = aims if own is None else aims.on(own)
                values, margin = _examine(values, margin, found, is_suspect, own_aims)
        if margin.treatment != "raw":
            tested = np.array(columns, order="C") if tested is columns else tested
            tested[i, slice(None) if own is None else own] = values
        if own is not None and margin.slow_ranks is not None:  # which are centred, so a gap is 0
            ranks = np.bincount(own, margin.slow_ranks, columns.shape[1])
            margin = margin._replace(slow_ranks=ranks)
        margins.append(margin if own is None else renumbered(margin, own))
    if aims.whitens is None and whitening_pairs(margins, None):
        return stabilise(columns, aims._replace(whitens=True), is_complete, is_suspect)
    return tested, margins, bool(is_suspect)


def whitening_pairs(margins: list[Margin], pairs: Ints | None) -> Any:
    """Mark the pairs whose unlike treatments would bias their estimate, or tell if there is any.

    Those are a smooth column beside another's innovations, and two readings of one slow signal.
    """
    is_smooth = np.array([margin.is_smooth for margin in margins])
    is_white = np.array([margin.treatment == "innovations" for margin in margins])
    shares_signal = np.zeros((1, 1), bool)
    slow = [i for i, margin in enumerate(margins) if margin.slow_ranks is not None]
    places = np.zeros(len(margins), int)
    if len(set(kinds := [margins[i].treatment for i in slow])) > 1:
        correlations = np.corrcoef(np.array([margins[i].slow_ranks for i in slow]))
        differs = np.array(kinds)[:, None] != np.array(kinds)
        shares_signal = np.pad(differs & (np.abs(correlations) > ONE_SIGNAL), (1, 0))
        places[slow] = 1 + np.arange(len(slow))
    if pairs is None:
        return (is_smooth.any() and is_white.any()) or shares_signal.any()
    is_mixed = is_smooth[pairs].any(axis=1) & is_white[pairs].any(axis=1)
    return is_mixed | shares_signal[places[pairs[:, 0]], places[pairs[:, 1]]]


def suspect_pairs(columns: Floats, pairs: Ints, aims: Aims, is_complete: Mask) -> Mask:
    """Return the verdict that `stabilise` would come to on each pair alone."""
    doubts, is_harmless = np.zeros(len(columns), bool), np.zeros(len(pairs), bool)
    if aims.method is None:
        return doubts[pairs[:, 0]]
    for c in np.flatnonzero(~is_complete):
        if len(values := columns[c][~np.isnan(columns[c])]):
            doubts[c] = check(values[None]).casts_doubt(2)[0]
    if len(complete := np.flatnonzero(is_complete)):
        found = check(columns[complete])
        doubts[complete] = found.casts_doubt(2)
        for i in np.flatnonzero(doubts[complete]) if aims.method == "auto" else ():
            own = np.flatnonzero(
                (pairs == complete[i]).any(axis=1) & is_complete[pairs].all(axis=1)
            )
            others = complete.searchsorted(pairs[own].sum(axis=1) - complete[i])
            is_harmless[own] |= found.harmless_beside(i, others)
    return doubts[pairs].any(axis=1) & ~is_harmless


def renumbered(margin: Margin, rows: Ints) -> Margin:
    """Count the margin's rows in a longer table, where they stand at `rows`."""
    stuck = [
        r._replace(start=int(rows[r.start]), stop=int(rows[r.stop - 1]) + 1) for r in margin.stuck
    ]
    return margin._replace(shifts=tuple(int(rows[k]) for k in margin.shifts), stuck=tuple(stuck))


def _examine(
    values: Floats, margin: Margin, found: Check, is_suspect: bool, aims: Aims
) -> tuple[Floats, Margin]:
    """Treat one column as far as it needs, and add to `margin` what it holds."""
    method, cycles = aims.method or "raw", aims.cycles
    is_named = method in ("detrend", "innovations")
    fails = is_suspect and found.fails()[0]
    events = _rare_events(values, found)
    given, first, treated = values, found, None
    if cycles and method != "raw" and events is None:
        treated = _while_on(values, method, aims)
    if treated:
        fails = True
    elif fails and not is_named and events is not None:
        # A level would drown the few events, so the variance alone allows for their bursts.
        margin = margin._replace(found=(BURSTS,))
    elif fails and not is_named and (length := _held_for(values)):
        margin = margin._replace(found=(Symptom("a hold of about {} on each reading", length),))
    elif fails or is_named:
        treated = _while_on(values, method)
    if treated:
        values, treatment, described, shifts, may_detrend = treated
        margin = margin._replace(treatment=treatment, may_detrend=may_detrend)
        if fails:
            described = described or ([] if shifts else [SLOW])
            margin = margin._replace(found=tuple(described), shifts=tuple(shifts))
        if treatment != "raw":
            found = check(values[None])
            events = _rare_events(values, found)
    may_whiten = method == "auto" and events is None and margin.treatment != "innovations"
    is_smooth = may_whiten and found.autocorrelation[0] > SMOOTH_FROM and not _held_for(given)
    is_slow = method == "auto" and first.autocorrelation[0] > SMOOTH_FROM and not margin.shifts
    is_slow = is_slow and events is None and set(margin.found) <= {DRIFT, MEMORY, SLOW}
    if aims.whitens and (is_smooth or (is_slow and margin.treatment == "detrend")):
        values, white = _examine(
            given, margin, first, is_suspect, aims._replace(method="innovations")
        )
        return values, white._replace(found=margin.found or (SMOOTH,), shifts=margin.shifts)
    memory = autocorrelations(found.ranks[0]) if is_suspect or is_named else None
    if (
        memory is not None
        and margin.treatment == "innovations"
        and (is_off := rows_at_rest(given)) is not None
    ):
        memory = with_spells(memory, is_off)
    return values, margin._replace(
        is_smooth=bool(is_smooth),
        is_persistent=bool(found.autocorrelation[0] > PERSISTENT_FROM),
        slow_ranks=first.ranks[0] if is_slow else None,
        events=events,
        has_huge_rows=aims.minds_sizes
        and sparsity.has_huge_rows(values, found.cuts[0, N_CUTS // 2]),
        memory=memory,
    )


def _while_on(values: Floats, method: Method, aims: Aims | None = None) -> Treated | None:
    """Treat the rows in which the column is not off. The others stay tied, beyond all of those.

    With `aims`, return None unless the column follows one of their cycles.
    """
    if (is_off := off_rows(values)) is None:
        return (
            treat_by_phase(values, method, aims.cycles, aims.minds_faint_cycles)
            if aims
            else treat(values, method)
        )
    rows = np.flatnonzero(~is_off)
    own, treated = values[rows], None
    if aims:
        treated = treat_by_phase(own, method, aims.on(rows).cycles, aims.minds_faint_cycles)
    elif method in ("auto", "raw") and not check(own[None]).fails()[0]:
        return Treated(values, "raw", [OFF], [])
    else:
        treated = treat(own, method)
    if treated is None:
        return None
    if treated.treatment != "raw":
        low, high = treated.values.min(), treated.values.max()
        clearance = (high - low) / len(rows)
        is_lowest = values[is_off][0] < own[0]
        values = np.full(len(values), low - clearance if is_lowest else high + clearance)
        values[rows] = treated.values
    # Its cycles are counted in rows that are not those of the table.
    found = [OFF, *(symptom for symptom in treated.found if not symptom.rows)]
    return treated._replace(values=values, found=found, shifts=rows[treated.shifts].tolist())


def _rare_events(values: Floats, found: Check) -> int | None:
    low, high = found.cuts[0, N_CUTS // 2 - 1 : N_CUTS // 2 + 1]
    return sparsity.rare_events(values, low) if low == high else None


def _held_for(values: Floats) -> int | None:
    """Return the mean length of a reading, if repeating its readings is a column's only fault."""
    readings = values[np.append(True, values[1:] != values[:-1])]
    if len(readings) > (1 - HELD_SHARE) * len(values) or len(readings) < FEWEST_ROWS_TO_TREAT:
        return None
    found = check(readings[None])
    is_plain = not found.fails()[0] and len(np.unique(readings)) > len(readings) / 4
    return round(len(values) / len(readings)) if is_plain else None
