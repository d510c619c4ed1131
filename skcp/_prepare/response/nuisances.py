"""The terms that a regression allows for and does not test: seasons, and then given columns."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from skcp._arrays import Floats, Ints
from skcp._prepare.given import knots_of, terms_of
from skcp._prepare.seasons import Season


class Nuisances(NamedTuple):
    """Which terms there are. The fields are plain data, and serve for later rows too."""

    bases: list[Ints | int]  # of each season
    knots: Floats | None  # of the given columns

    @classmethod
    def choose(cls, seasons: Sequence[Season], given: Floats | None, places: Ints) -> Self:
        knots = None if given is None else knots_of(given[:, places])
        return cls([season.basis(places) for season in seasons], knots)

    def terms(self, seasons: Sequence[Season], given: Floats | None, places: Ints) -> Floats:
        """Return (term, row) at these places, where the given columns have values."""
        terms = [s.terms(places, basis) for s, basis in zip(seasons, self.bases, strict=True)]
        if given is not None and self.knots is not None:
            known = np.flatnonzero(~np.isnan(given).any(axis=0))
            terms.append(terms_of(given[:, known], self.knots)[:, known.searchsorted(places)])
        return np.vstack([np.empty((0, len(places))), *terms])
