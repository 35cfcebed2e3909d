"""The true peak of the error, against a search by brute force."""

import numpy as np
import pytest

import msbs_core as ms
from msbs_core.paper import EXPERIMENTS, MARKET, OPTION


def along_the_kink(width):
    share, level = np.meshgrid(np.linspace(0, 1, 201), np.linspace(2 - width, 2 + width, 81))
    return np.column_stack([(level * share).ravel(), (level * (1 - share)).ravel()])


@pytest.mark.parametrize(
    ("name", "step"),
    [("halton", -1), ("uniform", -1), ("waldron", 3), ("waldron_lines", -1), ("graded", -1)],
)
@pytest.mark.slow
def test_no_point_of_a_fine_grid_beats_the_peak(name, step):
    if name == "graded":
        solution = ms.solve(MARKET, OPTION, ms.nodes.graded(1500, MARKET, OPTION))
    else:
        solution = EXPERIMENTS[name].solve()
    peak = ms.errors.peak(solution, step)
    exact = ms.reference.quadrature(MARKET, OPTION, peak.point, solution.times[step])
    assert peak.error == pytest.approx(abs(solution(peak.point, step) - exact)[0], rel=1e-6)
    assert ms.errors.summary(solution, along_the_kink(0.4), step)["max_error"] <= 1.01 * peak.error
