"""Hold some columns fixed without looking ahead, for the calls that may feed a forecast."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from skcp._arrays import Floats
from skcp._prepare.given import Effects
from skcp._prepare.roles import Roles

FIRST_FIT = 30  # rows, and two more for each given column; those before it have no result
GROWTH, LONGEST_USE = 1.125, 1024  # a fit serves until the rows have grown by this, or by so many
FITTED_ROWS = 4096  # the latest, on which each fit is made
RUN_IN = 800  # rows, after which the slowest average has forgotten its start to the last digit


@dataclass
class PastEffects:
    """Each row is rid of the effects that the rows before it showed. It is plain data."""

    n_given: int  # the last columns are the given ones
    recent: Floats  # (column, row)
    n_seen: int = 0
    next_fit: int = 0
    effects: tuple[Floats, Floats] | None = None  # the fields of `Effects`

    @classmethod
    def start(cls, roles: Roles) -> Self:
        count = len(roles.given)
        return cls(count, np.empty((len(roles.tested) + count, 0)), 0, FIRST_FIT + 2 * count)

    def take_out(self, columns: Floats) -> Floats:
        """Take the next rows, and return the tested columns. NaN marks a row without a result."""
        split = len(columns) - self.n_given
        rows = np.flatnonzero(~np.isnan(columns[split:]).any(axis=0))
        rest = np.full((split, columns.shape[1]), np.nan)
        while len(rows):
            if self.n_seen == self.next_fit:
                knots, coefficients = Effects.fit(self.recent[:split], self.recent[split:])
                self.effects = knots, coefficients
                self.next_fit = min(int(GROWTH * self.n_seen), self.n_seen + LONGEST_USE)
            part, rows = np.split(rows, [self.next_fit - self.n_seen])
            known = np.hstack([self.recent, columns[:, part]])
            if self.effects is not None:
                explained = Effects(*self.effects).of(known[split:, -len(part) - RUN_IN :])
                rest[:, part] = columns[:split, part] - explained[:, -len(part) :]
            self.recent, self.n_seen = known[:, -FITTED_ROWS:], self.n_seen + len(part)
        return rest
