"""The online test: has the mean of the latest scores left that of all earlier ones?"""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np
from scipy.optimize import brentq
from scipy.special import log_ndtr, logsumexp, ndtr

from skcp._arrays import Floats, Ints
from skcp._backend.latest_rows import (
    AGE_WEIGHT,
    MARKS,
    MIN_BEFORE,
    SHORTEST,
    STEP,
    WINDOW_WEIGHT,
    scan,
)

# The change is dated at least this many rows back, as fewer say nothing about a new regime.
MIN_AFTER = 4
# A dismissed window rests until it has moved by so many rows, and one in so many of its own.
REST = 8
# Normal scores get this share of alpha. The rest is for the heavier tails of real ones.
NORMAL_SHARE = 0.55


class Crossing(NamedTuple):
    tier: int
    component: int
    window: int  # rows


@dataclass
class WindowTest:
    """The state of the test within one regime. `skcp._backend.latest_rows` has the shapes."""

    settings: tuple[float, int, float]  # the boundary's constant, the warm-up and `min_change`
    age: int
    sums: Floats
    marks: Floats
    ratios: Floats
    muted: Ints
    limits: Floats

    @classmethod
    def start(cls, alpha: float, warm_up: int, min_change: float, floors: Floats) -> Self:
        """Each component shares `alpha` equally, and has a least variance in `floors`."""
        n = len(floors)
        return cls(
            (boundary_constant(NORMAL_SHARE * alpha / n, warm_up), int(warm_up), float(min_change)),
            age=0,
            sums=np.zeros((2, n)),
            marks=np.zeros((1, MARKS, 2, n)),
            ratios=np.zeros(1),
            muted=np.zeros((1, n), np.int64),
            limits=np.array([np.ones(n), floors]),
        )

    @property
    def memory(self) -> Floats:
        """The long-run variance of each component's scores over their variance; may be written."""
        return self.limits[0]

    def add(self, scores: Floats, test: bool = True) -> tuple[Floats, Crossing | None]:
        """Add (component, row) scores up to the first crossing, if there is one.

        Return it after a (2, row) trace: the sum over components of the mean score so far, and
        the largest ratio of a statistic to its boundary.
        """
        end = self.age + scores.shape[1]
        self._grow((end // STEP).bit_length())
        if not test:
            self.muted[:] = end + 1
        trace = np.empty((2, scores.shape[1]))
        state = self.sums, self.marks, self.ratios, self.muted, self.limits
        n, *found = scan(np.ascontiguousarray(scores), self.age, *state, self.settings, trace)
        self.age += n
        return (trace[:, :n], Crossing(*found)) if found[-1] else (trace, None)

    def copy(self, with_marks: bool = True) -> Self:
        """Marks may be shared by a copy that will stop short of the next one."""
        marks = self.marks.copy() if with_marks else self.marks
        return replace(self, sums=self.sums.copy(), marks=marks, ratios=self.ratios.copy())

    def means(self, crossing: Crossing, power: int = 1) -> tuple[float, float]:
        """Return the mean score, or squared score, before the window and within it."""
        tier, component, window = crossing
        before = self.age - window
        then = self.marks[tier, before // (STEP << tier) % MARKS, power - 1, component]
        return then / before, (self.sums[power - 1, component] - then) / window

    def variance(self, crossing: Crossing) -> float:
        """Return the mix of the two sides' variances by which the crossing was judged."""
        (old, new), (old_squares, new_squares) = self.means(crossing), self.means(crossing, 2)
        weight = (1 + crossing.window / self.age) / 3
        return (1 - weight) * (old_squares - old**2) + weight * (new_squares - new**2)

    def dismiss(self, crossing: Crossing, ratio: float) -> None:
        """Let a crossing pass at a lower ratio, and rest its tier until the window has moved."""
        np.minimum(self.ratios, 1.0, out=self.ratios)
        self.ratios[crossing.tier] = ratio**2
        self.muted[crossing.tier, crossing.component] = self.age + max(
            REST, crossing.window // REST
        )

    def date(self, component: int, latest: Floats) -> tuple[int, float]:
        """Return the number of rows since the change, and the mean score before it.

        It is dated to the row among the `latest` scores, and before those to a mark.
        """
        total = self.sums[0, component]
        steps = STEP << np.arange(len(self.marks))[:, None]
        numbers = self.age // steps - np.arange(MARKS)
        marked = np.take_along_axis(self.marks[:, :, 0, component], numbers % MARKS, axis=1)
        is_older = numbers * steps < self.age - len(latest)
        splits = np.append(self.age - 1 - np.arange(len(latest)), (numbers * steps)[is_older])
        before = np.append(total - latest[::-1].cumsum(), marked[is_older])

        allowed = (splits >= MIN_BEFORE) & (splits <= self.age - MIN_AFTER)
        splits, before = splits[allowed], before[allowed]
        share = splits / self.age
        best = np.argmax((before - share * total) ** 2 / (share * (1 - share)))
        return int(self.age - splits[best]), float(before[best] / splits[best])

    def _grow(self, n_tiers: int) -> None:
        extra = n_tiers - len(self.marks)
        if extra > 0:
            self.marks = np.pad(self.marks, [(0, extra), (0, 0), (0, 0), (0, 0)])
            self.ratios = np.pad(self.ratios, (0, extra))
            self.muted = np.pad(self.muted, [(0, extra), (0, 0)])


@lru_cache
def boundary_constant(level: float, warm_up: int) -> float:
    """Return the constant at which normal scores ever cross the boundary with chance `level`.

    That chance is about the sum, over all ages and windows, of the chance of a crossing that is
    higher than those of the neighbouring windows (Siegmund and Venkatraman, 1995).
    """
    spacing = 0.1  # of the ages, on a log scale; 30 takes them to where nothing is left to add
    tiers, steps = np.mgrid[:48, SHORTEST:MARKS].reshape(2, -1, 1)
    step, age, in_use = np.broadcast_arrays(
        STEP * 2.0**tiers,
        warm_up * np.exp(np.arange(spacing / 2, 30, spacing)),
        (tiers == 0) | (steps >= MARKS // 2),
    )
    in_use = in_use & (age - steps * step >= MIN_BEFORE)
    window, step, age = (steps * step)[in_use], step[in_use], age[in_use]
    offset = AGE_WEIGHT * np.log(age / warm_up) - WINDOW_WEIGHT * np.log(window / warm_up)
    log_tests, older = np.log(2 * age * spacing / step), 1 - window / age

    def excess(constant: float) -> float:
        boundary = np.sqrt(2 * (constant + offset))
        drift = boundary * np.sqrt(step / window)
        is_peak = _peak_chance(drift / np.sqrt(older)) * _peak_chance(drift * np.sqrt(older))
        return logsumexp(log_tests + log_ndtr(-boundary), b=is_peak) - np.log(level)

    return brentq(excess, 1.0, 30 - 2 * np.log(level), xtol=1e-3)


def _peak_chance(drift: Floats) -> Floats:
    """The chance that a crossing is the highest along one end of its window.

    It is ``drift**2 / 2`` times Siegmund's correction for a walk that overshoots.
    """
    half = drift / 2
    below, density = ndtr(half), np.exp(-(half**2) / 2) / np.sqrt(2 * np.pi)
    return drift * (below - 0.5) / (half * below + density)
