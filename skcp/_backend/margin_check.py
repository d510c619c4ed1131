"""The quick look at each column that every test takes: ranks, runs and spectrum.

`benchmarks/margins.py` holds the tuned numbers: by the false alarms on troubled columns, and by
how seldom a sound one is treated.
"""

from math import cos, log, pi, sqrt

import numpy as np
from numpy import float64, int32, uint64  # unsigned indices spare the check for negative ones

from skcp._arrays import Array, Floats, Ints, Mask
from skcp._backend.jit import kernel, summing_kernel

N_CUTS = 16
# Volatility is compared between blocks, each long enough for its own noise to be slight.
MAX_BLOCKS, ROWS_PER_BLOCK = 16, 64
EVEN_SPREAD = 3  # the squared extreme of a centred uniform law, over its variance
STRAIGHT_SHARE = 10  # one step in so many; a table with fewer was not filled in
# Autocorrelations from which a column is looked at for noise round a trend: at lag 1, and the
# partial one at lag 2. Less than this, the usual bandwidth copes with.
TREND_AUTOCORRELATION, TREND_PARTIAL = 0.5, 0.15
WIDEST_BAND = 8  # one part in so many of the spectrum; a wider one is the AR(1) fit's to explain
BROAD_BAND_EXCESS = 0.4  # asked of a band on top of the least, for each share of the spectrum
# Most trouble is at the lowest frequencies, so that band is tested at the full level, and all
# the others of its width share one part in so many.
OTHER_BANDS = 10.0
TINY = 1e-300  # keeps a logarithm or a ratio finite


def coarse_ranks(columns: Floats, cuts: Floats, ranks: Array) -> Floats:
    """Fill in each value's centred mid-rank among its column's cuts.

    Return three rows: the autocorrelations of those ranks at lags 1 and 2, and the factor by which
    uneven volatility widens the variance of a sample autocorrelation.
    """
    moments = np.empty((3, len(columns)))
    n_blocks = max(1, min(MAX_BLOCKS, columns.shape[1] // ROWS_PER_BLOCK))
    _fill_ranks(columns, cuts, n_blocks, ranks, moments)
    return moments


def excursions(ranks: Array, windows: Ints) -> Floats:
    """Return the largest squared z-score of a sum of centred ranks over any of these many rows.

    Rare events have a small variance but a long tail, so the variance counts as at least that of
    evenly spread ranks with the same extreme.
    """
    out = np.zeros(len(ranks))
    _fill_excursions(ranks, windows, out)
    return out


def longest_runs(columns: Floats) -> Ints:
    """Return the length of each column's longest run of one value."""
    out, repeats = np.array([1] * len(columns), np.int64), columns[:, 1:] == columns[:, :-1]
    if np.count_nonzero(repeats):
        _fill_longest_runs(np.ascontiguousarray(repeats), out)
    return out


def surprises(spectra: Array, moments: Floats, least_excess: float) -> Floats:
    """Return how much more each column remembers than AR(1) would, as minus a log p-value.

    `moments` are those of `coarse_ranks`. Bands of all widths up to an eighth of the spectrum are
    tried. One counts only if its share of the frequencies, times its squared relative excess,
    reaches `least_excess`. A broad band must reach more, as it is a short memory, which the usual
    bandwidth partly sees.
    """
    out = np.empty(len(spectra))
    _fill_surprises(spectra, moments, least_excess, np.zeros(spectra.shape[1]), out)
    return out


@kernel
def has_straight_rows(values: Floats, tolerance: float) -> bool:
    """Tell whether a tenth of the steps are zero, missing or the same as the step before."""
    count = 0
    for i in range(len(values) - 2):
        first, second = values[i + 1] - values[i], values[i + 2] - values[i + 1]
        count += second == 0 or not abs(second - first) > tolerance * abs(second)
    return STRAIGHT_SHARE * count > len(values)


@summing_kernel
def _fill_ranks(columns: Floats, cuts: Floats, n_blocks: int, ranks: Array, out: Floats) -> None:
    n = columns.shape[1]
    for c in range(len(columns)):
        total = 0
        for i in range(n):
            count, value = 0, columns[c, i]
            for j in range(N_CUTS):
                count += (cuts[c, j] < value) + (cuts[c, j] <= value)
            ranks[c, i] = int32(count)
            total += count
        squares = steps = leaps = squared_blocks = 0.0
        for i in range(n):
            ranks[c, i] -= total / n
            squares += ranks[c, i] * ranks[c, i]
        for b in range(n_blocks):
            first, block = b * (n - 1) // n_blocks, 0.0
            for i in range((b + 1) * (n - 1) // n_blocks - first):
                step = ranks[c, uint64(first + i + 1)] - ranks[c, uint64(first + i)]
                block += step * step
            steps += block
            squared_blocks += block * block
        for i in range(n - 2):
            leap = ranks[c, i + 2] - ranks[c, i]
            leaps += leap * leap
        out[0, c] = 1 - steps * n / (2 * (n - 1) * squares) if steps else 0.0
        out[1, c] = 1 - leaps * n / (2 * (n - 2) * squares) if steps else 0.0
        out[2, c] = n_blocks * squared_blocks / (steps * steps) if steps else 1.0


@kernel
def _fill_excursions(ranks: Array, windows: Ints, out: Floats) -> None:
    n = ranks.shape[1]
    for c in range(len(ranks)):
        for w in range(len(windows)):
            window, total, squares, largest, extreme = windows[w], 0.0, 0.0, 0.0, TINY
            for i in range(n):
                rank = float64(ranks[c, i])
                total += rank - ranks[c, uint64(i - window)] if i >= window else rank
                squares += rank * rank
                extreme = rank * rank if rank * rank > extreme else extreme
                largest = abs(total) if abs(total) > largest and i + 1 >= window else largest
            least = extreme / EVEN_SPREAD
            score = largest * largest / (window * (squares / n if squares > n * least else least))
            out[c] = score if score > out[c] else out[c]


@kernel
def _fill_longest_runs(repeats: Mask, out: Ints) -> None:
    for c in range(len(repeats)):
        run = longest = 1
        for i in range(repeats.shape[1]):
            run = run * repeats[c, i] + 1
            longest = run if run > longest else longest
        out[c] = longest


@summing_kernel
def _fill_surprises(
    spectra: Array, moments: Floats, least_excess: float, sums: Floats, out: Floats
) -> None:
    size = spectra.shape[1] - 1
    for c in range(len(spectra)):
        r, r2, unevenness, largest = moments[0, c], moments[1, c], moments[2, c], 0.0
        # Strong noise round a strong trend passes for AR(1) in every band, but not at lag 2.
        partial = (r2 - r * r) / (1 - r * r)
        if r > TREND_AUTOCORRELATION and partial > TREND_PARTIAL:
            z = partial * sqrt(2 * size)
            largest = z * z / 2 + log(z * sqrt(2 * pi))
        # The cosine of each frequency follows from the two before it.
        turn = cos(pi / size)
        previous, cosine, whole = 1.0, turn, 0.0
        for k in range(size):
            wave = spectra[c, k + 1]
            whole += (wave.real * wave.real + wave.imag * wave.imag) * (1 + r * r - 2 * r * cosine)
            sums[k + 1], previous, cosine = whole, cosine, 2 * turn * cosine - previous
        width = 1
        while (width == 1 or WIDEST_BAND * width <= size) and whole > 0:
            stride, share, highest, start = (width + 1) >> 1, width / size, 0.0, 0
            while start + width <= size:
                total = sums[uint64(start + width)] - sums[uint64(start)]
                highest, start = total if total > highest else highest, start + stride
            for is_lowest in range(2):
                total = sums[uint64(width)] if is_lowest else highest
                ratio, needed = total / whole / share, least_excess + BROAD_BAND_EXCESS * share
                if ratio > 1 and share * (ratio - 1) * (ratio - 1) >= needed:
                    # The tail of the beta law, which the band's share of all power follows.
                    rest = (1 - total / whole if total < whole else TINY) / (1 - share)
                    surprise = -width * log(ratio) - (size - width) * log(rest)
                    surprise += log(1 + (ratio - 1) * sqrt(2 * pi * width))
                    surprise -= 0.0 if is_lowest else log(OTHER_BANDS * size / stride)
                    largest = surprise if surprise > largest else largest
            width += stride
        out[c] = largest / unevenness
