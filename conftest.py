import matplotlib
import scipy.linalg  # noqa: F401  (so that its BLAS is limited too)
from hypothesis import settings
from threadpoolctl import threadpool_limits

matplotlib.use("Agg")
threadpool_limits(1)  # the tests already run side by side, and their matrices are small
# No deadline: the first example waits for Numba.
settings.register_profile("skcp", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("skcp")
