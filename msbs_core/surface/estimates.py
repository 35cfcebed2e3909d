"""A finer solve of the same problem, to measure a solution for which no formula is known."""

from functools import lru_cache

from .._support.alerts import collect, warn
from ..finance.contracts import Payoff
from .bands import fits
from .solution import Solution
from .tolerance import BRISK, Budget, to_tolerance

LARGEST = 100_000  # Nodes: a few minutes.
CLEARLY = 3  # A reference should err this many times less than what it measures.

_kept = lru_cache(maxsize=4)(to_tolerance)  # Moving the nodes does not move the reference.


def finer(solution: Solution) -> Solution:
    """A solution on the same triangle, whose steps include all those of this one."""
    market, option, nodes = solution.market, solution.option, solution.nodes
    solve = to_tolerance if isinstance(option, Payoff) else _kept  # A function may change.
    size = 2 ** len(nodes).bit_length()  # Rounded, so that similar solves share a reference.
    most = min(max(BRISK.nodes, 4 * size), LARGEST)
    budget = Budget(most, max(BRISK.work, 2 * most * solution.steps))
    tol = 1e-3 if fits(option) else 0.0  # Scattered nodes start afresh, so they go all the way.
    while True:
        reference = solve(market, option, tol, nodes.size, None, solution.steps, budget)
        with collect():  # Any warning about the solution has been given already.
            gap = solution._gap(reference).error
        reached = reference.error <= tol * solution._domain.scale
        if not CLEARLY * reference.error > gap or not reached or tol < 1e-8:
            break
        tol = min(tol, reference.error / solution._domain.scale) / CLEARLY
        tol = float(f"{tol:.0e}")
    if reference.error > gap:
        warn(
            f"no solve within the limits on work is clearly finer than this one, so its errors are "
            f"known only to within {reference.error:.1e}"
        )
    return reference
