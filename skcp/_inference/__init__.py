"""From a sweep to a CUSUM process, a p-value and a position."""
