"""A surface to a tolerance: solve, measure the error against coarser solves, and refine."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._support.arrays import Array
from ..finance.contracts import Contract
from ..finance.market import Market
from ..methods.basis import Method
from ..methods.shepard import EnrichedShepard
from ..points.nodeset import SAME, Nodes, outside
from . import bands
from .collocation import collocate
from .solution import Solution
from .stretching import FEWEST, Stretched, band_for, on_band

COARSER = np.array([1.4, 1.4, 1.6])  # Fewer nodes across, nodes along, and steps, for comparison.
AIM = 0.25  # Each of the three errors aims at this share of the tolerance.
BOLDEST = 2.5  # The most that a count grows in one round: a coarse solve predicts badly.
ROUNDS = 8


class Budget(NamedTuple):
    nodes: int
    work: float  # Nodes times steps.


FULL = Budget(30_000, 1.2e7)  # About a minute.
BRISK = Budget(6_000, 1.5e6)  # A few seconds.


class Scheme(NamedTuple):
    """How a kind of problem is solved, and how fast its three errors fall."""

    method: Method
    order: int
    rates: Array  # Hoped for, to choose the next counts.
    sure_rates: Array  # Lower ones, to estimate the error.
    start: Array  # For a tol of 1e-5: multiples of the band's two counts, and the steps.


EUROPEAN = Scheme(
    EnrichedShepard(6), 3, np.array([5, 5, 3]), np.array([3, 2.5, 2.3]), np.array([1, 1, 28])
)
AMERICAN = Scheme(
    EnrichedShepard(4), 2, np.array([2, 2, 1.3]), np.array([1.5, 1.5, 1.1]), np.array([5, 3, 240])
)


def on_a_band(
    market: Market,
    option: Contract,
    tol: float,
    size: float | None,
    method: Method | None = None,
    multiple: int = 1,
    budget: Budget = FULL,
) -> Solution:
    """The steps are a `multiple`, so that they can meet those of another solve."""
    band = band_for(market, option, size)
    scheme = AMERICAN if option.american else EUROPEAN
    if method is not None:  # Its order is unknown, so assume the least.
        scheme = scheme._replace(
            method=method, sure_rates=np.minimum(scheme.sure_rates, [1.7, 1.7, 3])
        )
    goal = tol * (abs(option.strike) or band.size / 8)
    fewest = np.ceil(COARSER * [12, FEWEST, 4])
    counts = np.maximum(
        scheme.start * [*band.counts, 1] * (1e-5 / tol) ** (1 / scheme.rates), fewest
    )
    counts = _affordable(counts, fewest, Budget(budget.nodes // 4, budget.work / 8))
    best = None
    for _ in range(ROUNDS):
        counts = np.ceil(counts / [1, 1, multiple]) * [1, 1, multiple]
        solution = _solve(band, scheme, counts)
        error = _error(solution, scheme, counts, np.ones(3, dtype=bool))
        if best is None or not best.error < error:
            best = replace(solution, _error=error)
        if error <= goal or (_affordable(1.1 * counts, counts, budget) < 1.05 * counts).all():
            break
        parts = np.array(
            [_error(solution, scheme, counts, alone) for alone in np.eye(3, dtype=bool)]
        )
        parts *= max(error / parts.sum(), 1) if np.isfinite(error + parts.sum()) else 1
        growth = (parts / (AIM * goal)) ** (1 / scheme.rates)
        counts = _affordable(counts * growth.clip(1, BOLDEST), counts, budget)
    assert best is not None
    return best


def _affordable(wanted: Array, least: Array, budget: Budget) -> Array:
    """The counts nearest to those `wanted` that the budget allows, on the way from the `least`."""
    for share in np.linspace(1, 0, 21):
        counts = least * (wanted / least) ** share
        if counts[:2].prod() <= budget.nodes and counts.prod() <= budget.work:
            break
    return counts


def _solve(band: bands.Band, scheme: Scheme, counts: Array) -> Solution:
    across, along, steps = map(round, counts)
    nodes = on_band(band, (across, along))
    return collocate(band.market, band.option, nodes, scheme.method, steps, scheme.order)


def _error(solution: Solution, scheme: Scheme, counts: Array, lowered: Array) -> float:
    """The largest error today that is due to some of the counts, from a solve with those `lowered`."""
    from scipy.interpolate import make_interp_spline  # Slow to import, and needed only here.

    nodes = solution.nodes
    assert isinstance(nodes, Stretched)
    wanted = nodes.points[~outside(nodes.points, nodes.size, SAME)]
    with np.errstate(all="ignore"):  # A coarse solve may blow up, and the gap then says so.
        fine = _as_table(solution)
        coarse = _as_table(_solve(nodes.band, scheme, np.where(lowered, counts / COARSER, counts)))
        for axis in 0, 1:  # Splines are far cheaper than the basis, and err about as much.
            old, new = (np.linspace(0, 1, table.shape[axis]) for table in (coarse, fine))
            coarse = make_interp_spline(old, coarse, 5, axis=axis, check_finite=False)(new)
        gap = abs(coarse - fine)[*_places(nodes, wanted)].max()
    return float(np.nan_to_num(gap, nan=np.inf) / ((COARSER**scheme.sure_rates)[lowered].min() - 1))


def _places(nodes: Nodes, points: Array) -> Array:
    return np.rint(nodes.chart(points)).astype(int).T


def _as_table(solution: Solution) -> Array:
    """Today's values by their place in the lattice."""
    places = _places(solution.nodes, solution.nodes.points)
    table = np.empty(places.max(axis=1) + 1)
    table[*places] = solution._unknown(-1)
    return table
