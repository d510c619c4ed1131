"""Real and simulated series to try the detectors on."""

from skcp.datasets._exchange_rates import load_exchange_rates
from skcp.datasets._simulated import make_correlated_series

__all__ = ["load_exchange_rates", "make_correlated_series"]
