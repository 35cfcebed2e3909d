"""Collocation on the triangle: the operator of any method, marched by BDF."""

from dataclasses import replace

from .._support import checks
from ..finance.contracts import Contract
from ..finance.market import Market
from ..finance.problem import require_two_assets
from ..methods.basis import Method
from ..methods.shepard import EnrichedShepard
from ..points.nodeset import Nodes
from ..stepping.evolution import STORED
from .collocation import collocate
from .safeguards import Guard
from .solution import Solution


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
    for name, flag in ("smooth", smooth), ("damp", damp):
        checks.flag(name, flag is not None and flag)
    solution = collocate(market, option, nodes, method, steps, order, smooth, damp)
    if not check:
        return solution
    guard = Guard(solution._domain, solution.values)
    guard.inspect(method, solution.basis)
    return replace(solution, _guard=guard)
