"""P-values, positions, intervals, noise and smoothing, from the sweeps of a measure."""
