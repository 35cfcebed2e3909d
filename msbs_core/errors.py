"""Errors of a solution against quadrature, on a regular grid over the triangle."""

from functools import lru_cache
from typing import Any

import numpy as np

from ._support import checks as check
from ._support.arrays import Array
from .finance.contracts import Contract
from .finance.market import Market
from .points.families import MAX_DEGREE, lattice
from .reference import quadrature
from .surface.solution import Solution


def grid(size: float = 8.0, degree: int = 100) -> Array:
    """The regular grid; by default 5,151 points, a row of them on the paper's kink."""
    degree = check.integer("degree", degree, 1, MAX_DEGREE)
    return lattice(degree) * check.number("size", size, 0, strict=True) / degree


def window(solution: Solution) -> float:
    """The size of the default grid: the whole triangle, unless that would hide the kink."""
    weights, _, high = solution.option.band()
    near = 4 * high / weights.min()
    return near if 0 < 2 * near < solution.nodes.size else solution.nodes.size


@lru_cache(maxsize=128)
def _exact(market: Market, option: Contract, size: float, tau: float) -> Array:
    return quadrature(market, option, grid(size), tau)


def surface(solution: Solution, points: Any = None, step: int = -1) -> Array:
    """Price minus reference at (m, 2) points, by default `grid(window(solution))`."""
    size = window(solution)
    prices, tau = solution(grid(size) if points is None else points, step), solution.times[step]
    if points is None:
        return prices - _exact(solution.market, solution.option, size, tau)
    return prices - quadrature(solution.market, solution.option, points, tau)


def summary(solution: Solution, points: Any = None, step: int = -1) -> dict[str, float]:
    """The paper's two measures: `mean_error` and `max_error`, both absolute."""
    error = np.abs(surface(solution, points, step))
    return {"mean_error": float(error.mean()), "max_error": float(error.max())}
