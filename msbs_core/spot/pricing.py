"""A price at one spot, to a tolerance: refine the lattice until the answer settles."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from .._support import checks as check
from .._support.alerts import warn
from .._support.arrays import Array
from ..finance.bumps import gradient_and_hessian
from ..finance.contracts import Contract
from ..finance.market import Market
from ..finance.problem import require_problem
from .heat import Frame, Level

NODES = 4_200_000  # The largest lattice,
WORK = 250_000_000  # the most nodes times steps with early exercise,
LEVELS = 20  # and the most refinements.


class Refinement(NamedTuple):
    """One lattice that `price` tried; `spacing` is in standard deviations of the log return."""

    spacing: float
    nodes: int
    steps: int
    value: float


@dataclass(frozen=True, eq=False)
class Quote:
    """What `price` returns, for s assets.

    Attributes:
        value: The price.
        error: An estimate of |value - true price|.
        delta: First derivatives in the spots, shape (s,).
        gamma: Second derivatives, shape (s, s).
        theta: The change per year of calendar time.
        exercised: Whether an American holder exercises now.
        history: The `spacing`, `nodes`, `steps` and `value` of each lattice that was tried.

    >>> import msbs_core as ms
    >>> ms.price(ms.Market(0, 0.2), ms.Basket(100, 1), spot=100).delta.round(3)
    array([0.54])
    """

    value: float
    error: float
    delta: Array  # (s,)
    gamma: Array  # (s, s)
    theta: float
    exercised: bool = False
    history: tuple[Refinement, ...] = field(default=(), repr=False)


def price(market: Market, option: Contract, spot: Any, tol: float = 1e-5) -> Quote:
    """The price of `option` at one `spot`, shape (s,), on a `market` with 1 to 3 assets.

    Returns a `Quote` whose value is within `tol` times the largest spot, or else gives an
    AccuracyWarning. Raises ValueError for a bad argument.

    >>> import msbs_core as ms
    >>> put = ms.Basket(strike=100, maturity=1, kind="put", american=True)
    >>> round(ms.price(ms.Market(rate=0.03, vol=0.15), put, spot=100).value, 2)
    4.82
    """
    require_problem(market, option)
    if market.assets > 3:
        raise ValueError(
            f"market must have 1 to 3 assets; got {market.assets}. "
            "The lattice grows too fast past three: use Monte Carlo"
        )
    prices = np.array(check.vector("spot", spot, low=0))
    if len(prices) != market.assets:
        raise check.refusal("spot", spot, f"{market.assets} numbers, one per asset")
    scale = prices.max() or abs(option.strike) or 1.0
    goal = check.number("tol", tol, 0, 1, strict=True) * scale
    frame = Frame(market, option, prices)
    if frame.dim:
        level, error, history, solve = _refine(frame, goal, tol)
    else:
        level, history, solve = frame.certain(), (), Frame.certain
        error = level.doubt
    if not error <= goal:
        warn(
            f"price could not reach tol = {tol:g} within its limits on work and rounding: "
            f"the error may be {error / scale:.1e} of the largest spot"
        )

    value = max(level.value, option.least)
    bump = 1e-4 * np.where(prices > 1e-6 * scale, prices, 0.01 * scale)
    if level.exercised:
        value = float(option.payoff(prices[None])[0])
        delta, gamma = (g[0] for g in gradient_and_hessian(option.payoff, prices[None], bump))
        return Quote(value, error, delta, gamma, 0.0, True, history)
    if _spans(frame):
        delta, gamma = _greeks(frame, level)
    else:  # The lattice does not reach along every asset, so move the spot instead.

        def moved(points: Array) -> Array:
            return np.array([solve(replace(frame, spot=point)).value for point in points])

        delta, gamma = (g[0] for g in gradient_and_hessian(moved, prices[None], bump))
    diffusion = prices @ (market.covariance * gamma) @ prices / 2
    theta = float(market.rate * value - market.drift * prices @ delta - diffusion)
    # More time never hurts a holder who may exercise at once.
    return Quote(
        value, error, delta, gamma, min(theta, 0.0) if option.american else theta, False, history
    )


def _refine(
    frame: Frame, goal: float, tol: float
) -> tuple[Level, float, tuple[Refinement, ...], Callable[[Frame], Level]]:
    american = frame.option.american
    # Sixth order lets a loose tolerance start coarse. European deltas need the wider box.
    slack = 1.0 if _is_rough(frame.option) else float(np.clip(tol / 1e-4, 1, 64)) ** (1 / 6)
    radius = 4.0 if american else max(5.25 / slack, 4.0)
    while (tail := frame.tail(radius)) > goal / 10 and radius < 14:
        radius += 0.25
    spacing = slack * min(0.64, 0.4 / np.linalg.norm(frame.loading, axis=1).max())
    levels: list[Level] = []
    history, error = [], np.inf
    for _ in range(LEVELS):
        trial, steps = frame.lattice(radius, spacing), frame.steps(spacing)
        nodes = trial.side**trial.dim
        if levels and (nodes > NODES or (american and nodes * steps > WORK)):
            break
        lattice = trial
        levels.append(frame.solve(lattice))
        history.append(Refinement(float(spacing), nodes, steps, levels[-1].value))
        spacing /= np.sqrt(2)
        if len(levels) < 3:
            continue
        fixed = tail + levels[-1].rounding
        varying = _estimate(frame.option, levels)
        error = varying + fixed
        if varying < fixed / 10 or error <= goal and _delta_settled(frame, levels, tol):
            break
    return levels[-1], float(error), tuple(history), lambda moved: moved.solve(lattice)


def _is_rough(option: Contract) -> bool:
    return option.american or option.kinks == "unknown"


def _estimate(option: Contract, levels: list[Level]) -> float:
    """The last change, or a share of the one before, since two lattices can agree by chance."""
    before, last = abs(np.diff([level.value for level in levels[-3:]]))
    if _is_rough(option):  # Low order, and not monotone.
        return max(1.5 * last, 0.5 * before, levels[-1].doubt)
    return max(last, before / 4)


def _spans(frame: Frame) -> bool:
    """Whether derivatives in z give derivatives in every asset, clear of rounding."""
    if frame.dim < len(frame.spot) or frame.spot.min() <= 1e-6 * frame.spot.max():
        return False
    return np.linalg.svd(frame.loading, compute_uv=False)[-1] > 1e-4


def _delta_settled(frame: Frame, levels: list[Level], tol: float) -> bool:
    if _is_rough(frame.option) or not _spans(frame):
        return True
    before, last = (_greeks(frame, level)[0] for level in levels[-2:])
    return abs(last - before).max() <= max(1e-4, tol) / 2 * max(1, abs(last).max())


def _greeks(frame: Frame, level: Level) -> tuple[Array, Array]:
    inverse = np.linalg.inv(frame.loading)
    by_log = level.gradient @ inverse
    curvature = inverse.T @ level.hessian @ inverse - np.diag(by_log)
    return by_log / frame.spot, curvature / np.outer(frame.spot, frame.spot)
