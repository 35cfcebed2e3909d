"""The result of a solve."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from .._support import checks as check
from .._support.arrays import Array
from ..finance.bumps import gradient_and_hessian
from ..finance.contracts import SAME_DATE, Contract
from ..finance.market import Market
from ..methods.basis import Basis, Method
from ..points.nodeset import Nodes
from ..stepping.bdf import BDF
from ..stepping.evolution import Blocks
from . import peaks
from .domains import Domain
from .safeguards import Guard


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """What `solve` returns. Call it on (m, 2) points for their prices; see also `delta`, `gamma`.

    `values` holds the prices at the nodes, shape (steps + 1, n), and `times` the years to maturity.
    Step 0 is the payoff, and step -1 is today.
    `market`, `option`, `nodes`, `method`, `basis` and `order` are what it was made from.
    `error` estimates the largest error today. Points outside the triangle raise ValueError.

    >>> import msbs_core as ms
    >>> solution = ms.solve(ms.paper.MARKET, ms.paper.OPTION, ms.nodes.uniform(30))
    >>> solution([[3, 3]], step=0), solution.delta([[3, 3]]).round(2)
    (array([2.]), array([[0.5, 0.5]]))
    """

    market: Market
    option: Contract
    nodes: Nodes
    method: Method
    basis: Basis
    order: int
    values: Array  # (steps + 1, n)
    times: Array  # (steps + 1,), the time to maturity at each step
    _blocks: Blocks
    _domain: Domain
    _guard: Guard | None = None  # None if the solve was not checked.
    _error: float | None = None  # Known from the start if the solve was to a tolerance.
    _refine: Callable[["Solution"], "Solution"] | None = None

    @cached_property
    def error(self) -> float:
        """An estimate of the largest absolute error today, over the whole triangle.

        On nodes of your own, the first use makes a finer solve, which can take some seconds.
        """
        if self._error is not None:
            return self._error
        if not np.isfinite(self.values).all():
            return np.inf
        return self._gap(self._finer).error + self._finer.error

    @cached_property
    def _finer(self) -> "Solution":
        assert self._refine is not None
        return self._refine(self)

    def _gap(self, other: "Solution") -> peaks.Peak:
        def height(points: Array) -> Array:
            return abs(self(points) - other(points))

        points = np.vstack([peaks.probes(self.nodes), other.nodes.inside])
        return peaks.climb(height, points, height(points), self.nodes.size)

    def __repr__(self) -> str:
        return f"Solution({self.method!r}, {self.nodes!r}, {self.steps} BDF{self.order} steps)"

    @property
    def steps(self) -> int:
        return len(self.values) - 1

    @property
    def A(self) -> Any:
        """The operator's rows at the interior nodes, on their values: (interior, interior)."""
        return self._blocks.A

    @property
    def B(self) -> Any:
        """The same rows, on the boundary values: (interior, boundary)."""
        return self._blocks.B

    def _arguments(self, points: Any, step: int) -> tuple[Array, int]:
        step = check.integer("step", step, -self.steps - 1, self.steps)
        return self.nodes.require_inside(points), step % (self.steps + 1)

    def __call__(self, points: Any, step: int = -1) -> Array:
        """Prices at (m, 2) points, shape (m,)."""
        points, step = self._arguments(points, step)
        if step == 0:
            return self.option.payoff(points)
        tau, covered = self.times[step], self.nodes.covers(points)
        prices = self._domain.linear(points, tau)
        prices[covered] += self.basis.evaluate(points[covered])[()] @ self._unknown(step)
        if not covered.all():
            prices[~covered] = self._domain.far_field(points[~covered], tau)
        if self._guard:
            self._guard.inspect_between(points, step, prices)
        return np.maximum(prices, self.option.payoff(points)) if self._open(step) else prices

    def _open(self, step: int) -> bool:
        """Whether the holder may exercise at this step."""
        return bool(self.option.waits(self.times[step])[0] <= SAME_DATE * self.option.maturity)

    def _unknown(self, step: int) -> Array:
        """What the basis represents: the values, less the part that is known to be linear."""
        return self.values[step] - self._domain.linear(self.nodes.points, self.times[step])

    def delta(self, points: Any, step: int = -1) -> Array:
        """First derivatives in the asset prices, shape (m, 2)."""
        return self._greek(points, step, 1)

    def gamma(self, points: Any, step: int = -1) -> Array:
        """Second derivatives in the asset prices, shape (m, 2, 2)."""
        return self._greek(points, step, 2)

    def _greek(self, points: Any, step: int, order: int) -> Array:
        points, step = self._arguments(points, step)
        tau, covered = self.times[step], self.nodes.covers(points)
        matrices, unknown = self.basis.evaluate(points[covered], order), self._unknown(step)
        greek = np.empty((len(points), *(2,) * order))
        for axes in np.ndindex(greek.shape[1:]):
            greek[covered, *axes] = matrices[tuple(sorted(axes))] @ unknown
        if order == 1:
            greek[covered] += self._domain.forward(tau)[0]
        # Where the price is the payoff, its derivatives are known and the interpolant only rings.
        paid, bump = (
            self.exercised(points, step) | (step == 0),
            np.full(2, 1e-5 * self._domain.scale),
        )
        formulas = (~covered, lambda x: self._domain.far_field(x, tau)), (paid, self.option.payoff)
        for where, formula in formulas:
            if where.any():
                greek[where] = gradient_and_hessian(formula, points[where], bump)[order - 1]
        return greek

    def exercised(self, points: Any, step: int = -1) -> Array:
        """Whether the holder exercises at each of (m, 2) points, as the nearest node does."""
        points, step = self._arguments(points, step)
        payoff, nodes = self.option.payoff(points), self.nodes
        if step == 0 or not self._open(step):
            return (payoff > 0) & (step == 0)
        at_nodes = (self.values[step] <= self.values[0]) & (self.values[0] > 0)
        stopped = nodes.covers(points)
        far = ~stopped
        stopped[~far] = at_nodes[
            KDTree(nodes.chart(nodes.points)).query(nodes.chart(points[~far]))[1]
        ]
        if far.any():
            stopped[far] = self._domain.far_field(points[far], self.times[step]) <= payoff[far]
        if self.option.american:  # Where the two are all but equal, errors alone would decide.
            stopped &= self.option.waiting_costs(self.market, points)
        return (payoff > 0) & stopped

    def matrix(self, step: int = -1) -> Any:
        """The collocation matrix I - beta dt A of a step."""
        return self._blocks.implicit.system(self._coefficient(step))

    def condition_number(self, step: int = -1) -> float:
        """The 2-norm condition number of `matrix(step)`."""
        return self._blocks.implicit.condition(self._coefficient(step))

    def condition_numbers(self) -> tuple[float, float]:
        """Condition numbers at the first step and at the last, as the paper reports them."""
        return self.condition_number(1), self.condition_number(-1)

    def _coefficient(self, step: int) -> float:
        number = check.integer("step", step, -self.steps, self.steps) % (self.steps + 1)
        if number == 0:
            raise check.refusal("step", step, "nonzero, since step 0 is the payoff")
        # BDF starts afresh after each of a Bermudan option's dates.
        dates = [
            k for k in range(self.steps) if k == 0 or self.option.early_dates and self._open(k)
        ]
        start, end = (
            max(k for k in dates if k < number),
            min(k for k in [*dates, self.steps] if k >= number),
        )
        dt = (self.times[end] - self.times[start]) / (end - start)
        return BDF[min(number - start, self.order)][0] * dt
