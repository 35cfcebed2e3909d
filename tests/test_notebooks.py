"""The notebooks' form, outputs and parameters."""

import json
import os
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
CHECKED = """
import contextlib, io
with contextlib.redirect_stdout(io.StringIO()) as said:
    exec({!r})
assert said.getvalue() == "Right.\\n", said.getvalue()
"""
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
        assert "**You will learn**" in cells[0].source and "](../msbs_core/" in cells[0].source
        tags = [tag.partition(":")[0] for cell in code for tag in cell.metadata.get("tags", [])]
        assert [tags.count(tag) for tag in ("slider", "exercise", "check")] == [1, 1, 1]
        assert any("image/png" in o.get("data", {}) for o in outputs)
        for answer in re.findall(r"</summary>(.*?)</details>", prose, re.S):
            words = re.sub(r"\]\(.*?\)", "", answer)
            assert "```python" in answer or not re.search(r"[\d`]", words), f"untested: {answer}"


def with_answers(notebook):
    """The notebook, then the code in its folded answers, and then its exercise's check again."""
    prose = "".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    answers = re.findall(r"```python\n(.*?)```", prose, re.S)
    for cell in list(notebook.cells):
        if "check" in cell.metadata.get("tags", []):
            assert cell.outputs[0].text.startswith("Not tried yet")
            answers.insert(1, CHECKED.format(cell.source))
    ignored = {"tags": ["nbval-ignore-output"]}
    notebook.cells += [nbformat.v4.new_code_cell(answer, metadata=ignored) for answer in answers]
    return notebook


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_the_committed_outputs_and_the_folded_answers_hold(path, tmp_path):
    # A copy, so that figures/ stays untouched.
    copy = shutil.copytree(path.parent, tmp_path / "notebooks") / path.name
    nbformat.write(with_answers(nbformat.read(path, 4)), copy)
    options = ["--nbval", "--nbval-current-env", "--nbval-sanitize-with", ROOT / "tests/nbval.cfg"]
    assert subprocess.run([sys.executable, "-m", "pytest", "-q", *options, copy]).returncode == 0


@pytest.mark.skipif(
    not shutil.which("pdflatex") and not os.environ.get("MSBS_REQUIRE_LATEX"), reason="no pdflatex"
)
def test_every_table_and_figure_compiles_and_fits_a_column(tmp_path):
    folder = ROOT / "figures"
    source = (folder / "proofs.tex").read_text()
    assert all(path.stem in source for path in [*folder.glob("*.pdf"), *folder.glob("*.csv")])
    command = ["pdflatex", "-halt-on-error", f"-output-directory={tmp_path}", "proofs.tex"]
    assert "Overfull" not in subprocess.check_output(command, cwd=folder, text=True)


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
    assert all("folder / " in call for call in re.findall(r"\.save\(.*?overwrite", source, re.S))
    if parameters.pop("output_dir", None):
        assert known[path.stem] | {"method": None} == parameters | {"method": None}
        assert source.count("output_dir") == 1
        assert f'Folder(output_dir, "{path.stem}", globals()' in source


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
