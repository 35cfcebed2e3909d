"""Checks that keep a wrong surface from being returned in silence."""

from typing import TYPE_CHECKING

import numpy as np

from .._support import checks as check
from .._support.alerts import InstabilityError, warn
from .._support.arrays import Array
from ..finance.contracts import Contract
from ..finance.market import Market
from ..points.nodeset import Nodes

if TYPE_CHECKING:
    from .solution import Solution

# All three are shares of the strike.
GROSS = 0.25  # A no-arbitrage bound broken by this much is a blow-up.
SUSPECT = 0.03  # By this much, it earns a warning.
FAR = 1e-4  # So does a far boundary whose values may be off by this much.

ADVICE = "Try the default EnrichedShepard() on nodes.graded(count, market, option), or more nodes"


def require_problem(market: Market, option: Contract) -> None:
    check.instance("market", market, Market, "a Market")
    check.instance("option", option, Contract, "a Basket, BestOf, WorstOf or Payoff")
    market.require_plausible(option.maturity)


def require_two_assets(market: Market, option: Contract) -> None:
    require_problem(market, option)
    if market.assets != 2:
        raise ValueError(
            f"market must have 2 assets on the triangle; got {market.assets}. "
            "price(market, option, spot) takes 1 to 3"
        )
    if option.maturity == 0:
        raise ValueError(
            "maturity must be above 0; got 0, where the price is option.payoff(points)"
        )


def scale(option: Contract, nodes: Nodes) -> float:
    """The strike, or for a contract without one, what the paper's would be on this triangle."""
    return abs(option.strike) or nodes.size / 8


def inspect(solution: "Solution") -> float:
    """Raise if the solve has blown up, warn if it is in doubt, and return the worst breach."""
    market, option, nodes = solution.market, solution.option, solution.nodes
    finite = np.isfinite(solution.values).all(axis=1)
    if not finite.all():
        raise InstabilityError(
            f"the solve blew up: its values are not finite from step {np.argmin(finite)}. {ADVICE}"
        )
    steps = np.unique(np.linspace(1, solution.steps, 20).round().astype(int))
    breaches = [_breach(solution, nodes.points, step, solution.values[step]) for step in steps]
    _judge(*max(breaches))

    x = nodes.points[:, 0] - nodes.points[:, 0].mean()
    if np.median(abs(solution.basis.derivatives[0, 0] @ (x * x) - 2)) > 0.2:
        warn(
            f"{solution.method!r} gets the second derivative of x^2 wrong on these nodes, so it "
            "does not solve this equation. Raise its degree to 2 or more, or lower its shape"
        )
    error = option.far_error(market, nodes.size) / scale(option, nodes)
    if error > FAR:
        warn(
            f"the far boundary x + y = {nodes.size:g} is too near for this market: prices near it "
            f"may be off by {error:.1e} of the strike. Use nodes.graded(count, market, option), "
            "or a larger size"
        )
    return max(breaches)[0]


def inspect_between(
    solution: "Solution", points: Array, step: int, prices: Array, known: float
) -> None:
    """An interpolant can swing between nodes whose own values are sound."""
    if len(points):
        breach, where = _breach(solution, points, step, prices)
        if breach > GROSS or known <= SUSPECT:  # One warning about a solve is enough.
            _judge(breach, where)


def _breach(solution: "Solution", points: Array, step: int, prices: Array) -> tuple[float, str]:
    market, option, nodes = solution.market, solution.option, solution.nodes
    unit = scale(option, nodes)
    bounds = option.bounds(market, points, solution.times[step])
    if bounds is None:  # The maximum principle holds for any payoff.
        carry = np.exp(-market.rate * (solution.times[step] - solution.times[: step + 1]))
        edge = solution.values[: step + 1, nodes.interior :] * carry[:, None]
        data = np.concatenate([solution.values[0] * carry[0], solution.values[0], edge.ravel()])
        bounds, unit = (data.min(), data.max()), abs(data).max() or unit
    excess = np.maximum(bounds[0] - prices, prices - bounds[1])
    worst = np.argmax(excess)
    return excess[worst] / unit, f"at {check.show(points[worst].round(4))}, step {step}"


def _judge(breach: float, where: str) -> None:
    finding = f"breaks the no-arbitrage bounds by {breach:.2g} times the strike {where}"
    if breach > GROSS:
        raise InstabilityError(
            f"the solve blew up: it {finding}. {ADVICE}; check=False returns it for study"
        )
    if breach > SUSPECT:
        warn(f"the solution {finding}: it is unstable or too coarse. {ADVICE}")
