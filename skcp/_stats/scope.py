"""Which pattern best describes a change in many pairs: all of them, some series, a group or one.

Each pattern picks the set of pairs that fits it best. Of the patterns that stand out from chance,
the one that explains most of the squared z-scores wins. docs/method.md has the reasons.
"""

from collections.abc import Iterator
from typing import Any, Literal, NamedTuple

import numpy as np
from scipy.special import betaln

from skcp._arrays import Floats, Ints, Mask

Scope = Literal["broad", "series", "group", "pair"]

# benchmarks/attribution.py holds the numbers here.
# Two pairs with a series in common have correlated errors, by about this much at most beyond
# what all pairs share.
SHARED_SERIES_CORRELATION = 0.2
STANDS_OUT = 7.0  # the squared z-score that a pattern needs, net of the search for it
RIVAL_SHARE = 0.1  # and this share of the best one's, or a fluke in many pairs would outweigh it
# A pattern in which each pair moves its own way fits anything, so what it explains counts less.
MIXED_WEIGHT = 0.5
# So does a pattern whose other pairs follow it, beyond noise and by this share of its own
# move. In a real crash some series always move more than others, and it is broad all the same.
FOLLOWING_SHARE, FOLLOWED_WEIGHT = 0.15, 0.5
MANY_SERIES = 6  # and so does one that needs this many series, and takes in most pairs
# What the mean z-score of pairs that stayed put may reach: one standard error of the noise that all
# pairs share, and two of the mean of their own.
SHARED_NOISE, OWN_NOISE = 1.0, 2.0
# A change in single columns is broad if half have a z-score over the first, which 1 in 15 has by
# chance, and none goes the other way by more than the second.
TYPICAL_Z, OPPOSING_Z = 1.5, 2.0


class Pattern(NamedTuple):
    scope: Scope
    series: Ints  # most involved first
    moved: Mask  # of the components
    explained: float  # the sum of squared z-scores that it accounts for
    evidence: float  # its own squared z-score, less twice the log of the number of its kind
    is_mixed: bool = False  # some of its pairs rose and others fell


def pattern_of_pairs(z: Floats, pairs: Ints, n_series: int, mean_z: float) -> Pattern:
    """`z` is the z-score of each pair's change, and `mean_z` that of the mean change."""
    is_pair = pairs[:, 0] != pairs[:, 1]
    if is_pair.sum() < 2:
        top = int(is_pair.argmax())
        series = np.unique(pairs[top])
        return Pattern("pair", series, np.arange(len(z)) == top, z[top] ** 2, np.inf)

    search = _Search(z, pairs, is_pair, n_series)
    patterns = [search.one_pair(), *search.sets_of_series(), search.broad(mean_z)]
    for own in np.flatnonzero(~is_pair):  # the diagonal of a matrix
        evidence = z[own] ** 2 - 2 * np.log(n_series)
        moved = np.arange(len(z)) == own
        patterns.append(Pattern("series", pairs[own, :1], moved, z[own] ** 2, evidence))
    needed = max(STANDS_OUT, RIVAL_SHARE * max(pattern.evidence for pattern in patterns))
    if clear := [pattern for pattern in patterns if pattern.evidence > needed]:
        return max(clear, key=lambda pattern: pattern.explained)
    return max(patterns, key=lambda pattern: pattern.evidence)


def pattern_of_columns(z: Floats, columns: Ints) -> Pattern:
    """The same for a measure of single columns, where `z[i]` belongs to `columns[i]`."""
    order = np.argsort(-np.abs(z), kind="stable")
    moved = z**2 > 2 * np.log(len(z)) + STANDS_OUT
    squares, evidence = float(z @ z), z[order[0]] ** 2 - 2 * np.log(len(z))
    one_way = z * np.sign(z.sum())
    weak, typical, strongest = np.quantile(one_way, [0.25, 0.5, 1], method="lower")
    # Broad: three in four follow the strongest, and none clearly goes the other way.
    do_follow = typical > TYPICAL_Z and weak > FOLLOWING_SHARE * strongest
    if len(z) > 1 and do_follow and one_way.min() > -OPPOSING_Z:
        return Pattern("broad", columns[order], np.ones(len(z), bool), squares, np.inf)
    moved[order[0]] = True
    is_mixed = bool(z[moved].min() < 0 < z[moved].max())
    return Pattern("series", columns[order[: moved.sum()]], moved, squares, evidence, is_mixed)


def _log_choices(n: int, k: Any) -> Any:
    """The log of the number of ways to choose k of n series."""
    return -np.log(n + 1) - betaln(n - k + 1, k + 1)


class _Search:
    def __init__(self, z: Floats, pairs: Ints, is_pair: Mask, n_series: int) -> None:
        self._z, self._pairs, self._is_pair, self._n_series = z, pairs, is_pair, n_series
        self._n_pairs = int(is_pair.sum())
        self._known = self._square(np.ones(len(z)))
        # All pairs share much of their noise, so a set of them is judged against the others.
        self._centred = z - z[is_pair].mean()
        # What is left once each series' own mean move is taken out too: a change of partners.
        means = self._square(self._centred).sum(axis=1) / np.maximum(self._known.sum(axis=1), 1)
        self._mixed = self._centred - means[pairs].sum(axis=1)

    def broad(self, mean_z: float) -> Pattern:
        mean = self._z[self._is_pair].mean()
        order = np.argsort(-np.sign(mean) * self._square(self._z).sum(axis=1), kind="stable")
        order = order[self._known[order].sum(axis=1) > 0]
        return Pattern("broad", order, self._is_pair, self._n_pairs * mean**2, mean_z**2)

    def one_pair(self) -> Pattern:
        top = int(np.where(self._is_pair, self._z * self._centred, -np.inf).argmax())
        moved = np.arange(len(self._z)) == top
        return self._judge("pair", np.sort(self._pairs[top]), moved, np.log(self._n_pairs))

    def sets_of_series(self) -> Iterator[Pattern]:
        for sign in (1, -1):
            values = self._square(sign * self._centred)
            yield self._set("series", self._breakaways(values))
            if len(group := self._group(values)) > 2:
                yield self._set("group", group)
        squares = self._mixed**2
        excess = self._square(squares - squares[self._is_pair].mean())
        yield self._set("series", self._breakaways(excess), is_mixed=True)

    def _breakaways(self, values: Floats) -> Ints:
        """Take one series after another, each with all its pairs that are not yet taken."""
        gains, counts = values.sum(axis=1), self._known.sum(axis=1)
        chosen, steps = [], []
        for _ in range(self._n_series // 2):
            best = int((gains / np.sqrt(np.maximum(counts, 1))).argmax())
            chosen.append(best)
            steps.append((gains[best], counts[best]))
            gains, counts = gains - values[best], counts - self._known[best]
            gains[best] = -np.inf
        return self._best_prefix("series", chosen, steps)

    def _group(self, values: Floats) -> Ints:
        """Grow a group from the strongest pair, by the series that moved most with its members."""
        chosen, steps = [], []
        best = int(values.max(axis=1).argmax())
        gains, counts = np.zeros((2, self._n_series))
        for _ in range(self._n_series - 1):
            chosen.append(best)
            steps.append((gains[best], counts[best]))
            gains, counts = gains + values[best], counts + self._known[best]
            gains[best] = -np.inf
            best = int(gains.argmax())
        group = self._best_prefix("group", chosen, steps)
        return group[np.argsort(-values[np.ix_(group, group)].sum(axis=1), kind="stable")]

    def _best_prefix(
        self, scope: Scope, chosen: list[int], steps: list[tuple[float, float]]
    ) -> Ints:
        """Stop where the evidence is largest, as `_judge` would find it if no pair were missing.

        The sum alone would go on growing with every series whose noise leans the same way.
        """
        sums, counts = np.cumsum(steps, axis=0).T
        n, k = self._n_series, np.arange(1, len(chosen) + 1)
        extra_pairs = k - 1 if scope == "group" else n - 1 - k  # of a member over a non-member
        shared = SHARED_SERIES_CORRELATION
        variances = (1 - 2 * shared) * counts * (1 - counts / self._n_pairs)
        variances += shared * k * (n - k) / n * extra_pairs**2
        squares = np.maximum(sums, 0) ** 2 / np.where(variances > 0, variances, np.inf)
        return np.array(chosen[: 1 + (squares - 2 * _log_choices(n, k)).argmax()])

    def _set(self, scope: Scope, series: Ints, is_mixed: bool = False) -> Pattern:
        first, second = np.isin(np.arange(self._n_series), series)[self._pairs].T
        moved = self._is_pair & (first & second if scope == "group" else first | second)
        log_choices = _log_choices(self._n_series, len(series))
        return self._judge(scope, series, moved, log_choices, is_mixed)

    def _judge(
        self, scope: Scope, series: Ints, moved: Mask, log_choices: float, is_mixed: bool = False
    ) -> Pattern:
        size, others = moved.sum(), self._is_pair & ~moved
        if not size or not others.any():
            return Pattern(scope, series, moved, 0.0, -np.inf)
        values, correlation = self._z, SHARED_SERIES_CORRELATION
        lead, rest = values[moved].mean(), values[others].mean()
        explained = size * lead**2
        noise = SHARED_NOISE + OWN_NOISE / np.sqrt(others.sum())
        is_followed = np.sign(lead) * rest > max(noise, FOLLOWING_SHARE * abs(lead))
        if is_followed or (len(series) >= MANY_SERIES and size > others.sum()):
            explained *= FOLLOWED_WEIGHT
        if is_mixed:
            explained = MIXED_WEIGHT * (self._mixed[moved] ** 2 - 1).sum()
            # Sizes, scaled to a variance of 1 under chance; squares would have too long a tail.
            values, correlation = np.abs(self._mixed) / np.sqrt(1 - 2 / np.pi), correlation**2
        inside, outside = values[moved].mean(), values[others].mean()
        if abs(inside) <= abs(outside):  # these are the pairs that stayed behind
            return Pattern(scope, series, moved, 0.0, -np.inf)
        weights = moved / size - others / others.sum()
        by_series = np.bincount(self._pairs.ravel(), weights.repeat(2))
        variance = (1 - 2 * correlation) * weights @ weights + correlation * by_series @ by_series
        evidence = (inside - outside) ** 2 / variance - 2 * log_choices
        is_mixed = is_mixed and bool(self._z[moved].min() < 0 < self._z[moved].max())
        return Pattern(scope, series, moved, explained, evidence, is_mixed)

    def _square(self, values: Floats) -> Floats:
        matrix, (first, second) = np.zeros((self._n_series,) * 2), self._pairs[self._is_pair].T
        matrix[first, second] = matrix[second, first] = values[self._is_pair]
        return matrix
