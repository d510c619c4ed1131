"""What was found in a column, in words."""

from typing import NamedTuple

import numpy as np
from scipy import fft

from skcp._arrays import Floats
from skcp._prepare.margins.innovations import Innovations
from skcp._prepare.margins.level import Level

# These choose words, and move no test. The first two are ratios of the smooth level's variance to
# the noise's. Persistent noise is itself partly taken for a level, so beside it that needs more.
WORTH_NAMING, WORTH_NAMING_BESIDE_MEMORY = 0.1, 3.0
STRAIGHT = 0.9  # the correlation with time from which a curve is a trend
FEWEST_SLOW_TURNS, CYCLIC_SHARE = 2.5, 0.75  # and of a curve's variance, from which it is a cycle
PADDING = 8  # times the length, to read a slow cycle's period to an eighth of a turn
ECHO = 0.3  # the least coefficient of an autoregression that is called one


class Symptom(NamedTuple):
    text: str  # with braces for the length, if it has one
    rows: int = 0


DRIFT, MEMORY = Symptom("a drifting level"), Symptom("a long memory")
SLOW = Symptom("a slowly moving level")
BURSTS = Symptom("a tendency of events to come in bursts")
OFF = Symptom("spells of being off")
SMOOTH = Symptom("a memory of the rows before")
TIES = Symptom("a change in the share of ties")
SEASONAL = Symptom("a level that follows the season")
WANDERS = Symptom("a level that wanders like a random walk")


def cycle(period: float | None) -> list[Symptom]:
    return [Symptom("a cycle of about {}", round(period))] if period else []


def describe_level(level: Level, values: Floats, least: float = WORTH_NAMING) -> list[Symptom]:
    is_moving = level.smooth.var() > least * (values - level.values).var()
    return cycle(level.period) + (_describe_curve(level.smooth) if is_moving else [])


def describe_memory(predicted: Innovations, level: Level, values: Floats) -> list[Symptom]:
    weights = predicted.coefficients
    if not predicted.wanders and len(weights) > 1 and weights[1:].max() > max(ECHO, weights[0]):
        return [Symptom("an echo after {}", int(weights.argmax()) + 1)]
    return [*describe_level(level, values, WORTH_NAMING_BESIDE_MEMORY), MEMORY]


def _describe_curve(curve: Floats) -> list[Symptom]:
    n, curve = len(curve), curve - curve.mean()
    if abs(np.corrcoef(curve, np.arange(n))[0, 1]) > STRAIGHT:
        return [Symptom("a trend")]
    power = np.abs(fft.rfft(curve, PADDING * n)) ** 2
    turns = power.argmax() / PADDING
    if turns >= FEWEST_SLOW_TURNS and 2 * power.max() > CYCLIC_SHARE * n * (curve @ curve):
        return cycle(float(f"{n / turns:.2g}"))
    return [DRIFT]
