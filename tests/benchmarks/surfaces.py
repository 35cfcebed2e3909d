"""A surface to 1e-5 beside the cheapest graded solve, and Heston beside QuantLib."""

from functools import cache

import numpy as np

import msbs_core as ms

from ..models import benchop, models
from . import quantlib
from .timing import best, fresh, timed, verdict

MILD = [
    (ms.paper.MARKET, ms.paper.OPTION),
    (ms.Market(0.05, (0.2, 0.25), 0.3), ms.Basket(1, 0.5)),
    (ms.Market(0.02, (0.3, 0.3), 0.6), ms.Basket(1, 1)),
]
COUNTS = [6000, 7500, 9000, 11000, 13500, 16500, 20000, 25000]
FIRST_CALL = """
import time
from msbs_core import Basket, Market, errors, solve
start = time.perf_counter()
solve({!r}, {!r}, tol=1e-5)(errors.grid())
print(time.perf_counter() - start)
"""


def cheapest_graded(market, option):
    """The first count that reaches 1e-5, at 20 BDF3 steps. Its estimate is not paid for."""
    for count in COUNTS:

        def surface(count=count):
            solution = ms.solve(market, option, ms.nodes.graded(count, market, option), order=3)
            return solution, solution(ms.errors.grid())

        seconds, (solution, _) = timed(surface)
        if ms.errors.peak(solution).error <= 1e-5:
            break
    return count, min(seconds, timed(surface)[0])


def to_a_tolerance():
    print("A surface to 1e-5, with its estimate and 5,151 prices, against graded nodes")
    ratios = []
    for market, option in MILD:
        ours = best(lambda m=market, o=option: ms.solve(m, o, tol=1e-5)(ms.errors.grid()))
        first, solution = (
            fresh(FIRST_CALL.format(market, option)),
            ms.solve(market, option, tol=1e-5),
        )
        count, theirs = cheapest_graded(market, option)
        ratios.append((theirs / ours, theirs / first))
        print(
            f"  vol {market.vol}, T {option.maturity}: {len(solution.nodes)} nodes in {ours:.2f} s "
            f"(first call {first:.2f} s), peak {ms.errors.peak(solution).error:.1e}; "
            f"graded({count}) {theirs:.2f} s"
        )
    verdict("speed-up", min(r[0] for r in ratios), 10, at_least=True)
    print(f"  on a process's first call, with all set-up: {min(r[1] for r in ratios):.1f}")


def heston():
    print("BENCHOP's Heston call at three spots, against FdHestonVanillaEngine")
    problem = next(p for p in benchop() if "Heston" in p["problem"])
    terms, spots, exact = problem["parameters"], problem["spots"], problem["reference"]

    def ours(rows):
        return models().heston(ms.EnrichedShepard(), spots, **terms, rows=rows)[0]

    def theirs(rows):  # One grid serves one spot.
        return [
            quantlib.heston(spot, terms, grid=(rows // 2, 2 * rows, rows // 2)) for spot in spots
        ]

    ladders = (
        (ours, [30, 36, 42, 50, 60, 70, 84, 100, 120]),
        (theirs, [50, 70, 100, 140, 200, 280, 400, 560]),
    )
    runs = [cache(lambda rows, f=f: timed(lambda: f(rows))) for f, _ in ladders]
    for allowed, target in (1e-4, 2), (1e-5, 10):
        found = []
        for run, (_, sizes) in zip(runs, ladders, strict=True):
            for size in sizes:
                error = abs(np.divide(run(size)[1], exact) - 1).max()
                if error <= allowed or run(size)[0] > 15:
                    break
            found.append(run(size)[0])
            print(f"    size {size}: {found[-1]:.2f} s, error {error:.1e}")
        verdict(f"speed-up at {allowed:g} (ours, then QuantLib)", found[1] / found[0], target, True)
