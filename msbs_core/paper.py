"""The experiments of arXiv:2508.08023 (Dell'Accio, Di Tommaso, Francomano and Lorenzi).

The paper gives no market. MARKET and OPTION are inferred: see docs/method.md.
"""

import csv
from collections.abc import Callable
from dataclasses import dataclass
from importlib.resources import files

import numpy as np

from . import nodes
from ._support.arrays import Array
from .finance.contracts import Basket
from .finance.market import Market
from .methods.basis import Method
from .methods.multiquadric import Multiquadric
from .methods.shepard import Shepard
from .surface.solution import Solution
from .surface.solver import solve

MARKET = Market(rate=0.03, vol=(0.15, 0.15), corr=0.5)
OPTION = Basket(strike=1.0, maturity=0.2)


@dataclass(frozen=True)
class Experiment:
    """One node set and method. Fields that start with `published` are the paper's numbers."""

    title: str
    family: Callable[[], nodes.Nodes]
    method: Method
    figure: int
    table: int | None = None
    published_conditions: tuple[float, float] | None = None

    @property
    def published_errors(self) -> Array:
        """Mean and max error at steps 1 to 20, from the paper's tables: shape (20, 2)."""
        lines = files("msbs_core").joinpath("data/paper_tables.csv").read_text().splitlines()
        rows = [row for row in csv.DictReader(lines) if row["nodes"] == self.family.__name__]
        return np.array([[row["mean_error"], row["max_error"]] for row in rows], dtype=float)

    def solve(self) -> Solution:
        return solve(MARKET, OPTION, self.family(), self.method)


EXPERIMENTS = {
    "clustered": Experiment("Multiquadric baseline", nodes.clustered, Multiquadric(), 1),
    "halton": Experiment("Halton", nodes.halton, Shepard(), 2, 1, (8.4, 5.5)),
    "uniform": Experiment("Uniform", nodes.uniform, Shepard(), 3, 2, (4.1, 2.8)),
    "waldron": Experiment("Waldron", nodes.waldron, Shepard(extra=30), 4, 3, (3.9, 2.8)),
    "waldron_lines": Experiment(
        "Waldron and lines", nodes.waldron_lines, Shepard(), 5, 4, (33.3, 17.9)
    ),
}
