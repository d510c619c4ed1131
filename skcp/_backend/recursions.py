"""Recursions that turn (row, column) innovations into a time series, in place."""

import numpy as np

from skcp._arrays import Floats
from skcp._backend.jit import kernel


@kernel
def autoregress(X: Floats, coefficient: float) -> None:
    for t in range(1, len(X)):
        for column in range(X.shape[1]):
            X[t, column] += coefficient * X[t - 1, column]


@kernel
def garch(X: Floats, constant: float, shock: float, memory: float) -> None:
    for column in range(X.shape[1]):
        variance = constant / (1 - shock - memory)
        for t in range(len(X)):
            X[t, column] *= np.sqrt(variance)
            variance = constant + shock * X[t, column] ** 2 + memory * variance
