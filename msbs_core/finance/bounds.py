"""One-asset formulas that bound a contract's price, and the error of its far field."""

from typing import Any

import numpy as np
from scipy.special import ndtr

from .._support.arrays import Array
from .market import Market


def black_put(asset: Array, cash: float, spread: Any) -> Array:
    """Black's put, from the present values of the asset and the strike."""
    if cash <= 0:
        return np.zeros_like(asset)
    spread = np.maximum(spread, 1e-12)
    d = np.log(np.maximum(asset, 1e-200 * cash) / cash) / spread
    return cash * ndtr(spread / 2 - d) - asset * ndtr(-spread / 2 - d)


def dearest_put(market: Market, ends: Array, strike: float, tau: float, american: bool) -> float:
    """The far field ignores a put, and that put is dearest where one asset is alone."""
    spread = np.array(market.vol) * np.sqrt(tau)
    cash = strike * np.exp(-market.rate * tau)
    put = black_put(
        ends * np.exp(-market.yields * tau), max(cash, strike) if american else cash, spread
    )
    return float(put.max())


def exercise_is_settled(
    market: Market, ends: Array, strike: float, sign: float, tau: float
) -> bool:
    """Whether the whole far boundary is sure to be exercised at once, or sure to be held."""
    rate, yields, vol = market.rate, market.yields, np.array(market.vol)
    if sign < 0 or (rate * strike <= 0 <= yields.min()):
        return True  # A put is worthless there; a call gains nothing by waiting.
    reach = ends.max() * np.exp(4 * vol.max() * np.sqrt(tau) + max(market.drift.max(), 0) * tau)
    if max(yields.max(), 0) * reach <= rate * strike:
        return True  # The dividends never outweigh the interest on the strike.
    if yields.min() <= 0:
        return False
    # Past each asset's perpetual boundary K b/(b - 1), a call on their sum is exercised too.
    variance = np.maximum(vol**2, 1e-12)
    tilt = 0.5 - market.drift / variance
    b = tilt + np.sqrt(np.maximum(tilt**2 + 2 * rate / variance, 0))
    return bool((ends.min() * (b - 1) >= strike * b).all())
