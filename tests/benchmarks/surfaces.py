"""A surface to 1e-5 beside the released library, and Heston beside QuantLib."""

from functools import cache

import numpy as np

import msbs_core as ms

from ..models import benchop, models
from . import quantlib
from .timing import fresh, timed, verdict

MILD = [
    (ms.paper.MARKET, ms.paper.OPTION),
    (ms.Market(0.05, (0.2, 0.25), 0.3), ms.Basket(1, 0.5)),
    (ms.Market(0.02, (0.3, 0.3), 0.6), ms.Basket(1, 1)),
]
AMERICAN = ms.Market(0.05, (0.2, 0.3), 0.5), ms.Basket(1, 1, kind="put", american=True)
FIRST_CALL = """
import json, time
from msbs_core import Basket, Market, errors, solve
from tests.benchmarks.timing import peak_gb
start = time.perf_counter()
solution = solve({!r}, {!r}, tol=1e-5)
solution(errors.grid())
print(json.dumps([time.perf_counter() - start, peak_gb(), len(solution.nodes)]))
"""


def to_a_tolerance():
    print("A surface to 1e-5, with its estimate and 5,151 prices: first call in a process")
    for market, option in *MILD, AMERICAN:
        code, repeats = FIRST_CALL.format(market, option), 1 if option.american else 5
        runs = [[fresh(code, released) for released in (False, True)] for _ in range(repeats)]
        ours, theirs = np.min(runs, axis=0)
        line = "{:.2f} s, {:.2f} GB, {:,.0f} nodes"
        style = "American" if option.american else "European"
        print(f"  {style}, vol {market.vol}: {line.format(*ours)}; released {line.format(*theirs)}")
        verdict("speed-up", theirs[0] / ours[0], 3 if option.american else 4, at_least=True)
        verdict("memory, over the released", ours[1] / theirs[1], 1)


def heston():
    print("BENCHOP's Heston call at three spots, against FdHestonVanillaEngine")
    problem = next(p for p in benchop() if "Heston" in p["problem"])
    terms, spots, exact = problem["parameters"], problem["spots"], problem["reference"]

    line = ms.Shepard(4, extra=0)

    def ours(rows):
        return models().heston(ms.Product(line, line), spots, **terms, rows=rows)[0]

    def theirs(rows):  # One grid serves one spot.
        return [
            quantlib.heston(spot, terms, grid=(rows // 2, 2 * rows, rows // 2)) for spot in spots
        ]

    ladders = (
        (ours, [30, 36, 42, 50, 60, 70, 84, 100, 120, 140, 170]),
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
