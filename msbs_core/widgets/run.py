"""One run of the explorer: its solve, its measures, and the code that repeats it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .. import diagnostics, errors, tables
from .._support.alerts import InstabilityError, collect
from .._support.arrays import Array
from ..finance.contracts import Contract
from ..finance.market import Market
from ..methods.basis import Method
from ..nodes import Nodes
from ..surface.solution import Solution
from ..surface.solver import solve


@dataclass(frozen=True)
class Setup:
    """Everything that a run depends on. `call` rebuilds the nodes, unless they are the user's."""

    market: Market
    option: Contract
    nodes: Nodes
    method: Method
    steps: int
    order: int
    label: str
    call: str | None


class Run:
    """A blown-up solve is kept, with `unstable` set, so that its modes can be studied."""

    def __init__(self, setup: Setup) -> None:
        self.setup, self.unstable = setup, False
        arguments = setup.market, setup.option, setup.nodes, setup.method, setup.steps, setup.order
        with collect() as self.notes:
            try:
                self._keep(solve(*arguments))
            except InstabilityError as error:
                self.notes.insert(0, f"Unstable: {error}.")
                solution, self.unstable = solve(*arguments, check=False), True
                if not (abs(solution.values) < 1e150).all():
                    raise
                self._keep(solution)

    def _keep(self, solution: Solution) -> None:
        self.solution = solution
        self.points = errors.grid(errors.window(solution))
        self.prices = solution(self.points)  # A blow-up can show between the nodes alone.

    @cached_property
    def error(self) -> Array:
        self._require_reference()
        with collect():  # The same warnings as in `notes`.
            return errors.surface(self.solution)

    @cached_property
    def table(self) -> Any:
        self._require_reference()
        with collect():
            return tables.by_step(self.solution)

    @cached_property
    def spectrum(self) -> diagnostics.Spectrum:
        return diagnostics.rightmost(self.solution)

    @cached_property
    def summary(self) -> str:
        parts = [f"{len(self.setup.nodes):,} nodes"]
        if self.setup.option.american:
            parts.append("no reference for early exercise")
        else:
            size = np.abs(self.error)
            parts += [f"mean error {size.mean():.3e}", f"max error {size.max():.3e}"]
        return " · ".join([*parts, f"condition number {self.solution.condition_number():.3g}"])

    def _require_reference(self) -> None:
        if self.setup.option.american:
            raise ValueError(
                "an American option has no reference price, so there are no errors to show. "
                "Choose the price or the exercise region as the view"
            )

    def snippet(self) -> str:
        """A script that prints this run's numbers. It needs no other file."""
        s = self.setup
        rows = (
            "".join(f"    {point!r},\n" for point in s.nodes.points.tolist()) if not s.call else ""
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
        if not s.option.american:
            lines += [
                "found = ms.errors.summary(solution)",
                """print(f"mean error {found['mean_error']:.3e}")""",
                """print(f"max error {found['max_error']:.3e}")""",
            ]
        return "\n".join(
            [*lines, 'print(f"condition number {solution.condition_number():.3g}")', ""]
        )
