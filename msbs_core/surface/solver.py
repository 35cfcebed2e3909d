"""Collocation on the triangle: the operator of any method, marched by BDF."""

from dataclasses import replace

import numpy as np

from .._support import checks
from .._support.arrays import Array
from ..finance.contracts import Contract
from ..finance.market import Market
from ..finance.pde import damping, operator
from ..finance.smoothing import soft_maximum
from ..methods.basis import Basis, Method
from ..methods.shepard import EnrichedShepard
from ..points.nodeset import Nodes
from ..stepping.bdf import march
from ..stepping.implicit import Implicit
from . import safeguards
from .solution import Solution

STORED = 250_000_000  # Values that a solution may hold: 2 GB.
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
    """Solve the two-asset equation on `nodes` with `steps` BDF steps of the given `order`.

    `method` defaults to EnrichedShepard(). `smooth` smooths the payoff's kink, and `damp` adds
    `pde.damping`; by default the method decides, and the paper's two methods use neither.
    `check=False` returns even a solve that has blown up, with no error and no warning.
    """
    safeguards.require_two_assets(market, option)
    checks.instance("nodes", nodes, Nodes, "Nodes, such as nodes.from_points(array) returns")
    method = EnrichedShepard() if method is None else method
    steps = checks.integer("steps", steps, 1, STORED // len(nodes))
    order = checks.integer("order", order, 1, 3)
    check = checks.flag("check", check)
    smooth = checks.flag("smooth", getattr(method, "smooth", False) if smooth is None else smooth)
    damp = checks.flag("damp", getattr(method, "damp", False) if damp is None else damp)
    option.far_error(market, nodes.size)  # Refuses a contract that the triangle cannot hold.

    basis = nodes.basis(method)
    full = operator(market, basis) + damping(market, basis) if damp else operator(market, basis)
    inner, edge = slice(nodes.interior), slice(nodes.interior, None)
    a, b = full[inner, inner], full[inner, edge]
    implicit, dt = Implicit(a), option.maturity / steps
    values = np.empty((steps + 1, len(nodes)))
    values[0] = option.payoff(nodes.points)
    start = _smoothed(market, option, basis) if smooth else values[0]

    def source(tau: float) -> Array:
        return b @ option.boundary(market, nodes.boundary, tau)

    floor = (lambda tau: values[0, inner]) if option.american else None
    with np.errstate(all="ignore"):  # A blow-up is reported below, in words.
        for step, u in enumerate(march(implicit, start[inner], dt, steps, order, source, floor), 1):
            values[step] = np.concatenate([u, option.boundary(market, nodes.boundary, step * dt)])
    solution = Solution(market, option, nodes, method, basis, order, values, a, b, implicit)
    return replace(solution, _breach=safeguards.inspect(solution)) if check else solution


def _smoothed(market: Market, option: Contract, basis: Basis) -> Array:
    def width(gap: Array) -> Array:
        slope = np.column_stack([basis.derivatives[(i,)] @ gap for i in range(2)])
        # Smoothing wider than the diffusion length would never be forgotten.
        diffusion = np.sqrt(market.variance(slope * basis.points) * option.maturity)
        return np.minimum(WIDTH * basis.spacing * np.hypot(*slope.T), diffusion)

    soft = option.soft_payoff(basis.points, soft_maximum(width))
    return option.payoff(basis.points) if soft is None else soft
