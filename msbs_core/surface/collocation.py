"""Collocation on given nodes: the operator of any method, marched by BDF."""

from functools import partial

import numpy as np

from .._support import progress
from .._support.arrays import Array
from ..finance.contracts import SAME_DATE, Contract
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
    stretches = _stretches(option, steps)
    times = np.concatenate([[0], *(np.linspace(*each)[1:] for each in stretches)])
    values, shifted = np.empty((len(times), len(nodes))), region.forward(0)[0].any()

    # What is marched is the price less the region's linear solution.
    def boundary(start: float, t: float) -> Array:
        tau = start + t
        ahead = tau * (1 - 10 * SAME_DATE) if option.early_dates else tau  # Not yet exercised.
        return region.far_field(nodes.boundary, ahead) - region.linear(nodes.boundary, tau)

    def floor(tau: float) -> Array:
        return payoff - region.linear(points, tau)

    with progress.task():
        basis = nodes.basis(method)
        full = operator(market, basis)
        blocks = Blocks(full + damping(market, basis) if damp else full, fixed)
        initial = (region.smoothed(basis) if smooth else payoff) - region.linear(points, 0)
        lower = (floor if shifted else payoff) if option.american else None
        done = 0
        for start, end, count in stretches:
            rows = values[done : done + count]
            rows[1:] = integrate(
                blocks,
                initial,
                end - start,
                count - 1,
                order,
                fixed,
                partial(boundary, start),
                lower,
            )[1:]
            done += count - 1
            if end < option.maturity:  # An exercise date.
                holding = rows[-1] + region.linear(points, end)
                rows[-1] = np.maximum(rows[-1], floor(end))
                initial = (
                    region.exercised(basis, holding) - region.linear(points, end)
                    if smooth
                    else rows[-1]
                )
    if shifted:
        for step, tau in enumerate(times[1:], start=1):
            stopped = (option.waits(tau)[0] <= SAME_DATE * option.maturity) & (
                values[step] <= floor(tau)
            )
            values[step] = np.where(stopped, payoff, values[step] + region.linear(points, tau))
    values[0] = payoff
    return Solution(market, option, nodes, method, basis, order, values, times, blocks, region)


def _stretches(option: Contract, steps: int) -> list[tuple[float, float, int]]:
    """From each exercise date to the next, as arguments for `linspace`, with a step or more."""
    ends = option.maturity - np.array([option.maturity, *option.early_dates[::-1], 0])
    steps, marks = max(steps, len(ends) - 1), [0]
    for k, end in enumerate(ends[1:], start=1):
        latest = steps - (len(ends) - 1 - k)
        marks.append(min(max(round(steps * end / option.maturity), marks[-1] + 1), latest))
    return list(
        zip(ends[:-1].tolist(), ends[1:].tolist(), (np.diff(marks) + 1).tolist(), strict=True)
    )
