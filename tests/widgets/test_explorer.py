"""The explorer, kernel-side."""

import datetime
import gc
import subprocess
import sys

import numpy as np
import pytest
from matplotlib._pylab_helpers import Gcf
from matplotlib.backend_bases import MouseEvent

import msbs_core as ms
from msbs_core.plots.style import Figure
from msbs_core.widgets import views
from msbs_core.widgets.controls import FAMILIES, METHODS
from msbs_core.widgets.exports import KINDS
from msbs_core.widgets.form import GROUPS, PRESETS

from ..driving import assert_sound, drive

pytestmark = pytest.mark.slow
SMALL = {"family": "uniform", "uniform.degree": 24}


@pytest.fixture
def explorer(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    explorer = ms.widgets.explorer(ms.nodes.uniform(10))
    explorer.undo_button.click()
    explorer.form.set(SMALL)
    return explorer


def click(explorer, tool, x, y):
    explorer.controls["tool"].value = tool
    board = explorer.board
    MouseEvent(
        "button_press_event", board.canvas, *board.axes.transData.transform((x, y)), 1
    )._process()


def upload(explorer, name, content):
    stamp = datetime.datetime.now(datetime.UTC)
    file = {"name": name, "type": "", "size": len(content), "last_modified": stamp}
    explorer.controls["upload"].value = [file | {"content": memoryview(content)}]


def export(explorer, kind):
    explorer.exports.kind.value = kind
    explorer.export()


@pytest.mark.parametrize("group", [*FAMILIES, *METHODS, *GROUPS, "menus"])
def test_every_control_to_both_ends(explorer, group):
    if group in GROUPS:
        if group == "Contract":
            explorer.controls["view"].value = "price"  # Early exercise has no errors to show.
            explorer.form.set({"kind": "put"})
        names = GROUPS[group]
    elif group == "menus":
        explorer.form.own = None
        names = ["family", "method", "view"]
    else:
        explorer.form.set({"family" if group in FAMILIES else "method": group})
        names = [name for name in explorer.controls if name.startswith(f"{group}.")]
    assert names
    for name in names:
        drive(explorer, explorer.controls[name])


def test_every_preset(explorer):
    for name in [*list(PRESETS)[1:], next(iter(PRESETS))]:
        explorer.controls["preset"].value = name
        assert not explorer.problem and explorer.run.unstable == ("blows up" in name)
        if name.startswith("Figure"):
            experiment = ms.paper.EXPERIMENTS[PRESETS[name]["family"]]
            assert explorer.run.setup.method == experiment.method
            np.testing.assert_array_equal(
                explorer.run.setup.nodes.points, experiment.family().points
            )


def test_a_move_recomputes_only_what_it_affects(explorer):
    first = explorer.run
    explorer.controls["view"].value = "sparsity"
    assert explorer.run is first
    explorer.controls["corr"].value = 0.1
    assert explorer.run is not first and explorer.run.solution.basis is first.solution.basis


def test_pinned_runs_share_a_colour_scale_in_every_view(explorer):
    explorer.controls["pin"].value = True
    explorer.controls["method"].value = "EnrichedShepard"
    figure = views.draw("error_map", explorer.run, explorer.pinned, explorer.size)
    top = max(abs(run.error).max() for run in (explorer.run, explorer.pinned))
    assert [ax.collections[0].get_clim() for ax in figure.axes] == [(-top, top)] * 2
    drive(explorer, explorer.controls["view"])
    explorer.controls["pin"].value = False
    assert "Pinned" not in explorer.status.value


def test_trouble_is_explained_and_the_next_move_recovers(explorer):
    explorer.controls["preset"].value = "The published method blows up"
    assert "Unstable: the solve blew up" in explorer.status.value
    drive(explorer, explorer.controls["view"])
    explorer.form.set({"strike": 3, "weight": 0.2})
    assert "outside the domain" in explorer.status.value and explorer.run is None
    export(explorer, "snippet.py")
    assert "no run to export" in explorer.problem
    explorer.form.set({"strike": 1, "weight": 0.5, "method": "EnrichedShepard"})
    assert not explorer.problem and abs(explorer.run.error).max() < 0.01


def test_edits_and_undo(explorer):
    counts = [len(explorer.run.setup.nodes)]
    for tool, x, y in ("Add", 1.15, 0.85), ("Remove", 3, 3), ("Refine", 1, 1):
        click(explorer, tool, x, y)
        assert_sound(explorer)
        counts.append(len(explorer.run.setup.nodes))
    assert counts[:3] == [325, 326, 325] and counts[3] > 340
    for tool, x, y, message in (
        ("Add", 7, 7, "triangle"),
        ("Remove", 0, 0, "corners"),
        ("Add", 1, 1, "already"),
    ):
        click(explorer, tool, x, y)
        assert message in explorer.problem and len(explorer.run.setup.nodes) == counts[3]
    for count in counts[-2::-1]:
        explorer.undo_button.click()
        assert len(explorer.run.setup.nodes) == count
    assert explorer.controls["family"].value == "uniform" and explorer.undo_button.disabled


def test_uploads_and_their_names_stay_text(explorer, tmp_path):
    name = r"<b>$\bad_{&.csv"
    upload(explorer, name, b"x,y\n1,1\n<i>,2\n")
    assert "&lt;b&gt;" in explorer.status.value and "<i>" not in explorer.status.value
    assert "line 3" in explorer.problem and len(explorer.run.setup.nodes) == 325
    content = ms.nodes.write(ms.nodes.uniform(20), tmp_path / "a.csv").read_bytes()
    upload(explorer, name, content + b"4,4\n")
    assert "231 nodes" in explorer.status.value and "merged 1 duplicate" in explorer.status.value
    export(explorer, "table.tex")
    assert r"\$\textbackslash{}bad\_\{\&.csv" in (tmp_path / "exports/run-table.tex").read_text()


@pytest.mark.parametrize("kind", KINDS.values())
def test_an_export_overwrites_only_when_told(explorer, kind, tmp_path):
    path = tmp_path / "exports" / f"run-{kind}"
    export(explorer, kind)
    first = path.read_bytes()
    explorer.controls["uniform.degree"].value = 20
    explorer.exports.button.click()
    assert "exists already" in explorer.problem and path.read_bytes() == first
    explorer.exports.overwrite.value = True
    explorer.exports.button.click()
    assert not explorer.problem and path.read_bytes() != first


@pytest.mark.parametrize(
    "settings",
    [
        {
            "family": "graded",
            "graded.count": 600,
            "method": "EnrichedShepard",
            "vol_x": 0.3,
            "order": 3,
        },
        {"family": "clustered", "method": "Multiquadric", "kind": "put", "weight": 0.65},
        {"family": "halton", "vol_x": 0.3, "maturity": 1.0},
        {"american": True, "kind": "put", "yield_y": 0.02},
        "edited",
    ],
    ids=str,
)
def test_the_snippet_gives_the_explorers_numbers_in_a_new_process(explorer, settings):
    if settings == "edited":
        click(explorer, "Refine", 1, 1)
    else:
        explorer.form.set(settings)
    export(explorer, "snippet.py")
    script = "exec(open('exports/run-snippet.py').read()); solution.values.tofile('values')"
    printed = subprocess.check_output([sys.executable, "-c", script], text=True).splitlines()
    assert len(printed) >= 2 and set(printed) <= set(explorer.run.summary.split(" · "))
    np.testing.assert_array_equal(np.fromfile("values"), explorer.run.solution.values.ravel())


def test_no_figure_leaks(explorer):
    def alive():
        gc.collect()
        return sum(isinstance(thing, Figure) for thing in gc.get_objects())

    before = alive()
    for steps in range(5, 15):
        explorer.controls["steps"].value = steps
    assert alive() <= before and not Gcf.figs
