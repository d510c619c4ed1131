"""Hold some columns fixed: take out of the others what a robust fit on them explains.

The fit is additive. Each given column enters as a broken line, and through its recent past.
"""

import zlib
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from scipy.special import ndtri

from skcp._arrays import Floats, Ints
from skcp._checks import listed
from skcp._measures.base import centred
from skcp._measures.huber import ROUGH, huber_fit, leverage_weights, with_intercept
from skcp._prepare.margins.ties import has_common_value
from skcp._prepare.margins.treatment import steps_grow_with_level
from skcp._prepare.roles import Roles
from skcp._prepare.seasons import Season
from skcp._table.diagnosis.refusals import refuse_partial_rows
from skcp._table.table import Table

# The terms of a given column, the most needed first. A bend is at a quantile, a lag counts rows,
# and an average of the past keeps this share of itself at each row. benchmarks/given.py holds them.
TERMS = [
    *[("line", 0), ("bend", 1 / 2), ("lag", 1), ("average", 0.6)],
    *[("bend", 1 / 6), ("bend", 5 / 6)],
    *[("lag", 2), ("average", 0.85), ("lag", 3), ("average", 0.95), ("average size", 0.6)],
    *[("bend", at) for at in (1 / 3, 2 / 3, 1 / 24, 23 / 24)],
    *[("lag", rows) for rows in (4, 5, 6, 7)],
    *[("bend", at) for at in (1 / 4, 5 / 12, 7 / 12, 3 / 4)],
]
# The first few terms of each column need only so many rows each, and the others four times as many.
FIRST_TERMS, ROWS_PER_TERM = 8, 5
# A fit in levels is spurious if its residuals are this persistent, so it is made on the steps.
PERSISTENT = 0.8
COPY = 1e-12  # the share of a column's variance under which nothing is left of it
PROBED_ROWS = 20_000  # spread over the series, in which a copy is looked for


class Effects(NamedTuple):
    """What the given columns do to the others. It is plain data."""

    knots: Floats  # (given column, term): its median, or where the term bends
    coefficients: Floats  # (column, 1 + terms of all given columns)

    @classmethod
    def fit(cls, columns: Floats, given: Floats, *seasonal: Floats) -> Self:
        """`given` has no gaps. `seasonal` terms are fitted too, so that they mislead no others."""
        knots = knots_of(given)
        terms = terms_of(given, knots)
        everything = np.vstack([terms, *seasonal])
        coefficients = np.zeros((len(columns), 1 + len(terms)))
        gaps = np.isnan(columns)
        for alike in (
            pd.Series(range(len(gaps))).groupby([row.tobytes() for row in gaps]).indices.values()
        ):
            if len(rows := np.flatnonzero(~gaps[alike[0]])) > 2:
                slopes = _slopes(columns[alike][:, rows], everything[:, rows], given[:, rows])[
                    :, : len(terms)
                ]
                rest = columns[alike][:, rows] - slopes @ terms[:, rows]
                coefficients[alike] = np.column_stack([np.median(rest, axis=1), slopes])
        return cls(knots, coefficients)

    def of(self, given: Floats) -> Floats:
        """Return (column, row). Each row depends on the given values up to its own."""
        return self.coefficients[:, :1] + self.coefficients[:, 1:] @ terms_of(given, self.knots)


def hold_fixed(
    table: Table, roles: Roles, nan_policy: str, seasons: Sequence[Season], reads_ranks: bool
) -> tuple[Table, float]:
    """Return the tested columns less the effect of the given ones, and the terms fitted per row."""
    rows = rows_with_given(table, roles, nan_policy)
    columns, given = (table.columns()[numbers][:, rows] for numbers in (roles.tested, roles.given))
    refuse_copies(columns, given, roles)
    if reads_ranks:
        columns = np.array([_additive(values, may_untie=True) for values in columns])
        given = np.array([_additive(values, may_untie=False) for values in given])
    effects = Effects.fit(columns, given, *(s.terms(rows, s.basis(rows)) for s in seasons))
    rest = np.full((len(columns), len(table.values)), np.nan)
    rest[:, rows] = columns - effects.of(given)
    is_constant = np.fmin.reduce(columns, axis=1) == np.fmax.reduce(columns, axis=1)
    rest[np.ix_(is_constant, rows)] = columns[is_constant]  # and not the noise of rounding
    return table.with_columns(rest, roles.tested), effects.knots.size / len(rows)


def refuse_copies(columns: Floats, given: Floats, roles: Roles) -> None:
    """Refuse a tested column that is a straight line in the given ones."""
    is_known = ~np.isnan(given).any(axis=0)
    for column, values in zip(roles.tested, columns, strict=True):
        rows = np.flatnonzero(is_known & ~np.isnan(values))
        rows = rows[:: 1 + len(rows) // PROBED_ROWS]
        if len(rows) < len(given) + ROWS_PER_TERM or not np.ptp(own := values[rows]):
            continue
        slopes = np.linalg.lstsq((design := centred(given[:, rows])).T, centred(own), rcond=None)[0]
        if np.var(centred(own) - slopes @ design) < COPY * own.var():
            raise ValueError(
                f"Column {roles.names[column]!r} is a copy of the given "
                f"{listed(roles.labels(roles.given))}, or follows from it exactly, so nothing of "
                "it is left to test. Drop one of them."
            )


def rows_with_given(table: Table, roles: Roles, nan_policy: str) -> Ints:
    """Return the places of the rows in which every given column has a value."""
    if nan_policy == "raise" and not table.is_complete:
        refuse_partial_rows(table, nan_policy)
    rows = np.flatnonzero(~np.isnan(table.columns()[roles.given]).any(axis=0))
    if len(rows) < (fewest := len(roles.given) + ROWS_PER_TERM):
        raise ValueError(
            f"The given {listed(roles.labels(roles.given))} have values together in {len(rows)} "
            f"rows, and holding them fixed takes at least {fewest}. Pass more rows, or fewer given "
            "columns."
        )
    return rows


def knots_of(given: Floats) -> Floats:
    """Choose as many terms as the rows can carry."""
    most = given.shape[1] // ROWS_PER_TERM // len(given)
    count = max(1, min(most, FIRST_TERMS), most // 4)
    return np.quantile(
        given, [at if kind == "bend" else 0.5 for kind, at in TERMS[:count]], axis=1
    ).T


def terms_of(given: Floats, knots: Floats) -> Floats:
    """Return (term, row)."""
    from scipy.signal import lfilter  # slow to import

    terms = np.zeros((*knots.shape, given.shape[1]))
    for i, (kind, at) in enumerate(TERMS[: knots.shape[1]]):
        values = given - knots[:, i, None]
        if kind == "lag":
            terms[:, i, int(at) :] = values[:, : -int(at)]
        elif kind.startswith("average"):
            terms[:, i] = lfilter(
                [0, 1 - at], [1, -at], values if kind == "average" else abs(values)
            )
        else:
            terms[:, i] = values.clip(0) if kind == "bend" else values
    return terms.reshape(-1, given.shape[1])


def _additive(values: Floats, may_untie: bool) -> Floats:
    """Put a column on a scale on which effects add, where only its order matters.

    Flows and prices get their logarithms. A column with one very common value gets normal scores,
    with its ties in an order that is random, but the same for the same column. Less an effect, tied
    rows would be ranked by that effect alone, and alike in every such column.
    """
    known = np.flatnonzero(~np.isnan(values))
    if not (len(known) and np.ptp(own := values[known])):
        return values
    if not has_common_value(own):
        is_slow = lag_one(centred(own)) > PERSISTENT
        return np.log(values) if is_slow and steps_grow_with_level(own) else values
    if not may_untie:
        return values
    shuffle = np.random.default_rng(zlib.crc32(own.argsort(kind="stable").tobytes())).random(
        len(own)
    )
    scores = values.copy()
    scores[known[np.lexsort([shuffle, own])]] = ndtri((np.arange(len(own)) + 0.5) / len(own))
    return scores


def _slopes(columns: Floats, terms: Floats, given: Floats) -> Floats:
    weights = leverage_weights(given)
    fit = huber_fit(with_intercept(terms, weights)[0], columns, weights, ROUGH)
    slopes = fit.coefficients[:, 1:]
    if (is_persistent := lag_one(fit.clipped()) > PERSISTENT).any():
        weights = leverage_weights(np.diff(given))
        design = with_intercept(np.diff(terms), weights)[0]
        slopes[is_persistent] = huber_fit(
            design, np.diff(columns[is_persistent]), weights, ROUGH
        ).coefficients[:, 1:]
    return slopes


def lag_one(values: Floats) -> Floats:
    """Return the autocorrelation of each centred lane."""
    squares = np.einsum("...i,...i->...", values, values)
    return np.einsum("...i,...i->...", values[..., 1:], values[..., :-1]) / np.where(
        squares > 0, squares, np.inf
    )
