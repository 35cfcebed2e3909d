"""One option at one spot, in the coordinates that turn its PDE into the heat equation.

With S_i = spot_i exp(trend_i t/T + (loading z)_i) and s = 1 - t/T, the price in money of time 0
solves u_s = (1/2) Laplacian u for s from 0 to 1, and today's price is u at z = 0, s = 1.
"""

from collections import deque
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache, reduce
from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.linalg import expm
from scipy.special import ndtr

from .._support.arrays import Array
from ..finance.contracts import Contract
from ..finance.market import Market
from ..stepping.bdf import march
from .lattice import Lattice, lattice_maximum

SAMPLES = 6_000_000  # Most points at which a payoff is sampled.
# How much finer than the lattice a payoff is sampled, in 1, 2 and 3 dimensions.
REFINE = {"smooth": (1, 1, 1), "cornered": (4, 4, 2), "unknown": (4096, 12, 3)}

# Turns by no simple angle, so that kinks and exercise boundaries cross the lattice obliquely.
TURNS = {
    1: np.eye(1),
    2: expm(0.5536 * np.array([[0, -1], [1, 0]])),
    3: expm(np.cross(np.eye(3), [0.4142, 0.618, 0.3028])),
}


class Level(NamedTuple):
    """One solve. The gradient and the Hessian are in z."""

    value: float
    gradient: Array
    hessian: Array
    exercised: bool
    rounding: float
    doubt: float  # Error that comparing levels may not reveal.


@dataclass(frozen=True, eq=False)
class Frame:
    market: Market
    option: Contract
    spot: Array

    @cached_property
    def loading(self) -> Array:
        """(s, d): log returns per unit of z. Directions without variance are left out."""
        variance, directions = np.linalg.eigh(self.market.covariance * self.option.maturity)
        live = variance > max(1e-14 * variance[-1], 1e-24)
        root = directions[:, live] * np.sqrt(variance[live])
        return root @ TURNS[live.sum()] if live.any() else root

    @property
    def dim(self) -> int:
        return self.loading.shape[1]

    @cached_property
    def trend(self) -> Array:
        return (self.market.drift - np.array(self.market.vol) ** 2 / 2) * self.option.maturity

    def discount(self, share: float = 1.0) -> float:
        return float(np.exp(-self.market.rate * self.option.maturity * share))

    def tail(self, radius: float) -> float:
        """An estimate of the error from wrapping the lattice around at this radius."""
        z = radius * _rays(self.dim)
        rim = self.option.payoff(self.spot * np.exp(self.trend + z @ self.loading.T))
        # A payoff that is flat out to the rim may start to pay just past it.
        beyond = self.spot.max() * np.linalg.norm(self.loading) / radius
        return float(2 * self.dim * ndtr(-radius) * max(np.ptp(rim), beyond) * self.discount())

    def _prices(self, axis: Array) -> Array:
        """Asset prices today on the product grid of `axis`, shape (side, ..., s)."""
        # Returns are capped in the corners, where huge payoffs would only feed rounding.
        caps = 1.1 * abs(axis[0]) * np.linalg.norm(self.loading, axis=1)
        prices = [
            np.minimum(reduce(np.multiply.outer, np.exp(np.outer(row, axis))), np.exp(cap)) * spot
            for row, cap, spot in zip(self.loading, caps, self.spot, strict=True)
        ]
        return np.moveaxis(np.array(prices), 0, -1)

    def _payoff(self, prices: Array, share: float) -> Array:
        """The payoff in money of time 0, once this share of the option's life has passed."""
        later = prices * np.exp(self.trend * share)
        values = self.option.payoff(later.reshape(-1, len(self.spot)))
        return self.discount(share) * values.reshape(prices.shape[:-1])

    def _initial(self, lattice: Lattice) -> Array:
        """The smoothed payoff. Corners, and kinks of unknown place, need finer sampling."""
        refine = REFINE[self.option.kinks][self.dim - 1]
        refine = int(np.clip(SAMPLES ** (1 / self.dim) // lattice.side, 1, refine))
        prices = self._prices(lattice.axis(refine))
        soft = self.option.soft_payoff(prices * np.exp(self.trend), lattice_maximum)
        values = self._payoff(prices, 1.0) if soft is None else self.discount() * soft
        return lattice.restrict(values, refine) if refine > 1 or soft is None else values

    def lattice(self, radius: float, spacing: float) -> Lattice:
        side = fft.next_fast_len(max(int(np.ceil(2 * radius / spacing)), 12), real=True)
        return Lattice(self.dim, side, spacing)

    def steps(self, spacing: float) -> int:
        """Enough to match the error in space: O(h^2) with exercise, O(h^6) without."""
        return int(np.ceil(12 / spacing if self.option.american else min(3 / spacing**2, 4000)))

    def solve(self, lattice: Lattice) -> Level:
        initial, steps = self._initial(lattice), self.steps(lattice.spacing)
        rounding = float(np.spacing(abs(initial).max()))
        gain = _kept_gain if initial.size <= 100_000 else _gain
        final = lattice.filter(initial, gain(lattice, steps, 2 if self.option.american else 3))
        # Second differences magnify the rounding in the stencil's weights.
        rounding += 2e-14 * abs(lattice.around(final)).max() / lattice.spacing**2
        if not self.option.american:
            return Level(*lattice.jet(final), False, rounding, 0.0)

        european = lattice.jet(final)[0]
        prices = self._prices(lattice.axis())
        inverse = cache(lambda c: 1 / (1 - c * lattice.generator))
        history = march(
            lambda c, b, _: lattice.filter(b, inverse(c)),
            initial,
            1 / steps,
            range(1, steps + 1),
            order=2,
            floor=lambda step: self._payoff(prices, 1 - step / steps),
        )
        final, now = deque(history, maxlen=1)[0], self._payoff(prices, 0.0)
        value, gradient, hessian = lattice.jet(final)
        waiting, paid = lattice.around(final - now), lattice.around(now)
        stopped = (waiting <= 1e-12 * abs(paid)) & (paid != 0)
        # Errors in time and in space have opposite signs, and can hide each other for a few
        # levels. So the premium sets a floor: O(h^2), or O(h) where exercise follows a ridge.
        h = lattice.spacing
        doubt = 0.0 if stopped.all() else abs(value - european) * h * (h / 5 + lattice.ridge(now))
        if stopped.any():  # The exercise boundary passes within one spacing of the spot.
            doubt = max(doubt, waiting.max() / 10)
        exercised = bool(stopped.flat[stopped.size // 2])
        return Level(value, gradient, hessian, exercised, rounding, float(doubt))

    def certain(self) -> Level:
        """The price when no asset is uncertain: the payoff along the one possible path."""
        shares = np.linspace(0, 1, 2**16 + 1) if self.option.american else np.ones(1)
        path = self.spot * np.exp(np.outer(shares, self.trend))
        values = self.option.payoff(path) * self.discount() ** shares
        best = int(np.argmax(values))
        doubt = float(np.ptp(values[max(best - 1, 0) : best + 2])) if 0 < best < 2**16 else 0.0
        exercised = self.option.american and best == 0 and values[0] != 0
        return Level(
            float(values[best]), np.zeros(0), np.zeros((0, 0)), bool(exercised), 0.0, doubt
        )


@cache
def _rays(dim: int) -> Array:
    rays = np.indices((5,) * dim).reshape(dim, -1).T - 2.0
    rays = rays[rays.any(axis=1)]
    return rays / np.linalg.norm(rays, axis=1, keepdims=True)


def _gain(lattice: Lattice, steps: int, order: int) -> Array:
    """Without exercise the Fourier modes never mix, so only their gains need marching."""
    gain, lasting = np.zeros_like(lattice.generator), lattice.generator > -50  # e^-50 is zero.
    rates = lattice.generator[lasting]
    gains = march(
        lambda c, b, _: b / (1 - c * rates),
        np.ones_like(rates),
        1 / steps,
        range(1, steps + 1),
        order,
    )
    gain[lasting] = deque(gains, maxlen=1)[0]
    return gain


_kept_gain = lru_cache(maxsize=32)(_gain)  # No market enters it, so it serves them all.
