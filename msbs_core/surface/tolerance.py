"""A surface to a tolerance: solve, measure the error against coarser solves, and refine."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._support import progress
from .._support.arrays import Array
from ..finance.contracts import Contract
from ..finance.market import Market
from ..methods.basis import Method
from ..methods.shepard import EnrichedShepard
from ..points.nodeset import SAME, Nodes, outside
from . import adapting, bands
from .collocation import collocate
from .solution import Solution
from .stretching import FEWEST, Stretched, band_for, on_band

AIM = 0.25  # Each of the three errors aims at this share of the tolerance.
BOLDEST = 2.5  # The most that a count grows in one round: a coarse solve predicts badly.
ROUNDS = 8
REDRAWN = 0.7  # The share of that error which a comparison along the kink then shows as its own.

GROWTH = 2.5  # Between scattered sets: from order 1.5 on, the error then falls by more than half.
FEWEST_SCATTERED = 700  # Fewer do not find a kink.
EUROPEAN_STEPS, AMERICAN_STEPS = (
    0.4,
    1.5,
)  # Per square root of the nodes, which balances the errors.


class Budget(NamedTuple):
    nodes: int
    work: float  # Nodes times steps.


FULL = Budget(30_000, 1.2e7)  # A minute or two.
BRISK = Budget(6_000, 1.5e6)  # A few seconds.


class Scheme(NamedTuple):
    """How a kind of problem is solved, and how fast its three errors fall."""

    method: Method
    order: int
    coarser: Array  # How many times fewer nodes across, nodes along and steps a comparison has.
    rates: Array  # Hoped for, to choose the next counts.
    sure_rates: Array  # Lower ones, to estimate the error.
    start: Array  # For a tol of 1e-5: multiples of the band's two counts, and the steps.


EUROPEAN = Scheme(
    EnrichedShepard(6),
    order=3,
    coarser=np.array([1.4, 1.4, 1.6]),
    rates=np.array([5, 5, 3]),
    sure_rates=np.array([3, 2.5, 2.3]),
    start=np.array([1, 1, 30]),
)
# Gamma jumps at the exercise boundary, so a higher degree gains nothing. The errors there change
# sign from node to node, so a gap is about the sum of two errors, and the sure rates may be high.
AMERICAN = Scheme(
    EnrichedShepard(4),
    order=2,
    coarser=np.array([1.4, 1.4, 2]),
    rates=np.array([2, 3, 1.3]),
    sure_rates=np.array([2.5, 2.5, 1.2]),
    start=np.array([6, 2.2, 300]),
)


def to_tolerance(
    market: Market,
    option: Contract,
    tol: float,
    size: float | None = None,
    method: Method | None = None,
    multiple: int = 1,
    budget: Budget = FULL,
) -> Solution:
    """The best solution found, with its error. Its steps are a `multiple`, to meet another's."""
    refine = _on_a_band if bands.fits(option) else _on_scattered_nodes
    with progress.task():
        return refine(market, option, tol, size, method, multiple, budget)


def _on_scattered_nodes(
    market: Market,
    option: Contract,
    tol: float,
    size: float | None,
    method: Method | None,
    multiple: int,
    budget: Budget,
) -> Solution:
    """Each solve places the nodes of the next, whose error is taken to be the gap between them."""

    def solve(nodes: Nodes) -> Solution:
        steps = (AMERICAN_STEPS if option.american else EUROPEAN_STEPS) * np.sqrt(
            len(nodes) * (1 + len(option.early_dates))
        )
        steps = max(steps, 3 * len(option.early_dates))
        steps, order = multiple * int(np.ceil(steps / multiple)), 2 if option.american else 3
        return collocate(market, option, nodes, method or adapting.METHOD, steps, order)

    counts = [budget.nodes]
    while counts[0] / GROWTH >= FEWEST_SCATTERED:
        counts.insert(0, int(counts[0] / GROWTH))
    first = adapting.trial(market, option, adapting.first_nodes(counts[0], market, option, size))
    solution = solve(adapting.improved(first, counts[0]))
    for count in counts[1:]:
        coarse, solution = solution, solve(adapting.improved(solution, count))
        with np.errstate(all="ignore"):
            gap = abs(coarse(solution.nodes.points) - solution.values[-1]).max()
        boundary = solution._domain.far_error()
        solution = replace(solution, _error=float(np.nan_to_num(gap, nan=np.inf) + boundary))
        if solution.error <= tol * solution._domain.scale or gap < boundary / 3:
            break
    return solution


def _on_a_band(
    market: Market,
    option: Contract,
    tol: float,
    size: float | None,
    method: Method | None,
    multiple: int,
    budget: Budget,
) -> Solution:
    band = band_for(market, option, size)
    scheme = AMERICAN if option.american else EUROPEAN
    if option.early_dates:  # Each date puts a new kink into the price, and BDF starts afresh.
        steps = 28 + 12 * len(option.early_dates)
        scheme = scheme._replace(sure_rates=np.array([2, 2, 2]), start=np.array([1.5, 1.2, steps]))
    if method is not None:  # Its order is unknown, so assume the least.
        scheme = scheme._replace(
            method=method, sure_rates=np.minimum(scheme.sure_rates, [1.7, 1.7, 3])
        )
    if band.stays_sharp:
        scheme = scheme._replace(sure_rates=np.minimum(scheme.sure_rates, 1.2))
    goal = tol * (abs(option.strike) or band.size / 8)
    fewest = np.ceil(scheme.coarser * [12, FEWEST, 4 + 3 * len(option.early_dates)])
    counts = np.maximum(
        scheme.start * [*band.counts, 1] * (1e-5 / tol) ** (1 / scheme.rates), fewest
    )
    counts = _affordable(counts, fewest, Budget(budget.nodes // 4, budget.work / 8))
    best = None
    for _ in range(ROUNDS):
        counts = np.ceil(counts / [1, 1, multiple]) * [1, 1, multiple]
        solution = _solve(band, scheme, counts)
        between = _between_nodes(solution) * (not option.american)
        error = (
            _error(solution, scheme, counts, np.ones(3, dtype=bool))
            + between.max()
            + solution._domain.far_error()
        )
        if best is None or not best.error < error:
            best = replace(solution, _error=float(error))
        hopeless = error < 2 * solution._domain.far_error()
        if (
            error <= goal
            or hopeless
            or (_affordable(1.1 * counts, counts, budget) < 1.05 * counts).all()
        ):
            break
        parts = np.array(
            [_error(solution, scheme, counts, alone) for alone in np.eye(3, dtype=bool)]
        )
        parts[:2] += between
        if option.american:  # Any change of nodes redraws the error across the exercise boundary.
            parts[1] = max(parts[1] - REDRAWN * parts[0], 0)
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
    """The largest error today that some counts cause, from a solve with those `lowered`."""
    nodes = solution.nodes
    assert isinstance(nodes, Stretched)
    wanted = nodes.inside
    with np.errstate(all="ignore"):  # A coarse solve may blow up, and the gap then says so.
        fine = _as_table(solution)
        coarse = _as_table(
            _solve(nodes.band, scheme, np.where(lowered, counts / scheme.coarser, counts))
        )
        across, along = (np.linspace(0, 1, side) for side in fine.shape)
        coarse = _splined(coarse, across, along, 5)
        gap = abs(coarse - fine)[*_places(nodes, wanted)].max()
    return float(
        np.nan_to_num(gap, nan=np.inf) / ((scheme.coarser**scheme.sure_rates)[lowered].min() - 1)
    )


def _between_nodes(solution: Solution) -> Array:
    """What the basis adds to the error in the outermost cells, across the kink and along it.

    Its stencils are one-sided there, and it can err several times as much as the nodes do.
    """
    table, nodes, errors = _as_table(solution), solution.nodes, []
    middles = [(np.arange(side - 1) + 0.5) / (side - 1) for side in table.shape]
    with np.errstate(all="ignore"):
        for across, along in (middles[0][[0, -1]], middles[1]), (middles[0], middles[1][[0, -1]]):
            unit = np.stack(np.meshgrid(across, along, indexing="ij"), axis=-1).reshape(-1, 2)
            points = nodes.unchart(unit * np.subtract(table.shape, 1))
            wanted = ~outside(points, nodes.size, SAME)
            by_basis = solution.basis.matrices(points[wanted], 0)[()] @ solution._unknown(-1)
            errors.append(
                abs(by_basis - _splined(table, across, along, 7).ravel()[wanted]).max(initial=0)
            )
    return np.nan_to_num(errors, nan=np.inf)


def _splined(table: Array, across: Array, along: Array, degree: int) -> Array:
    """A table over the unit square, at other rows and columns: far cheaper than by the basis."""
    from scipy.interpolate import make_interp_spline  # Slow to import, and needed only here.

    for axis, places in enumerate([across, along]):
        known = np.linspace(0, 1, table.shape[axis])
        table = make_interp_spline(known, table, degree, axis=axis, check_finite=False)(places)
    return table


def _places(nodes: Nodes, points: Array) -> Array:
    return np.rint(nodes.chart(points)).astype(int).T


def _as_table(solution: Solution) -> Array:
    """Today's values by their place in the lattice."""
    places = _places(solution.nodes, solution.nodes.points)
    table = np.empty(places.max(axis=1) + 1)
    table[*places] = solution._unknown(-1)
    return table
