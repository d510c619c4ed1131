"""The long-run variance of a serially dependent series."""

from skcp.lrv._estimator import long_run_variance

__all__ = ["long_run_variance"]
