"""The quick look at each column that every test takes: ranks, runs and spectrum."""

import numpy as np

from skcp._arrays import Array, Floats, Ints
from skcp._backend.jit import kernel, summing_kernel

N_CUTS = 16


@summing_kernel
def coarse_ranks(columns: Floats, cuts: Floats, ranks: Array) -> Floats:
    """Fill in each value's centred mid-rank among its column's cuts.

    Return three rows: the autocorrelations of those ranks at lags 1 and 2, and the factor by which
    uneven volatility widens the variance of a sample autocorrelation.
    """
    out, n = np.zeros((3, len(columns))), columns.shape[1]
    n_blocks = max(1, min(16, n // 64))
    for c in range(len(columns)):
        values, own, row, total = columns[c], cuts[c], ranks[c], 0
        for i in range(n):
            count = 0
            for j in range(N_CUTS):
                count += (own[j] < values[i]) + (own[j] <= values[i])
            row[i] = count
            total += count
        mean, squares, steps, squared_blocks = total / n, 0.0, 0.0, 0.0
        for i in range(n):
            row[i] -= mean
            squares += row[i] * row[i]
        for b in range(n_blocks):
            part, block = row[b * (n - 1) // n_blocks : (b + 1) * (n - 1) // n_blocks + 1], 0.0
            for i in range(len(part) - 1):
                block += (part[i + 1] - part[i]) ** 2
            steps += block
            squared_blocks += block * block
        out[0, c] = 1 - steps * n / (2 * (n - 1) * squares) if steps else 0.0
        leaps = 0.0
        for i in range(n - 2):
            leaps += (row[i + 2] - row[i]) ** 2
        out[1, c] = 1 - leaps * n / (2 * (n - 2) * squares) if steps else 0.0
        out[2, c] = n_blocks * squared_blocks / steps**2 if steps else 1.0
    return out


@summing_kernel
def excursions(ranks: Array, windows: Ints) -> Floats:
    """Return the largest squared z-score of a sum of centred ranks over any of these many rows.

    Rare events have a small variance but a long tail, so the variance counts as at least that of
    evenly spread ranks with the same extreme.
    """
    out, n = np.zeros(len(ranks)), ranks.shape[1]
    sums = np.zeros(n + 1)
    for c in range(len(ranks)):
        total = squares = extreme = 0.0
        for i in range(n):
            rank = ranks[c, i]
            total, squares, extreme = total + rank, squares + rank * rank, max(extreme, abs(rank))
            sums[i + 1] = total
        variance = max(squares / n, extreme**2 / 3, 1e-300)
        for window in windows:
            largest, later = 0.0, sums[window:]
            for i in range(len(later)):
                largest = max(largest, abs(later[i] - sums[i]))
            out[c] = max(out[c], largest**2 / (window * variance))
    return out


@kernel
def longest_runs(columns: Floats) -> Ints:
    """Return the length of each column's longest run of one value."""
    longest = np.ones(len(columns), np.int64)
    for c in range(len(columns)):
        run = 1
        for i in range(1, columns.shape[1]):
            run = run + 1 if columns[c, i] == columns[c, i - 1] else 1
            longest[c] = max(longest[c], run)
    return longest


@kernel
def has_straight_rows(values: Floats, tolerance: float) -> bool:
    """Tell whether a tenth of the steps are zero, missing or the same as the step before."""
    count = 0
    for i in range(len(values) - 2):
        first, second = values[i + 1] - values[i], values[i + 2] - values[i + 1]
        count += second == 0 or not abs(second - first) > tolerance * abs(second)
    return 10 * count > len(values)


@summing_kernel
def surprises(spectra: Array, moments: Floats, least_excess: float) -> Floats:
    """Return how much more each column remembers than AR(1) would, as minus a log p-value.

    `moments` are those of `coarse_ranks`. Bands of all widths up to an eighth of the spectrum are
    tried. One counts only if its share of the frequencies, times its squared relative excess,
    reaches `least_excess`. A broad band must reach more, as it is a short memory, which the usual
    bandwidth partly sees.
    """
    size = spectra.shape[1] - 1
    out, sums = np.zeros(len(spectra)), np.zeros(size + 1)
    for c in range(len(spectra)):
        r, r2, unevenness = moments[0, c], moments[1, c], moments[2, c]
        # Strong noise round a strong trend passes for AR(1) in every band, but not at lag 2.
        partial = (r2 - r * r) / (1 - r * r)
        if r > 0.5 and partial > 0.15:
            z = partial * np.sqrt(2 * size)
            out[c] = z * z / 2 + np.log(z * np.sqrt(2 * np.pi))
        # The cosine of each frequency follows from the two before it.
        turn = np.cos(np.pi / size)
        previous, cosine = 1.0, turn
        for k in range(1, size + 1):
            power = spectra[c, k].real ** 2 + spectra[c, k].imag ** 2
            sums[k] = sums[k - 1] + power * (1 + r * r - 2 * r * cosine)
            previous, cosine = cosine, 2 * turn * cosine - previous
        width = 1
        while width <= max(1, size // 8) and sums[size] > 0:
            stride, highest = (width + 1) // 2, 0.0
            for start in range(0, size - width + 1, stride):
                highest = max(highest, sums[start + width] - sums[start])
            # Most trouble is at the lowest frequencies, so that band is spared the multiplicity.
            for total, n_bands in ((sums[width], 1.0), (highest, 10.0 * size / stride)):
                ratio = total / width / (sums[size] / size)
                if (
                    ratio > 1
                    and width / size * (ratio - 1) ** 2 >= least_excess + 0.4 * width / size
                ):
                    # The tail of the beta law, which the band's share of all power follows.
                    rest = max(1 - total / sums[size], 1e-300) / (1 - width / size)
                    surprise = -width * np.log(ratio) - (size - width) * np.log(rest)
                    surprise += np.log(1 + (ratio - 1) * np.sqrt(2 * np.pi * width))
                    out[c] = max(out[c], surprise - np.log(n_bands))
            width += (width + 1) // 2
        out[c] /= unevenness
    return out
