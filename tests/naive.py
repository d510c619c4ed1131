"""Slow, literal twins of the fast routines. Nothing here imports skcp."""

import numpy as np
from scipy.stats import rankdata


def kendall_matrix(X):
    x, y = np.asarray(X, dtype=float).T
    return np.sign(x[:, None] - x) * np.sign(y[:, None] - y)


def kernel_matrix(X, g):
    return np.array([[g(a, b) if i != j else 0 for j, b in enumerate(X)] for i, a in enumerate(X)])


def spatial_matrix(X, first, second):
    def g(a, b):
        d = a - b
        return d[first] * d[second] / (d @ d) if d.any() else 0.0

    return kernel_matrix(X, g)


def u_statistic(G):
    return G.sum() / (len(G) * (len(G) - 1)) if len(G) > 1 else np.nan


def u_sweep(G):
    n, h = len(G), G.sum(axis=1)
    prefix = [u_statistic(G[:k, :k]) for k in range(1, n + 1)]
    suffix = [u_statistic(G[k:, k:]) for k in range(n)]
    return np.array(prefix), np.array(suffix), 2 * (h - h.mean()) / n


def pearson(X):
    return np.corrcoef(X.T)[0, 1] if np.ptp(X, axis=0).all() else np.nan


def spearman(X):
    return pearson(rankdata(X, axis=0))


def running(estimate, X):
    n = len(X)
    prefix = [estimate(X[:k]) for k in range(1, n + 1)]
    return np.array(prefix), np.array([estimate(X[k:]) for k in range(n)])


def pearson_influence(X):
    x, y = ((X - X.mean(axis=0)) / X.std(axis=0)).T
    return x * y - pearson(X) * (x**2 + y**2) / 2


def spearman_influence(X):
    """For data without ties."""
    u, v = rankdata(X, axis=0).T / len(X)
    at_least = [(1 + np.sign(w[None] - w[:, None])) / 2 for w in (u, v)]
    values = 12 * (u * v + (at_least[0] * v).mean(axis=1) + (at_least[1] * u).mean(axis=1))
    return values - values.mean()


def weighted_spearman(X, weights):
    """Spearman's rho of the distribution with these weights, whose derivative is the influence."""
    u, v = (np.sign(x[:, None] - x) @ weights for x in X.T)
    return (u * v) @ weights / np.sqrt((u * u) @ weights * ((v * v) @ weights))


def quartic(x):
    return (1 - x**2) ** 2 if abs(x) <= 1 else 0.0


def bartlett(x):
    return max(0.0, 1 - abs(x))


def long_run_variance(values, kernel, bandwidth):
    v, n = values - np.mean(values), len(values)
    return (v @ v + 2 * sum(kernel(h / bandwidth) * (v[:-h] @ v[h:]) for h in range(1, n))) / n


def cube_root_bandwidth(n):
    return max(b for b in range(n + 3) if b**3 <= 8 * n)


def process(prefix, suffix, statistic, trim=1):
    n = len(prefix)
    out = np.zeros(n)
    for k in range(trim, n - trim + 1):
        if statistic == "prefix":
            out[k - 1] = k / n**0.5 * (prefix[k - 1] - prefix[-1])
        else:
            out[k - 1] = k * (n - k) / n**1.5 * (prefix[k - 1] - suffix[k])
    return np.nan_to_num(out)


def published(prefix, suffix, influence, statistic, kernel):
    """Return the studentised process, the variance and the p-value of the paper's test."""
    variance = long_run_variance(influence, kernel, cube_root_bandwidth(len(prefix)))
    path = np.abs(process(prefix, suffix, statistic)) / variance**0.5
    return path, variance, kolmogorov_tail(path.max())


def kolmogorov_tail(x):
    return 2 * sum((-1) ** (j - 1) * np.exp(-2 * j**2 * x**2) for j in range(1, 200))
