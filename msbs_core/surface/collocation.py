"""Collocation on given nodes: the operator of any method, marched by BDF."""

import numpy as np

from .._support import progress
from .._support.arrays import Array
from ..finance.contracts import Contract
from ..finance.market import Market
from ..finance.pde import damping, operator
from ..methods.basis import Method
from ..points.nodeset import Nodes
from ..stepping.evolution import Blocks, integrate
from .domains import domain
from .solution import Solution


def collocate(
    market: Market,
    option: Contract,
    nodes: Nodes,
    method: Method,
    steps: int,
    order: int,
    smooth: bool | None = None,
    damp: bool | None = None,
) -> Solution:
    """`solve` with no check of its arguments or its result."""
    region, points = domain(market, option, nodes), nodes.points
    smooth = getattr(method, "smooth", False) if smooth is None else smooth
    damp = getattr(method, "damp", False) if damp is None else damp
    fixed, payoff = np.arange(len(nodes)) >= nodes.interior, option.payoff(points)

    def boundary(tau: float) -> Array:
        return region.far_field(nodes.boundary, tau) - region.linear(nodes.boundary, tau)

    def floor(tau: float) -> Array:
        return payoff - region.linear(points, tau)

    with progress.task():
        basis = nodes.basis(method)
        full = operator(market, basis)
        blocks = Blocks(full + damping(market, basis) if damp else full, fixed)
        initial = (region.smoothed(basis) if smooth else payoff) - region.linear(points, 0)
        lower = floor if region.forward(0)[0].any() else payoff
        values = integrate(
            blocks,
            initial,
            option.maturity,
            steps,
            order,
            fixed,
            boundary,
            lower if option.american else None,
        )
    if region.forward(0)[0].any():
        for step, tau in enumerate(option.maturity / steps * np.arange(steps + 1)):
            stopped = option.american & (values[step] <= floor(tau))
            values[step] = np.where(stopped, payoff, values[step] + region.linear(points, tau))
    values[0] = payoff
    return Solution(market, option, nodes, method, basis, order, values, blocks, region)
