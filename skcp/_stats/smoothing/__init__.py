"""From noisy blocks of a measure to its path: a state-space model, averaged over its rates."""
