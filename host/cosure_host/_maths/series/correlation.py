"""The autocorrelation function. It describes readings; their U comes from the board's rule alone."""

import numpy as np
from scipy import fft

from . import Series

_FEWEST = 8  # Fewer readings say nothing about their correlation.
_LONGEST = 1 << 15  # A longer series is first averaged in blocks, which keeps the variance of its mean.


def autocorrelation(readings: Series) -> Series:
    """r(k) for k from 0 to n − 1, as NIST defines it; empty if the readings are all equal."""
    if readings.min() == readings.max():
        return np.zeros(0)
    size = fft.next_fast_len(2 * readings.size, real=True)
    products = fft.irfft(np.abs(fft.rfft(_centred(readings), size)) ** 2, size)[: readings.size]
    return products / products[0]


def lag_one(readings: Series) -> float | None:
    """r(1) alone; None if the readings are all equal."""
    if readings.min() == readings.max():
        return None
    z = _centred(readings)
    return float(z[1:] @ z[:-1] / (z @ z))


def _centred(readings: Series) -> Series:
    centred = readings - readings[0]
    centred /= max(centred.max(), -centred.min())
    centred -= centred.mean()
    return centred


def summed_n_eff(readings: Series) -> float | None:
    """n/τ, where τ = 1 + 2·Σr(k). The sum stops where Geyer's initial monotone sequence does (1992)."""
    n, block = readings.size, -(-readings.size // _LONGEST)
    if n < _FEWEST or readings.min() == readings.max():
        return None
    centred = _centred(readings)
    means = centred[: n // block * block].reshape(-1, block).mean(axis=1)
    r = autocorrelation(means)
    pairs = np.minimum.accumulate(r[: r.size // 4 * 2].reshape(-1, 2).sum(axis=1))
    tau = (2 * pairs[pairs > 0].sum() - 1) * block * means.var() / centred.var()
    return float(n / max(tau, 1))
