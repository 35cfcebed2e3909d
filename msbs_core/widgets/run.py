"""One run of the explorer: its solve, its measures, and the code that repeats it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np
from scipy.spatial import Delaunay

from .. import diagnostics, errors, tables
from .._support import threads
from .._support.alerts import InstabilityError, collect
from .._support.arrays import Array
from ..finance.contracts import Basket
from ..finance.market import Market
from ..finance.problem import describe
from ..methods.basis import Method
from ..methods.shepard import EnrichedShepard
from ..nodes import Nodes
from ..points.nodeset import SAME, outside
from ..reference import quadrature
from ..surface import peaks
from ..surface.safeguards import Guard
from ..surface.solver import solve
from ..surface.stretching import Stretched

LOOKS = 4  # Steps at which the bounds are checked. An instability only grows.
CLIMBERS = 8, 3, 1, 1  # Fewer than `errors.peak` follows, for the sake of the sliders.


@dataclass(frozen=True)
class Setup:
    """Everything that a run depends on. `call` rebuilds the nodes, unless they are the user's."""

    market: Market
    option: Basket
    nodes: Nodes
    method: Method
    steps: int
    order: int
    label: str
    call: str | None
    method_label: str

    @property
    def enriched(self) -> bool:
        return isinstance(self.method, EnrichedShepard)

    @property
    def title(self) -> str:
        nodes = self.label if len(self.label) < 26 else self.label[:24] + "…"
        return f"{nodes}; {self.method_label}"

    @property
    def caption(self) -> str:
        return (
            f"{self.method!r} on {len(self.nodes):,} nodes ({self.label}), {self.steps} "
            f"BDF{self.order} steps. {describe(self.market, self.option)}"
        )


def where(point: Array) -> str:
    return "({:.3g}, {:.3g})".format(*point.round(3))


class Run:
    """A blown-up solve is kept, with `unstable` set, so that its modes can be studied."""

    def __init__(self, setup: Setup) -> None:
        self.setup, self.unstable, self.settled = setup, False, False
        s = setup
        solving = partial(
            solve, s.market, s.option, s.nodes, s.method, s.steps, s.order, check=False
        )
        # The reference needs no solution, so a second core can work on it meanwhile.
        tasks: list[Callable[[], Any]] = [solving, self._sample]
        self.solution, exact = threads.each(lambda task: task(), tasks)
        solution, at_nodes = self.solution, ~outside(s.nodes.points, s.nodes.size, SAME)
        with collect() as self.notes:
            try:
                guard = Guard(solution._domain, solution.values, solution.times)
                guard.inspect(s.method, solution.basis, LOOKS)
                self.prices = self._prices(at_nodes)
                guard.inspect_between(self.samples, s.steps, self.prices)
            except InstabilityError as error:
                if not (abs(solution.values) < 1e150).all():
                    raise
                self.notes.insert(0, f"Unstable: {error}.")
                self.unstable, self.prices = True, self._prices(at_nodes)
            self.error = (
                errors.surface(solution, self.samples) if exact is None else self.prices - exact
            )
        self.at_the_money = float(self.prices[-1])

    def _sample(self) -> Array | None:
        """Choose the samples, and return their exact prices if there is a formula."""
        market, option = self.setup.market, self.setup.option
        self.samples, self.triangles = _samples(
            self.setup.nodes, option.strike, option.shares(2).min()
        )
        return None if option.american else quadrature(market, option, self.samples)

    def _prices(self, at_nodes: Array) -> Array:
        between = self.solution(self.samples[at_nodes.sum() :])
        return np.append(self.solution.values[-1, at_nodes], between)

    @property
    def shown_peak(self) -> peaks.Peak:
        """The highest sample, until the controls have settled and there is time to search."""
        if self.settled:
            return self.peak
        highest = abs(self.error).argmax()
        return peaks.Peak(float(abs(self.error[highest])), self.samples[highest])

    @cached_property
    def peak(self) -> peaks.Peak:
        def height(points: Array) -> Array:
            return abs(errors.surface(self.solution, points))

        return peaks.climb(height, self.samples, abs(self.error), self.setup.nodes.size, CLIMBERS)

    @cached_property
    def grid_error(self) -> Array:
        return errors.surface(self.solution)

    @property
    def mean_error(self) -> float:
        return float(abs(self.grid_error).mean())

    @cached_property
    def condition(self) -> float:
        return self.solution.condition_number()

    @cached_property
    def table(self) -> Any:
        return tables.by_step(self.solution)

    @cached_property
    def spectrum(self) -> diagnostics.Spectrum:
        return diagnostics.rightmost(self.solution)

    @property
    def summary(self) -> str:
        """What the snippet prints."""
        parts = [f"{len(self.setup.nodes):,} nodes", f"mean error {self.mean_error:.3e}"]
        parts += [
            f"max error {abs(self.grid_error).max():.3e}",
            f"peak error {errors.peak(self.solution).error:.1e}",
        ]
        return " · ".join([*parts, f"condition number {self.condition:.3g}"])

    def snippet(self) -> str:
        """A script that prints this run's numbers. It needs no other file."""
        s = self.setup
        rows = (
            "".join(f"    {point!r},\n" for point in s.nodes.points.tolist()) if not s.call else ""
        )
        if not s.call and isinstance(s.nodes, Stretched):
            raise ValueError(
                "a snippet cannot rebuild these nodes. Choose Stretched as the Node family"
            )
        nodes = s.call or f"from_points([\n{rows}], size={s.nodes.size!r})"
        stepping = f"steps={s.steps}, order={s.order}" + (", check=False" if self.unstable else "")
        lines = [
            "import msbs_core as ms",
            "",
            f"market = ms.{s.market!r}",
            f"option = ms.{s.option!r}",
            f"nodes = ms.nodes.{nodes}",
            f"method = ms.{s.method!r}",
            f"solution = ms.solve(market, option, nodes, method, {stepping})",
            "",
            'print(f"{len(nodes):,} nodes")',
        ]
        lines += [
            "found = ms.errors.summary(solution)",
            """print(f"mean error {found['mean_error']:.3e}")""",
            """print(f"max error {found['max_error']:.3e}")""",
            'print(f"peak error {ms.errors.peak(solution).error:.1e}")',
            'print(f"condition number {solution.condition_number():.3g}")',
        ]
        return "\n".join([*lines, ""])


@lru_cache(maxsize=2)
def _samples(nodes: Nodes, strike: float, weight: float) -> tuple[Array, Array]:
    """Where fields are computed, and triangles on those points.

    First come the nodes, then points between those near the kink, and last the one at the money.
    """
    points, near = peaks.probes(nodes), 2 * strike / weight
    on_rim = (points.min(axis=1) == 0) | (np.arange(len(points)) < len(nodes.inside))
    wanted = (points.sum(axis=1) < near) | on_rim | isinstance(nodes, Stretched)
    beyond = np.vstack([errors.grid(min(size, nodes.size), 16) for size in (near, nodes.size)])
    if isinstance(nodes, Stretched):  # A row just outside each edge keeps the colours in the band.
        rows = np.meshgrid([-0.02, nodes.shape[0] - 0.98], np.arange(nodes.shape[1]))
        rim = nodes.unchart(np.column_stack([each.ravel() for each in rows]))
        beyond = np.vstack([beyond, rim[rim.sum(axis=1) < nodes.size]])
    points = np.vstack([points[wanted], beyond[~nodes.covers(beyond)], [strike, strike]])
    return points, Delaunay(points).simplices
