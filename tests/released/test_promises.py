"""Programs written against a release keep working, and its files keep opening."""

import inspect
import json
import re
import subprocess
import sys
from operator import attrgetter
from pathlib import Path

import nbformat
import numpy as np
import pytest

import msbs_core as ms

from ..cases import ROOT

HERE = Path(__file__).parent
SIGNATURES, CONTROLS, NOTEBOOKS = (
    json.loads((HERE / f"{name}.json").read_text())
    for name in ("signatures", "controls", "notebooks")
)


@pytest.mark.parametrize("name", SIGNATURES)
def test_arguments_keep_their_names_order_and_defaults(name):
    now = inspect.signature(attrgetter(name)(ms)).parameters.values()
    named = [p for p in now if p.name != "self" and p.kind != p.VAR_KEYWORD]
    released = [argument.partition("=") for argument in SIGNATURES[name] if argument != "**"]
    assert len(named) >= len(released)
    for parameter, (argument, _, default) in zip(named, released, strict=False):
        assert (parameter.name, parameter.kind) == (argument, parameter.POSITIONAL_OR_KEYWORD)
        if default == "...":
            assert parameter.default in (ms.paper.MARKET, ms.paper.OPTION)
        elif default:
            assert repr(parameter.default) == default
    assert all(added.default is not added.empty for added in named[len(released) :])
    assert "**" not in SIGNATURES[name] or any(p.kind == p.VAR_KEYWORD for p in now)


def test_results_keep_their_attributes():
    market, option, nodes = ms.paper.MARKET, ms.paper.OPTION, ms.nodes.uniform(24)
    solution, quote = ms.solve(market, option, nodes), ms.price(market, option, (1, 1))
    attributes = [
        (solution, "values times steps A B market option nodes method order basis"),
        (solution.basis, "derivatives weights stencils"),
        (nodes, "points interior boundary size notices"),
        (nodes.basis(ms.Multiquadric()), "shape"),
        (quote, "value error delta gamma theta exercised history"),
        (quote.history[0], "spacing nodes steps value"),
        (ms.diagnostics.rightmost(solution), "values modes peaks"),
        (ms.paper.EXPERIMENTS["halton"], "solve published_errors published_conditions"),
        (ms.paper.EXPERIMENTS["halton"], "title family method"),
        (option, "boundary"),
    ]
    for result, names in attributes:
        assert [name for name in names.split() if not hasattr(result, name)] == []
    assert list(ms.errors.summary(solution)) == ["mean_error", "max_error"]
    assert list(ms.tables.by_step(solution)) == ["mean_error", "max_error"]
    assert " ".join(ms.paper.EXPERIMENTS) == "clustered halton uniform waldron waldron_lines"
    assert issubclass(ms.InstabilityError, RuntimeError)
    assert issubclass(ms.AccuracyWarning, UserWarning) and issubclass(ms.NodeWarning, UserWarning)


def test_the_explorer_keeps_its_controls_and_its_solution():
    explorer = ms.widgets.explorer()
    for name, released in CONTROLS.items():
        control = explorer.controls[name]
        assert json.loads(json.dumps(control.value)) == released["value"], name
        if hasattr(control, "max"):
            assert all(control.min <= value <= control.max for value in released["reaches"]), name
        elif released["reaches"]:
            offered = {o[1] if isinstance(o, tuple) else o for o in control.options}
            assert set(released["reaches"]) <= offered, name
    explorer.controls["family"].value = "uniform"
    explorer.controls["corr"].value = 0.25
    assert isinstance(explorer.run.solution, ms.Solution)
    assert (len(explorer.run.solution.nodes), explorer.run.solution.market.corr) == (2556, 0.25)


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_notebook_keeps_its_name_and_parameters(name):
    cells = nbformat.read(ROOT / "notebooks" / name, 4).cells
    parameters = {}
    exec(next(c.source for c in cells if "parameters" in c.metadata.get("tags", [])), parameters)
    assert {key: parameters[key] for key in NOTEBOOKS[name]} == NOTEBOOKS[name]


def test_the_make_targets_stay():
    targets = re.findall(r"^(\w+):", (ROOT / "Makefile").read_text(), re.M)
    assert {"help", "reproduce", "lab", "test", "lint", "bench", "study"} <= set(targets)


@pytest.mark.parametrize("path", sorted(HERE.glob("snippets/*.txt")), ids=lambda path: path.stem)
@pytest.mark.slow
def test_an_exported_snippet_prints_what_it_did(path):
    printed = subprocess.check_output([sys.executable, path], text=True)
    assert printed == path.with_suffix(".out").read_text()


@pytest.mark.parametrize("suffix", ["csv", "tsv", "txt", "dat", "npy", "mat"])
def test_node_files_of_version_1_open_whole(suffix):
    nodes = ms.nodes.read(HERE / "nodes" / f"nodes.{suffix}")
    np.testing.assert_array_equal(nodes.points, np.load(HERE / "nodes" / "nodes.npy"))
    assert (len(nodes), nodes.size, nodes.notices) == (131, 8, ())
