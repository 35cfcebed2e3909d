"""European baskets on three to six assets: exact in one direction, and Gauss-Hermite across it.

The idea of turning the normal factors so that the first follows the basket is Choi's (2018).
"""

from functools import reduce

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from scipy.linalg import null_space
from scipy.special import ndtr

from .._support.arrays import Array

TOLERANCE = 1e-9  # Between two rules, as a share of the strike.
MOST = 400_000  # Points in a rule.
FAR = 12.0  # Standard deviations.


def basket_put(legs: Array, strike: float, covariance: Array) -> tuple[float, float]:
    """E max(strike - sum of lognormal legs with these means, 0), and an estimate of its error."""
    variances, axes = np.linalg.eigh(covariance)
    root = (axes * np.sqrt(variances.clip(0)))[legs > 0]
    legs = legs[legs > 0]
    if strike <= 0 or not root.any():
        return max(strike - legs.sum(), 0.0), 0.0
    slope = legs @ root
    if np.linalg.norm(slope) <= 1e-8 * np.linalg.norm(legs) * abs(root).max():
        slope = root[np.argmax((root**2).sum(axis=1))]  # The legs cancel, so follow one of them.
    along = root @ slope / np.linalg.norm(slope)
    directions, sizes, _ = np.linalg.svd(root @ null_space(slope[None]), full_matrices=False)
    across = directions * sizes
    # A direction needs points as far as it changes the legs that matter.
    needs = np.sqrt(legs @ across**2 / legs.sum())
    needs = np.sqrt(needs * np.maximum(needs / abs(legs @ along / legs.sum()).clip(1e-3), 1))
    value, error = np.nan, np.inf
    for level in 1.5 ** np.arange(4, 13):
        counts = np.ceil(level * needs + (needs > 1e-6)).clip(1, 150).astype(int)
        if counts.prod(dtype=float) > MOST and np.isfinite(value):
            break
        while counts.prod(dtype=float) > MOST:
            counts[counts.argmax()] -= 1
        rules = [hermegauss(count) for count in counts]
        z = np.stack(np.meshgrid(*(x for x, _ in rules), indexing="ij"), -1).reshape(-1, len(rules))
        weights = reduce(np.multiply.outer, (w / w.sum() for _, w in rules)).ravel()
        means = legs * np.exp(z @ across.T - (across**2).sum(axis=1) / 2)
        before, value = value, float(weights @ _put_on_a_line(means, along, strike))
        error = np.nan_to_num(abs(value - before), nan=np.inf)
        if error <= TOLERANCE * strike:
            break
    return value, error


def _put_on_a_line(means: Array, loading: Array, strike: float) -> Array:
    """The put when one normal factor moves all legs. Their sum is convex, so it pays in between."""
    at_zero = means * np.exp(-(loading**2) / 2) / strike
    high, low = _last_crossing(at_zero, loading), -_last_crossing(at_zero, -loading)
    high = np.maximum(high, low)
    paid = ndtr(high[:, None] - loading) - ndtr(low[:, None] - loading)
    return strike * (ndtr(high) - ndtr(low)) - (means * paid).sum(axis=1)


def _last_crossing(sizes: Array, loading: Array) -> Array:
    """The largest z up to FAR with sum(sizes exp(loading z)) <= 1, by Newton; else -FAR."""
    z, moving = np.full(len(sizes), FAR), np.arange(len(sizes))
    while moving.size:
        legs = sizes[moving] * np.exp(z[moving, None] * loading)
        total = legs.sum(axis=1)
        excess, slope = np.log(total).clip(0), legs @ loading / total
        step = excess / np.maximum(slope, 1e-100)
        z[moving] = np.maximum(z[moving] - step, -FAR)
        moving = moving[(step > 1e-7) & (z[moving] > -FAR)]
    return z
