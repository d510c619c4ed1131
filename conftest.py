import matplotlib
from hypothesis import settings

matplotlib.use("Agg")
# No deadline: the first example waits for Numba.
settings.register_profile("skcp", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("skcp")
