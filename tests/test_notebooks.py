"""The notebooks' form, outputs and parameters."""

import json
import re
import shutil
import subprocess
import sys

import nbformat
import pandas as pd
import papermill
import pytest

import msbs_core as ms

from .cases import ROOT

pytestmark = pytest.mark.slow
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))


@pytest.fixture(autouse=True)
def no_bars_for_slow_solves(monkeypatch):
    monkeypatch.setenv("TQDM_DISABLE", "1")


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_form(path):
    cells = nbformat.read(path, 4).cells
    first, *code = (cell for cell in cells if cell.cell_type == "code")
    prose = "".join(cell.source for cell in cells if cell.cell_type == "markdown")
    source = "\n".join(cell.source for cell in code)
    assert first.metadata.tags == ["parameters"]
    for name in re.findall(r"^(\w+) =", first.source, re.M):
        assert re.search(rf"\b{name}\b", source), f"{name} drives nothing"
        assert not re.search(rf"^{name} =", source, re.M), f"{name} is overwritten"
    outputs = [output for cell in code for output in cell.outputs]
    assert outputs and all(cell.execution_count for cell in code)
    assert all(
        output.get("name") != "stderr" and output.output_type != "error" for output in outputs
    )
    text = json.dumps([[o.get("text"), o.get("data", {}).get("text/plain")] for o in outputs])
    assert not re.search(r"/(home|root|tmp|work|Users)/", text)
    if path != NOTEBOOKS[0]:
        assert 2 <= prose.count("<details>") <= 3
        assert "widgets." in source and any("image/png" in o.get("data", {}) for o in outputs)


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_nbval_finds_the_committed_outputs(path, tmp_path):
    (tmp_path / "notebooks").mkdir()  # A copy, so that figures/ stays untouched.
    copy = shutil.copy(path, tmp_path / "notebooks")
    options = ["--nbval", "--nbval-current-env", "--nbval-sanitize-with", ROOT / "tests/nbval.cfg"]
    assert subprocess.run([sys.executable, "-m", "pytest", "-q", *options, copy]).returncode == 0


def committed():
    return {path.name: path.read_bytes() for path in (ROOT / "figures").iterdir()}


def test_other_parameters_drive_the_run_and_write_elsewhere(tmp_path):
    before = committed()
    parameters = {"degree": 30, "vol_x": 0.2, "steps": 5, "output_dir": str(tmp_path / "out")}
    papermill.execute_notebook(
        ROOT / "notebooks/07_uniform.ipynb",
        None,
        parameters,
        cwd=ROOT / "notebooks",
        progress_bar=False,
    )
    table = pd.read_csv(tmp_path / "out/table2_uniform.csv")
    market = ms.Market(0.03, (0.2, 0.15), 0.5)
    solution = ms.solve(market, ms.paper.OPTION, ms.nodes.uniform(30), ms.Shepard(), steps=5)
    assert table.Shepard_max_ours.tolist() == pytest.approx(
        ms.tables.by_step(solution).max_error.tolist(), rel=1e-4
    )
    assert not table.filter(like="paper").size
    assert len(list((tmp_path / "out").iterdir())) == 4 and committed() == before


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_every_file_is_saved_through_a_folder_that_knows_the_parameters(path):
    first, *code = (c.source for c in nbformat.read(path, 4).cells if c.cell_type == "code")
    source, parameters = "\n".join(code), {}
    exec(first, {}, parameters)
    known = json.loads((ROOT / "msbs_core/data/parameters.json").read_text())
    assert all("folder / " in call for call in re.findall(r"\.save\(\s*\w.*", source))
    if parameters.pop("output_dir", None):
        assert known[path.stem] == parameters
        assert source.count("output_dir") == 1
        assert f'Folder(output_dir, "{path.stem}", globals())' in source


def test_the_exercise_of_notebook_8_leaves_the_papers_files_alone(tmp_path):
    shutil.copytree(ROOT / "figures", tmp_path / "figures")
    (tmp_path / "notebooks").mkdir()
    notebook = nbformat.read(ROOT / "notebooks/08_waldron.ipynb", 4)
    notebook.cells[1].source = notebook.cells[1].source.replace("extra = 30", "extra = 10")
    papermill.execute_notebook(notebook, None, cwd=tmp_path / "notebooks", progress_bar=False)
    assert {path.name: path.read_bytes() for path in tmp_path.glob("figures/*")} == committed()
    assert len(list(tmp_path.glob("exports/08_waldron/*"))) == 4


def test_a_second_run_writes_the_same_bytes(tmp_path):
    (tmp_path / "notebooks").mkdir()
    notebook = shutil.copy(ROOT / "notebooks/06_halton.ipynb", tmp_path / "notebooks")
    runs = []
    for _ in range(2):
        subprocess.run([sys.executable, ROOT / "tools/reproduce.py", notebook], check=True)
        runs.append({path.name: path.read_bytes() for path in tmp_path.glob("*/*")})
    assert len(runs[0]) == 5 and runs[0] == runs[1]


def test_the_sliders_that_a_notebook_defines_itself(tmp_path):
    notebook = nbformat.read(ROOT / "notebooks/15_your_own_experiment.ipynb", 4)
    check = f"""
import sys
sys.path.insert(0, {str(ROOT)!r})
from tests.driving import drive
panel = widgets.Panel(draw, controls, columns=2)
for control in panel.controls.values():
    drive(panel, control)
print(len(panel.controls))
"""
    notebook.cells.append(nbformat.v4.new_code_cell(check))
    nbformat.write(notebook, tmp_path / "own.ipynb")
    parameters = {"rows": [20, 28], "output_dir": str(tmp_path)}
    ran = papermill.execute_notebook(tmp_path / "own.ipynb", None, parameters, progress_bar=False)
    assert ran.cells[-1].outputs[-1].text == "3\n"
