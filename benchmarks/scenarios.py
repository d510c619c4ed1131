"""Series as people have them: with shifts, trends, cycles, memory, repeats and rare events.

A simulated case maps (rng, after, n, d) to n rows of d series, whose innovations have rho = 0.4
in the first half and `after` in the second. The real cases need SKCP_MARKET_DATA.
"""

import os
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from skcp.datasets import make_correlated_series


class Draw(NamedTuple):
    rng: np.random.Generator
    after: float = 0.4
    n: int = 1000
    d: int = 2

    @property
    def row(self):
        return np.arange(self.n)[:, None]

    @property
    def time(self):
        return self.row / self.n

    def noise(self, burn=0, before=0.4, **model):
        lengths, correlations = [self.n // 2 + burn, self.n // 2], [before, self.after]
        return make_correlated_series(
            lengths, correlations, n_series=self.d, random_state=self.rng, **model
        )[0]

    def filtered(self, ma, ar):
        return lfilter(ma, ar, self.noise(burn=300), axis=0)[300:]

    def slow_plus_noise(self, ar):
        return self.filtered([(1 - ar**2) ** 0.5], [1, -ar]) + self.noise()

    def echo(self, lag, size):
        return self.filtered([1], [1, *[0] * (lag - 1), -size])

    def levels(self, count):
        jumps = np.zeros((self.n, self.d))
        jumps[self.rng.integers(0, self.n, count)] = self.rng.normal(0, 2, (count, self.d))
        return jumps.cumsum(axis=0)

    def spikes(self):
        shape = self.n, self.d
        return (self.rng.random(shape) < 0.01) * 20 * self.rng.standard_cauchy(shape)

    def cycle(self, period):
        return np.sin(2 * np.pi * self.row / period + 0.5 * np.arange(self.d))

    def last_reading(self, share, d=1):
        return np.maximum.accumulate(self.row * (self.rng.random((self.n, d)) < share))


STABLE = {
    "normal": Draw.noise,
    "t3": lambda s: s.noise(df=3),
    "GARCH, t8": lambda s: s.noise(model="garch", df=8),
    "AR(1) 0.5": lambda s: s.noise(model="ar1", ar=0.5),
    "AR(1) 0.8": lambda s: s.noise(model="ar1", ar=0.8),
    "volatility triples": lambda s: s.noise() * (1 + 2 * (s.time >= 0.5)),
}
MOVING = {
    "means shift 1 sd": lambda s: s.noise() + (s.time >= 0.5),
    "means shift 3 sd": lambda s: s.noise() + 3 * (s.time >= 0.3),
    "five level shifts": lambda s: s.noise(df=5) + s.levels(5),
    "curved trend": lambda s: s.noise() + 8 * s.time**2,
    "yearly cycle": lambda s: s.noise(model="ar1", ar=0.5) + 3 * s.cycle(365),
    "daily cycle": lambda s: s.noise() + 2 * s.cycle(24),
    "prices": lambda s: np.exp(0.015 * s.noise(model="garch", df=8).cumsum(axis=0)),
    "drift under noise": lambda s: 0.3 * s.noise().cumsum(axis=0) + s.noise(),
    "random walk with spikes": lambda s: s.noise().cumsum(axis=0) + s.spikes(),
}
MEMORY = {
    "AR(1) 0.95": lambda s: s.noise(model="ar1", ar=0.95),
    "AR(1) 0.9 under noise": lambda s: s.slow_plus_noise(0.9),
    "AR(1) 0.98 under noise": lambda s: s.slow_plus_noise(0.98),
    "weekly echo": lambda s: s.echo(7, 0.8),
    "rolling mean of 21": lambda s: s.filtered(np.ones(21), [1]),
}
THIN = {
    "each reading held 15 rows": lambda s: s.noise()[s.row[:, 0] // 15 * 15],
    "filled forward at random": lambda s: s.noise()[s.last_reading(0.1)[:, 0]],
    "events on 2% of rows": lambda s: s.noise() > 2.05,
    "ten sparse counts": lambda s: s.rng.poisson(0.05, (s.n, 10)),
}
# Relatives of those kinds, held to the limit on false alarms alone.
RELATIVES = {
    "means shift 0.5 sd": lambda s: s.noise() + 0.5 * (s.time >= 0.5),
    "one mean shifts 0.7 sd": lambda s: s.noise() + 0.7 * (s.time >= 0.5) * np.eye(s.d)[0],
    "a brief excursion": lambda s: s.noise() + 4 * (abs(s.time - 0.4) < 0.015),
    "an excursion of 16 rows": lambda s: s.noise() + 4 * (abs(s.row - 0.4 * s.n - 0.5) < 8),
    "a step on a yearly cycle": lambda s: s.noise(df=5) + 8 * s.cycle(365) + 7 * (s.time > 0.3),
    "twenty level shifts": lambda s: s.noise(df=3) + s.levels(20),
    "working hours": lambda s: s.noise() + 3 * (s.row % 24 > 8) * (s.row % 168 < 120),
    "sawtooth of 60 rows": lambda s: s.noise() + s.row % 60 / 12,
    "cycles of 7 and 90 rows": lambda s: s.noise() + s.cycle(7) + 2 * s.cycle(90),
    "growth with a season": lambda s: np.exp(3 * s.time + 0.3 * s.cycle(12) + 0.1 * s.noise()),
    "twice integrated": lambda s: s.noise().cumsum(axis=0).cumsum(axis=0),
    "rounded random walk": lambda s: (0.5 * s.noise().cumsum(axis=0)).round(),
    "seasonal rain": lambda s: np.maximum(s.rng.normal(s.cycle(200) - 0.3), 0) ** 2,
    "counts with a trend": lambda s: s.rng.poisson(np.exp(3 * s.time - 1), (s.n, s.d)),
    "echo after 52 rows": lambda s: s.echo(52, 0.7),
    "rolling mean of 5": lambda s: s.filtered(np.ones(5), [1]),
    "AR(2) that swings": lambda s: s.filtered([1], [1, -1.6, 0.9]),
    "AR(1) -0.9": lambda s: s.noise(model="ar1", ar=-0.9),
    "each reading held 3 rows": lambda s: s.noise()[s.row[:, 0] // 3 * 3],
    "columns filled forward apart": lambda s: np.take_along_axis(
        s.noise(), s.last_reading(0.1, s.d), axis=0
    ),
    "interpolated between readings": lambda s: np.column_stack(
        [np.interp(s.row[:, 0], s.row[::10, 0], x[::10]) for x in s.noise().T]
    ),
    "events on 10% of rows": lambda s: s.noise() > 1.28,
    "five counts with a mean of 0.02": lambda s: s.rng.poisson(0.02, (s.n, 5)),
    "events in bursts": lambda s: s.noise(model="ar1", ar=0.9) > 3.5,
}


def copy_of(draw, noise=0.0, decimals=9, ar=0.8):
    x = draw.noise(model="ar1", ar=ar)[:, 0] * (1 - ar**2) ** 0.5
    return np.column_stack([x, (x + noise * draw.rng.standard_normal(draw.n)).round(decimals)])


def two_readings(draw, ar, noise):
    return copy_of(draw, ar=ar) + noise * draw.rng.standard_normal((draw.n, 2))


def loosening_copy(draw, before, after, share=0.5, ar=0.8):
    """The copy's noise grows for the last `share` of the rows."""
    return copy_of(draw, np.where(draw.time[:, 0] < 1 - share, before, after), ar=ar)


def with_total(parts):
    return np.column_stack([parts, parts.sum(axis=1)])


def cross_rates(draw):
    """Three prices, of which each is the ratio of the other two, to five digits."""
    a, b = np.exp(0.005 * draw.noise(df=5)[:, :2].cumsum(axis=0)).T
    return np.column_stack([a, 1 / b, b / a]).round(5)


def solar(draw, rows_a_day=144, dark=0.0):
    """Panels under one sky. They read 0 while the sun is lower than `dark`."""
    sun = (np.sin(2 * np.pi * draw.row / rows_a_day) - dark).clip(0).round(9)
    clouds = 1 / (1 + np.exp(-1 - 0.65 * draw.filtered([1], [1, -0.9])[:, :1]))
    return sun * clouds * (1 + 0.05 * draw.rng.standard_normal((draw.n, draw.d)))


def sharp_profile(draw, period, ar=0.97):
    profile = 5 * draw.rng.standard_normal(period)
    return 3 * draw.filtered([(1 - ar**2) ** 0.5], [1, -ar]) + profile[draw.row % period]


def machine_is_on(draw, spell):
    return (draw.rng.random((draw.n, 1)) < 1 / spell).cumsum(axis=0) % 2 == 0


# Columns that an identity ties together, and near copies.
TIED = {
    "three shares": lambda s: s.rng.dirichlet([5, 3, 2], s.n),
    "three shares in whole per cent": lambda s: (100 * s.rng.dirichlet([5, 3, 2], s.n)).round(),
    "three shares to 0.1 per cent": lambda s: s.rng.dirichlet([5, 3, 2], s.n).round(3),
    "two shares, rounded": lambda s: s.rng.dirichlet([5, 3], s.n).round(3),
    "four shares": lambda s: s.rng.dirichlet([3, 3, 3, 3], s.n),
    "ten shares": lambda s: s.rng.dirichlet([3] * 10, s.n),
    "a total beside its parts": lambda s: with_total(s.noise(df=5)),
    "a total that one part rules": lambda s: with_total(s.noise() * [1, 0.002]),
    "flows that balance": lambda s: with_total(s.noise(df=5)) * [1, 1, -1],
    "three cross rates": cross_rates,
    "a copy rounded to 0.002 sd": lambda s: copy_of(s, decimals=3, ar=0.87),
    "a copy rounded to 0.01 sd": lambda s: copy_of(s, decimals=2),
    "a copy rounded to 0.1 sd": lambda s: copy_of(s, decimals=1),
    **{
        f"a copy with noise {e} sd": partial(copy_of, noise=e)
        for e in (1e-4, 1e-3, 0.01, 0.03, 0.1)
    },
    **{
        f"two readings of AR(1) {ar}, with noise {e} sd": partial(two_readings, ar=ar, noise=e)
        for ar, e in [(0.7, 0.15), (0.8, 0.2), (0.8, 0.4), (0.9, 0.2), (0.95, 0.3)]
    },
    "a mirrored copy": lambda s: copy_of(s, 1e-3, ar=0.0) * [1, -1],
    "a copy among five columns": lambda s: np.c_[copy_of(s, 1e-3), s._replace(d=3).noise()],
}
LOOSENING = {
    f"noise from {before} to {after} sd in the last {share:.0%}": partial(
        loosening_copy, before=before, after=after, share=share
    )
    for before, after, share in [
        (0.001, 0.1, 0.5),
        (0.001, 0.3, 0.05),
        (0.03, 0.15, 0.5),
        (0.1, 0.3, 0.5),
    ]
}
# Moving levels under coarse rounding, or under one common value.
COARSE = {
    "a trend rounded to 1 sd": lambda s: (s.noise() + 6 * s.time).round(),
    "a trend rounded to 2 sd": lambda s: (s.noise() / 2 + 6 * s.time).round(),
    "a slight trend rounded to 2 sd": lambda s: (s.noise() / 2 + s.time).round(),
    "a cycle rounded to 1 sd": lambda s: (s.noise() + 3 * s.cycle(365)).round(),
    "a cycle rounded to 2 sd": lambda s: (s.noise() / 2 + 2 * s.cycle(200)[:, :1]).round(),
    "a shift rounded to 1 sd": lambda s: (s.noise() + 2.5 * (s.time > 0.4)).round(),
    "rain under one season": lambda s: np.maximum(s.noise() + s.cycle(365)[:, :1] / 2 - 0.2, 0),
    "rain in spells": lambda s: np.maximum(s.noise(model="ar1", ar=0.6) + s.cycle(365) / 2, 0),
    "long showers": lambda s: np.maximum(s.noise(model="ar1", ar=0.93), 0),
    "long showers, mostly dry": lambda s: np.maximum(s.noise(model="ar1", ar=0.85) - 0.8, 0),
    "unrelated rain, one season": lambda s: s.rng.normal(s.cycle(365)[:, :1], 1, (s.n, s.d)).clip(
        0
    ),
    "counts with a cycle": lambda s: s.rng.poisson(np.exp(s.cycle(250)[:, :1]), (s.n, s.d)),
    "counts that step up": lambda s: s.rng.poisson(0.5 + 1.5 * (s.time > 0.5), (s.n, s.d)),
    "yes or no with a trend": lambda s: 1.0 * (s.rng.random((s.n, s.d)) < 0.2 + 0.6 * s.time),
}
# Series on which a careless treatment would itself cause alarms.
SHARED = {
    "solar panels": lambda s: solar(s._replace(n=2016)),
    "solar panels, hourly": lambda s: solar(s, 24),
    "solar panels, short nights": lambda s: solar(s._replace(n=2016), 96, -0.7),
    "solar panels, long nights": lambda s: solar(s._replace(n=2016), 96, 0.5),
    "solar panels beside a thermometer": lambda s: np.c_[solar(s, 144), s.noise()[:, 0]],
    "a shop shut at night": lambda s: s.rng.poisson(np.exp(3 + 0.3 * s.noise()) * (s.row % 24 > 9)),
    "a shop shut on Sundays": lambda s: (10 + s.noise() + 4 * s.time) * (s.row % 7 > 0),
    "a machine on by shifts": lambda s: (10 + s.noise()) * (s.row % 100 < 60),
    "a machine on at random": lambda s: (10 + s.noise()) * machine_is_on(s, 40),
    "a sharp profile of 48 rows": lambda s: sharp_profile(s._replace(n=1440), 48),
    "a sharp profile of 24 rows": lambda s: sharp_profile(s, 24, 0.9),
    "a sharp profile of 168 rows": lambda s: sharp_profile(s._replace(n=2000), 168),
    "a sharp profile on a walk": lambda s: sharp_profile(s, 48, 0.999),
    "an echo of 0.95 after 100 rows": lambda s: s.echo(100, 0.95),
    "a rolling mean of 60": lambda s: s.filtered(np.ones(60), [1]),
}


def has_market_data():
    return bool(os.environ.get("SKCP_MARKET_DATA"))


@cache
def table(name):
    path = next(Path(os.environ["SKCP_MARKET_DATA"]).glob(f"{name}*.csv"))
    if name == "us_macro":
        columns = ["realgdp", "realcons", "realinv", "cpi", "m1", "tbilrate", "unemp"]
        return pd.read_csv(path)[columns]
    return pd.read_csv(path, index_col=0, parse_dates=True).interpolate(limit_direction="both")


@cache
def stock_returns():
    return np.log(table("stocks_20")).diff().dropna()


@cache
def beijing_daily():
    return table("beijing")[["TEMP", "DEWP", "PRES"]].resample("D").mean()


def unrelated(rng, n, *frames):
    """One column of each frame, from a random start: real margins, and no relation to change."""
    starts = [rng.integers(len(frame) - n + 1) for frame in frames]
    return np.column_stack(
        [f.iloc[s : s + n, rng.integers(f.shape[1])] for f, s in zip(frames, starts, strict=True)]
    )


def apart(rng, n, frame, stop, start):
    return unrelated(rng, n, frame[:stop], frame[start:])


def broken(rng, n, frame, period=1):
    """Return two columns, the second taken from another time from row k on, and k."""
    values, k = frame.to_numpy(float), int(rng.uniform(0.3, 0.7) * n)
    start = rng.integers(len(values) - n + 1)
    others = np.arange((start + k) % period, len(values) - (n - k) + 1, period)
    other = rng.choice(others[abs(others - start - k) > 200])
    X = values[start : start + n].copy()
    X[k:, 1] = values[other : other + n - k, 1]
    return X, k


REAL_UNRELATED = {
    "stock returns": lambda r: apart(r, 1500, stock_returns(), 4000, 4300),
    "stock prices": lambda r: apart(r, 1500, table("stocks_20"), 4000, 4300),
    "daily weather": lambda r: unrelated(r, 1095, table("melbourne"), beijing_daily()),
    "hourly weather, pump": lambda r: unrelated(r, 1500, table("beijing"), table("pump")),
    "pump, an hour apart": lambda r: apart(r, 1150, table("pump"), 3000, 6000),
    "quarterly macro": lambda r: apart(r, 90, table("us_macro"), 101, 102),
    "hourly weather, years apart": lambda r: apart(r, 2000, table("beijing"), 20_000, 24_000),
    "Seattle and Melbourne": lambda r: unrelated(r, 1095, table("seattle"), table("melbourne")),
    "rivers, years apart": lambda r: apart(r, 1460, table("rivers").iloc[:, :9], 3600, 3700),
    "influenza, years apart": lambda r: apart(r, 400, table("flu"), 520, 530),
    "transit, years apart": lambda r: apart(r, 1400, table("cta")[["bus", "rail"]], 3500, 3600),
}
# Each with the least F1 that it must reach.
REAL_BROKEN = {
    "two banks' returns": (
        lambda r: broken(r, 1000, stock_returns().loc["2012":"2019", ["BAC", "JPM"]]),
        0.83,
    ),
    "daily low and high": (lambda r: broken(r, 1095, table("melbourne"), period=365), 0.5),
    "current and voltage": (
        lambda r: broken(r, 1150, table("pump")[["Current", "Voltage"]]),
        0.83,
    ),
}
