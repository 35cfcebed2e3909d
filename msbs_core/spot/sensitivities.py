"""Vega and rho: the price's derivatives in the volatilities and in the rate."""

from dataclasses import replace

import numpy as np

from .._support.alerts import warn
from .._support.arrays import Array
from .heat import Heat
from .lattice import Lattice
from .refinement import RATIO, WORK, Refined, refine

BUMP = 0.005  # Of a volatility. The rate moves the forward by as many standard deviations.
SETTLED = 3e-3  # The change between two lattices that is allowed, as a share of the derivative,
TYPICAL = 0.02  # or of this share of an at-the-money option's.
TRIES = 4


def european(heat: Heat, value: float, delta: Array, gamma: Array) -> Array:
    """(vega..., rho). With one payment date, the equation ties them to gamma and delta."""
    market, spot, years = heat.market, heat.spot, heat.option.maturity
    vega = years * spot * ((market.correlation * gamma) @ (spot * market.vol))
    return np.append(vega, years * (spot @ delta - value))


def by_bumping(heat: Heat, found: Refined) -> Array:
    """(vega..., rho), from solves on one lattice, whose errors then all but cancel."""
    if found.lattice is None or min(heat.market.vol) == 0:  # A bump would add a dimension.
        return _one_sided(heat)
    years, lattice = heat.option.maturity, found.lattice
    typical = heat.size * np.append(np.full(len(heat.spot), np.sqrt(years)), years)
    radius, before = lattice.side * lattice.spacing / 2, np.full(len(typical), np.inf)
    for k in range(-1, TRIES):
        if k > 0 and found.level.work * RATIO ** (k * (heat.dim + 1.5)) > WORK / 4:
            break
        on = Lattice.covering(heat.dim, radius, lattice.spacing / RATIO**k)
        now = _central(heat, found._replace(lattice=on))
        if (abs(now - before) <= SETTLED * np.maximum(abs(now), TYPICAL * typical)).all():
            return now
        before = now
    warn("vega and rho did not settle within the limits on work, and may be off by 1% or more")
    return now


def _central(heat: Heat, found: Refined) -> Array:
    market, years, slopes = heat.market, heat.option.maturity, []
    for vol, scale in zip(market.vol, BUMP * np.eye(market.assets), strict=True):
        up, down = (found.again(heat.rescaled(1 + side * scale)).value for side in (1, -1))
        slopes.append((up - down) / (2 * BUMP * vol))
    # The premium turns on the rate, and on its gap to each yield; the bump must stay below those.
    gaps = abs(np.append(market.drift, market.rate))
    step = BUMP * min(min(market.vol) / np.sqrt(years), max(gaps.min(), 0.01))
    up, down = (
        found.again(replace(heat, market=replace(market, rate=market.rate + side * step))).value
        for side in (1, -1)
    )
    return np.append(slopes, (up - down) / (2 * step))


def _one_sided(heat: Heat, step: float = 1e-3, tol: float = 1e-6) -> Array:
    market = heat.market
    moved = [replace(market, vol=market.vol + step * axis) for axis in np.eye(market.assets)]
    here, *there = (
        refine(Heat(each, heat.option, heat.spot), tol).level.value
        for each in (market, *moved, replace(market, rate=market.rate + step))
    )
    if heat.option.maturity:
        warn("with a volatility of 0, vega and rho are one-sided differences, good to about 1%")
    return (np.array(there) - here) / step
