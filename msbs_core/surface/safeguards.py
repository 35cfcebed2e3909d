"""Checks that keep a wrong surface from being returned in silence."""

from dataclasses import dataclass

import numpy as np

from .._support import checks as check
from .._support.alerts import InstabilityError, warn
from .._support.arrays import Array
from ..methods.basis import Basis, Method
from ..points.nodeset import SAME, outside
from .domains import Domain

# Both are shares of the strike.
GROSS = 0.25  # A no-arbitrage bound broken by this much is a blow-up.
SUSPECT = 0.03  # By this much, it earns a warning.

ADVICE = "Try the default EnrichedShepard() on nodes.graded(count, market, option), or more nodes"


@dataclass(eq=False)
class Guard:
    """Holds the (steps + 1, n) `values` of one solve to the no-arbitrage bounds."""

    domain: Domain
    values: Array
    times: Array
    warned: bool = False

    def inspect(self, method: Method, basis: Basis, looks: int = 20) -> None:
        """Raise if the solve has blown up, and warn if it is in doubt, at up to `looks` steps."""
        nodes = self.domain.nodes
        finite = np.isfinite(self.values).all(axis=1)
        if not finite.all():
            raise InstabilityError(
                f"the solve blew up: its values are not finite from step {np.argmin(finite)}. "
                f"{ADVICE}"
            )
        steps = np.unique(np.linspace(1, len(self.values) - 1, looks).round().astype(int))
        wanted = ~outside(nodes.points, nodes.size, SAME)  # A band may reach past the triangle.
        breach, where = max(
            self._breach(nodes.points[wanted], k, self.values[k, wanted]) for k in steps
        )
        _judge(breach, where)
        self.warned = breach > SUSPECT

        x = basis.flat.points[:, 0] - basis.flat.points[:, 0].mean()
        if np.median(abs(basis.flat.derivatives[0, 0] @ (x * x) - 2)) > 0.2:
            warn(
                f"{method!r} gets the second derivative of x^2 wrong on these nodes, so it does "
                "not solve this equation. Raise its degree to 2 or more, or lower its shape"
            )
        if doubt := self.domain.doubt():
            warn(doubt)

    def inspect_between(self, points: Array, step: int, prices: Array) -> None:
        """An interpolant can swing between nodes whose own values are sound."""
        if len(points):
            breach, where = self._breach(points, step, prices)
            if breach > GROSS or not self.warned:  # One warning about a solve is enough.
                _judge(breach, where)

    def _breach(self, points: Array, step: int, prices: Array) -> tuple[float, str]:
        market, option, unit = self.domain.market, self.domain.option, self.domain.scale
        times = self.times
        bounds = option.bounds(market, points, times[step])
        if bounds is None:  # The maximum principle holds for any payoff.
            carry = np.exp(-market.rate * (times[step] - times[: step + 1]))
            edge = self.values[: step + 1, self.domain.nodes.interior :] * carry[:, None]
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
