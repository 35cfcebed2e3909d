"""Collocation on the triangle: the operator of any method, marched by BDF."""

from typing import Any

import numpy as np

from .._support import checks, progress
from .._support.arrays import Array
from ..finance.contracts import Contract
from ..finance.market import Market
from ..finance.pde import damping, operator
from ..finance.problem import require_two_assets
from ..finance.smoothing import soft_maximum
from ..methods.basis import Basis, Method
from ..methods.shepard import EnrichedShepard
from ..points.nodeset import Nodes
from ..stepping.evolution import STORED, Blocks, integrate
from .safeguards import Guard
from .solution import Solution

WIDTH = 0.7  # Of the payoff smoothing, in node spacings.


def solve(
    market: Market,
    option: Contract,
    nodes: Nodes,
    method: Method | None = None,
    steps: int = 20,
    order: int = 2,
    check: bool = True,
    smooth: bool | None = None,
    damp: bool | None = None,
) -> Solution:
    """Prices of a two-asset option over a whole triangle, and at every time step.

    Args:
        market: A `Market` with two assets.
        option: A contract whose boundary values are known.
        nodes: From a family in `ms.nodes`, or from `nodes.from_points`.
        method: By default EnrichedShepard().
        steps: The number of equal time steps.
        order: Of the BDF steps: 1, 2 or 3.
        check: If False, even a solve that has blown up is returned, with no error or warning.
        smooth: Whether to smooth the payoff's kink.
        damp: Whether to damp the rows that drift rules. By default the method decides both, and
            the paper's two methods use neither.

    Returns:
        A `Solution`. A solve that takes more than a few seconds shows its progress.

    Raises:
        ValueError: For a bad argument, or a contract that the triangle cannot hold.
        InstabilityError: If the solve blows up. A doubtful one gives an AccuracyWarning.

    >>> import msbs_core as ms
    >>> market, call = ms.Market(0.03, (0.15, 0.15), 0.5), ms.Basket(strike=1, maturity=0.2)
    >>> ms.solve(market, call, ms.nodes.graded(1500, market, call))([[1, 1]]).round(3)
    array([0.026])
    """
    require_two_assets(market, option)
    checks.instance("nodes", nodes, Nodes, "Nodes, such as nodes.from_points(array) returns")
    method = EnrichedShepard() if method is None else method
    steps = checks.integer("steps", steps, 1, STORED // len(nodes))
    order = checks.integer("order", order, 1, 3)
    check = checks.flag("check", check)
    smooth = checks.flag("smooth", getattr(method, "smooth", False) if smooth is None else smooth)
    damp = checks.flag("damp", getattr(method, "damp", False) if damp is None else damp)
    option.far_error(market, nodes.size)  # Refuses a contract that the triangle cannot hold.

    fixed = np.arange(len(nodes)) >= nodes.interior
    payoff = option.payoff(nodes.points)
    with progress.task():
        basis = nodes.basis(method)
        blocks = Blocks(_generator(market, basis, damp), fixed)
        values = integrate(
            blocks,
            _smoothed(market, option, basis) if smooth else payoff,
            option.maturity,
            steps,
            order,
            fixed,
            lambda tau: option.boundary(market, nodes.boundary, tau),
            payoff if option.american else None,
        )
    values[0] = payoff
    guard = Guard(market, option, nodes, values) if check else None
    if guard:
        guard.inspect(method, basis)
    return Solution(market, option, nodes, method, basis, order, values, blocks, guard)


def _generator(market: Market, basis: Basis, damp: bool) -> Any:
    return operator(market, basis) + damping(market, basis) if damp else operator(market, basis)


def _smoothed(market: Market, option: Contract, basis: Basis) -> Array:
    def width(gap: Array) -> Array:
        slope = np.column_stack([basis.derivatives[(i,)] @ gap for i in range(2)])
        # Smoothing wider than the diffusion length would never be forgotten.
        diffusion = np.sqrt(market.variance(slope * basis.points) * option.maturity)
        return np.minimum(WIDTH * basis.spacing * np.hypot(*slope.T), diffusion)

    soft = option.soft_payoff(basis.points, soft_maximum(width))
    return option.payoff(basis.points) if soft is None else soft
