"""A surface to a tolerance: solve, measure the error against coarser solves, and refine."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._support import progress
from .._support.arrays import Array
from ..finance.contracts import Contract
from ..finance.market import Market
from ..methods.basis import Method
from ..methods.product import Product
from ..methods.shepard import Shepard
from ..points.nodeset import SAME, Nodes, outside
from . import adapting, bands, domains
from .collocation import collocate, step_shares
from .marched import Surface
from .stretching import FEWEST, band_for, on_band

AIM = 0.25  # Each of the three errors aims at this share of the tolerance.
BOLDEST = 2.5  # The most that a count grows in one round: a coarse solve predicts badly.
GREEDIEST = 300  # A round aims no further below the error than this, whatever the tolerance.
ROUNDS = 8
# Any change of nodes redraws an American option's error across the exercise boundary. A comparison
# along the kink then shows this share of that error as its own.
REDRAWN = 0.7

GROWTH = 2.5  # Between scattered sets: from order 1.5 on, the error then falls by more than half.
FEWEST_SCATTERED = 700  # Fewer do not find a kink.
# Steps per square root of the scattered nodes, which balances the errors.
EUROPEAN_STEPS, AMERICAN_STEPS = 0.4, 1.5


class Budget(NamedTuple):
    nodes: int
    work: float  # Nodes times steps.

    def allows(self, counts: Array) -> bool:
        return counts[:2].prod() <= self.nodes and counts.prod() <= self.work


FULL = Budget(30_000, 1.2e7)  # Up to a minute.
BRISK = Budget(6_000, 1.5e6)  # A few seconds.


class Estimated(NamedTuple):
    surface: Surface
    error: float


class Scheme(NamedTuple):
    """How a kind of problem is solved. Each array is for: nodes across, nodes along, steps."""

    method: Method
    order: int
    coarser: Array  # How many times fewer of each a comparison has.
    rates: Array  # At which the errors should fall, to choose the next counts.
    sure_rates: Array  # Lower ones, to estimate the error.
    start: Array  # For a tol of 1e-5: multiples of the band's two counts, and the steps.


EUROPEAN = Scheme(
    Product(Shepard(6, extra=0), Shepard(6, extra=0)),
    order=3,
    coarser=np.array([1.4, 1.4, 1.6]),
    rates=np.array([5.5, 6, 3]),
    sure_rates=np.array([3, 2.5, 2.3]),
    start=np.array([1, 1, 30]),
)
# Gamma jumps at the exercise boundary, so a higher degree gains nothing. The errors there change
# sign from node to node, so a gap is about the sum of two errors, and the sure rates may be high.
AMERICAN = Scheme(
    Product(Shepard(4, extra=0), Shepard(4, extra=0)),
    order=2,
    coarser=np.array([1.4, 1.4, 2]),
    rates=np.array([2, 3, 1.3]),
    sure_rates=np.array([2.5, 2.5, 1.2]),
    start=np.array([6, 1.7, 300]),
)


def to_tolerance(
    market: Market,
    option: Contract,
    tol: float,
    size: float | None = None,
    method: Method | None = None,
    multiple: int = 1,
    budget: Budget | None = None,
) -> Estimated:
    """The best surface found, and its error. Its steps are a `multiple`, to meet another's."""
    # A coarse solve may blow up, and the gap then says so.
    with progress.task(), np.errstate(all="ignore"):
        if bands.fits(option):
            return _on_a_band(band_for(market, option, size), tol, method, multiple, budget or FULL)
        return _on_scattered_nodes(market, option, tol, size, method, multiple, budget or FULL)


def _on_scattered_nodes(
    market: Market,
    option: Contract,
    tol: float,
    size: float | None,
    method: Method | None,
    multiple: int,
    budget: Budget,
) -> Estimated:
    """Each solve places the nodes of the next, whose error is taken to be the gap between them."""

    def solve(nodes: Nodes) -> Surface:
        steps = (AMERICAN_STEPS if option.american else EUROPEAN_STEPS) * np.sqrt(len(nodes))
        if option.early_dates:  # Even the shortest stretch must gain steps from round to round.
            shares = step_shares(option)
            steps *= max(np.sqrt(len(shares)), 0.2 / shares.min())
        steps, order = multiple * int(np.ceil(steps / multiple)), 2 if option.american else 3
        return collocate(market, option, nodes, method or adapting.METHOD, steps, order)

    counts = [budget.nodes]
    while counts[0] / GROWTH >= FEWEST_SCATTERED:
        counts.insert(0, int(counts[0] / GROWTH))
    first = adapting.trial(market, option, adapting.first_nodes(counts[0], market, option, size))
    surface, best = solve(adapting.improved(first, counts[0])), None
    for count in counts[1:]:
        coarse, surface = surface, solve(adapting.improved(surface, count))
        gap = _largest(coarse(surface.nodes.points) - surface.at_nodes(-1))
        boundary = surface.domain.far_error()
        if best is None or gap + boundary <= best.error:
            best = Estimated(surface, gap + boundary)
        if best.error <= tol * surface.domain.scale or gap < boundary / 3:
            break
    assert best is not None
    return best


def _largest(gaps: Array) -> float:
    return float(np.nan_to_num(abs(gaps).max(initial=0), nan=np.inf))


def _scheme(band: bands.Band, method: Method | None) -> Scheme:
    option = band.option
    scheme = AMERICAN if option.american else EUROPEAN
    if option.early_dates:  # Each date puts a new kink into the price, and BDF starts afresh.
        steps = 28 + 12 * len(option.early_dates)
        scheme = scheme._replace(sure_rates=np.array([2, 2, 2]), start=np.array([1.5, 1.2, steps]))
    if method is not None:  # Its order is unknown, so assume the least.
        rates = np.minimum(scheme.sure_rates, [1.7, 1.7, 3])
        scheme = scheme._replace(method=method, sure_rates=rates)
    if band.stays_sharp:
        scheme = scheme._replace(sure_rates=np.minimum(scheme.sure_rates, 1.2))
    return scheme


def _first_counts(band: bands.Band, scheme: Scheme, tol: float, budget: Budget) -> Array:
    # A comparison needs steps of its own in every stretch between exercise dates.
    fewest = np.ceil(scheme.coarser * [12, FEWEST, 4 / step_shares(band.option).min()])
    # All tolerances beyond a quarter of the budget start alike, so that none starts worse.
    start = Budget(budget.nodes // 4, budget.work / 8)
    for aim in [tol, *(step for step in np.geomspace(1e-12, 1, 49) if step > tol)]:
        counts = np.maximum(
            scheme.start * [*band.counts, 1] * (1e-5 / aim) ** (1 / scheme.rates), fewest
        )
        if start.allows(counts):
            break
    return counts


def _on_a_band(
    band: bands.Band, tol: float, method: Method | None, multiple: int, budget: Budget
) -> Estimated:
    scheme, goal = _scheme(band, method), tol * domains.scale(band.option, band.size)
    counts, best = _first_counts(band, scheme, tol, budget), None
    for _ in range(ROUNDS):
        counts = np.ceil(counts / [1, 1, multiple]) * [1, 1, multiple]
        surface, error_from = _measured(band, scheme, counts)
        boundary = surface.domain.far_error()
        error = error_from(np.ones(3, dtype=bool)) + boundary
        if best is None or error <= best.error:
            best = Estimated(surface, error)
        if error <= max(goal, 1.2 * boundary) or counts.prod() > budget.work / 1.15:
            break
        parts = np.array([error_from(alone) for alone in np.eye(3, dtype=bool)])
        if band.option.american:
            parts[1] = max(parts[1] - REDRAWN * parts[0], 0)
        if np.isfinite(error + parts.sum()):
            parts *= max(error / parts.sum(), 1)
        aim = AIM * max(goal - boundary, boundary / 10, best.error / GREEDIEST)
        wanted = _affordable(counts, np.nan_to_num(parts / aim, nan=np.inf), scheme, budget)
        if (wanted < 1.05 * counts).all():
            break
        counts = wanted
    assert best is not None
    return best


def _affordable(counts: Array, excess: Array, scheme: Scheme, budget: Budget) -> Array:
    """Counts that divide each error by its `excess`; past the budget, the largest errors first."""
    excess = excess.clip(0, 1e6)
    while True:
        wanted = counts * (excess ** (1 / scheme.rates)).clip(1, BOLDEST)
        if budget.allows(wanted) or excess.max() <= 1:
            return wanted
        if wanted[:2].prod() > budget.nodes and excess[:2].max() > 1:
            excess[:2] /= 1.1  # More steps may still help, down to the errors in space.
        else:
            excess /= 1.1


def _measured(
    band: bands.Band, scheme: Scheme, counts: Array
) -> tuple[Surface, Callable[[Array], float]]:
    """A solve, and a function for the error that some counts cause, by a solve with those lower."""

    def solve(counts: Array) -> Surface:
        across, along, steps = map(round, counts)
        nodes = on_band(band, (across, along))
        return collocate(band.market, band.option, nodes, scheme.method, steps, scheme.order)

    def today(surface: Surface) -> Array:
        places = unit * surface.nodes.corners.max(axis=0)
        return surface.basis.flat.interpolate(surface.marched[-1], places)[()]

    # The error between the nodes counts too, and so does that on the band's edges along the axes.
    across, along = counts[:2].astype(int) - 1
    halves = np.mgrid[0 : 1 : (2 * across + 1) * 1j, 0 : 1 : (2 * along + 1) * 1j]
    unit = halves.reshape(2, -1).T[::2]  # The nodes, and the middles of the cells.
    unit = unit[~outside(band.from_unit(unit), band.size, SAME)]
    fine = solve(counts)
    prices = today(fine)

    def error_from(lowered: Array) -> float:
        coarse = solve(np.where(lowered, counts / scheme.coarser, counts))
        gain = (scheme.coarser**scheme.sure_rates)[lowered].min()
        return _largest(today(coarse) - prices) / (gain - 1)

    return fine, error_from
