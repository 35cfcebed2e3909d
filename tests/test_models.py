"""The code that lives in notebooks: the hand-built solver, BENCHOP's problems, and Heston."""

import contextlib
import json

import numpy as np
import pytest

import msbs_core as ms

from .cases import DATA
from .models import NOTEBOOKS, benchop, models, run_tagged

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    "nodes", [ms.nodes.halton(1200), ms.nodes.uniform(30), ms.nodes.random(400)], ids=str
)
def test_the_hand_built_solver_is_the_librarys(nodes):
    built = run_tagged("02a_build_it_yourself.ipynb", "solver")
    assert "ms" not in vars(built)
    market, option = ms.Market(0.05, (0.1, 0.15), -0.3), ms.Basket(1.2, 0.1)
    by_hand = built.solve(nodes.points, nodes.interior, 0.05, (0.1, 0.15), -0.3, 1.2, 0.1, 15)
    library = ms.solve(market, option, nodes, ms.Shepard(), 15, check=False)
    np.testing.assert_allclose(by_hand, library.values[-1, : nodes.interior], atol=1e-8, rtol=0)


@pytest.mark.parametrize("problem", benchop(), ids=lambda problem: problem["problem"])
def test_benchop(problem):
    with contextlib.chdir(NOTEBOOKS):
        notebook = run_tagged("18_benchop.ipynb", "benchmark")
    values = notebook.collocation(problem["problem"], ms.EnrichedShepard(), 600, 400)[0]
    np.testing.assert_allclose(values, problem["reference"], rtol=1e-4)


HESTON = json.loads((DATA / "heston_prices.json").read_text())


@pytest.mark.parametrize("case", HESTON, ids=range(len(HESTON)))
def test_heston_meets_quantlibs_analytic_engine(case):
    values = models().heston(ms.EnrichedShepard(), case["spots"], **case["terms"])[0]
    np.testing.assert_allclose(values, case["values"], rtol=1e-3)


def test_some_of_those_break_fellers_condition():
    broken = [
        2 * c["terms"]["kappa"] * c["terms"]["theta"] < c["terms"]["sigma"] ** 2 for c in HESTON
    ]
    assert len(broken) == 10 and 3 <= sum(broken) < 10
