"""A table and options in, `Prepared` out: gaps, margins, seasons, lags and pairs."""
