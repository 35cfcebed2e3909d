"""Checks that keep a wrong surface from being returned in silence."""

from dataclasses import dataclass

import numpy as np

from .._support import checks as check
from .._support.alerts import InstabilityError, warn
from .._support.arrays import Array
from ..finance.contracts import Contract
from ..finance.market import Market
from ..methods.basis import Basis, Method
from ..points.nodeset import Nodes

# All three are shares of the strike.
GROSS = 0.25  # A no-arbitrage bound broken by this much is a blow-up.
SUSPECT = 0.03  # By this much, it earns a warning.
FAR = 1e-4  # So does a far boundary whose values may be off by this much.

ADVICE = "Try the default EnrichedShepard() on nodes.graded(count, market, option), or more nodes"


def scale(option: Contract, nodes: Nodes) -> float:
    """The strike, or for a contract without one, what the paper's would be on this triangle."""
    return abs(option.strike) or nodes.size / 8


@dataclass(eq=False)
class Guard:
    """Holds the (steps + 1, n) `values` of one solve to the no-arbitrage bounds."""

    market: Market
    option: Contract
    nodes: Nodes
    values: Array
    warned: bool = False

    def inspect(self, method: Method, basis: Basis) -> None:
        """Raise if the solve has blown up, and warn if it is in doubt."""
        nodes = self.nodes
        finite = np.isfinite(self.values).all(axis=1)
        if not finite.all():
            raise InstabilityError(
                f"the solve blew up: its values are not finite from step {np.argmin(finite)}. "
                f"{ADVICE}"
            )
        steps = np.unique(np.linspace(1, len(self.values) - 1, 20).round().astype(int))
        breach, where = max(self._breach(nodes.points, step, self.values[step]) for step in steps)
        _judge(breach, where)
        self.warned = breach > SUSPECT

        x = nodes.points[:, 0] - nodes.points[:, 0].mean()
        if np.median(abs(basis.derivatives[0, 0] @ (x * x) - 2)) > 0.2:
            warn(
                f"{method!r} gets the second derivative of x^2 wrong on these nodes, so it does "
                "not solve this equation. Raise its degree to 2 or more, or lower its shape"
            )
        error = self.option.far_error(self.market, nodes.size) / scale(self.option, nodes)
        if error > FAR:
            warn(
                f"the far boundary x + y = {nodes.size:g} is too near for this market: prices near "
                f"it may be off by {error:.1e} of the strike. "
                "Use nodes.graded(count, market, option), or a larger size"
            )

    def inspect_between(self, points: Array, step: int, prices: Array) -> None:
        """An interpolant can swing between nodes whose own values are sound."""
        if len(points):
            breach, where = self._breach(points, step, prices)
            if breach > GROSS or not self.warned:  # One warning about a solve is enough.
                _judge(breach, where)

    def _breach(self, points: Array, step: int, prices: Array) -> tuple[float, str]:
        unit = scale(self.option, self.nodes)
        times = np.linspace(0, self.option.maturity, len(self.values))
        bounds = self.option.bounds(self.market, points, times[step])
        if bounds is None:  # The maximum principle holds for any payoff.
            carry = np.exp(-self.market.rate * (times[step] - times[: step + 1]))
            edge = self.values[: step + 1, self.nodes.interior :] * carry[:, None]
            data = np.concatenate([self.values[0] * carry[0], self.values[0], edge.ravel()])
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
