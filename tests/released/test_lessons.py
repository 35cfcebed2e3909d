"""`widgets.lessons`, which is kept for the programs that call it."""

import inspect
import json
from pathlib import Path

import pytest

import msbs_core as ms
from msbs_core.paper import MARKET, OPTION
from msbs_core.widgets import lessons

from ..cases import PAPER_SETS
from ..driving import move_controls

pytestmark = pytest.mark.slow
CONTROLS = json.loads((Path(__file__).parent / "346a3e7/lessons.json").read_text())
SMALL = ms.nodes.uniform(24)
PUT = ms.Basket(1, 1, kind="put", american=True)
PAIR = {
    type(m).__name__: ms.solve(MARKET, OPTION, SMALL, m) for m in (ms.Shepard(), ms.Multiquadric())
}
LESSONS = [
    ("basis_function", ms.nodes.halton(150)),
    ("price_surface", MARKET, OPTION),
    ("stencil", MARKET, OPTION, SMALL),
    ("time_stepping", MARKET, OPTION, SMALL, ms.Shepard()),
    ("shape_parameter", MARKET, OPTION, ms.nodes.clustered()),
    *(("node_family", name, MARKET, OPTION, ms.Shepard()) for name in PAPER_SETS),
    ("comparison", PAIR),
    ("stability", MARKET, OPTION, ms.nodes.halton(600)),
    ("stretching", MARKET, OPTION),
    ("adaptation", MARKET, OPTION, ms.nodes.adaptive(400, MARKET, OPTION, 1)),
    ("accuracy", MARKET, OPTION),
    ("greeks", MARKET, PUT, ms.nodes.graded(600, MARKET, PUT)),
]


@pytest.mark.parametrize("lesson", LESSONS, ids=lambda lesson: lesson[0])
def test_every_control_acts(lesson):
    panel = getattr(lessons, lesson[0])(*lesson[1:])
    name = " ".join(part for part in lesson[:2] if isinstance(part, str))
    assert list(panel.controls) == CONTROLS[name]
    move_controls(panel)


@pytest.mark.filterwarnings("ignore::msbs_core.AccuracyWarning")  # So few nodes earn one.
def test_a_lesson_prints_the_librarys_errors():
    panel = lessons.node_family("uniform", MARKET, OPTION, ms.Shepard(), degree=24)
    found, peak = ms.errors.summary(PAIR["Shepard"]), ms.errors.peak(PAIR["Shepard"])
    assert (
        f"mean error {found['mean_error']:.2e} · peak error {peak.error:.2e}" in panel.status.value
    )


def test_no_lesson_is_left_out():
    functions = inspect.getmembers(lessons, inspect.isfunction)
    public = {name for name, f in functions if f.__module__ == lessons.__name__ and name[0] != "_"}
    assert public == {lesson[0] for lesson in LESSONS} | {"reproduce"}  # That one has no controls.


def test_a_panel_shows_that_it_is_busy_and_hides_no_bug():
    seen = []

    def draw(ax, x):
        seen.append((panel._dom_classes, panel.status.value) if x else "")
        return str(1 / (2 - x))

    panel = ms.widgets.Panel(draw, {"x": ms.widgets.Slider("x", 0, 0, 2)})
    with pytest.raises(ZeroDivisionError):
        panel.controls["x"].value = 2
    assert "ZeroDivisionError in draw, line" in panel.problem
    assert "msbs-busy" in seen[-1][0] and ">0.5<" in seen[-1][1]  # The figures stay readable.
    panel.controls["x"].value = 1
    assert ">1.0<" in panel.status.value


def test_a_blow_up_leaves_the_nodes_in_view():
    panel = lessons.node_family("waldron_lines", MARKET, OPTION, ms.Shepard(), per_line=70)
    assert "blew up" in panel.status.value and not panel.problem
