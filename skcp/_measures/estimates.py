"""A measure's value on whole stretches of rows."""

import numpy as np

from skcp._arrays import Floats, Ints
from skcp._measures.sample import Sample


def exact_sides(sample: Sample, components: Ints, splits: Ints) -> tuple[Floats, Floats]:
    """Return each component's estimates before and after its split, from a sweep of each side."""

    def on(start: int, stop: int, component: int) -> float:
        return sample.sweep_one(np.array([start]), stop - start, component).prefix[0, -1]

    cases = list(zip(components.tolist(), splits.tolist(), strict=True))
    before = [on(0, split, component) for component, split in cases]
    after = [on(split, sample.n_rows, component) for component, split in cases]
    return np.array(before), np.array(after)
