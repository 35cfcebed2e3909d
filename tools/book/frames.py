"""A lesson's sliders without a kernel: a few of their pictures, computed ahead."""

import ast
import base64
import contextlib
import html
import io
import re
import tempfile
from pathlib import Path

import nbformat
import numpy as np

from msbs_core.widgets import Panel

FRAMES = 6


def slider_of(cell: nbformat.NotebookNode) -> str | None:
    """The control that a cell's tag "slider:NAME" names."""
    tags = cell.metadata.get("tags", [])
    return next((tag.partition(":")[2] for tag in tags if tag.startswith("slider:")), None)


def _names(source: str) -> tuple[set[str], set[str]]:
    """The names that the code sets, and those that it takes from earlier cells."""
    made, taken = set(), set()
    for statement in ast.parse(source).body:
        nodes = list(ast.walk(statement))
        names = [node for node in nodes if isinstance(node, ast.Name)]
        stored = {name.id for name in names if isinstance(name.ctx, ast.Store)}
        used = {name.id for name in names if isinstance(name.ctx, ast.Load)}
        if isinstance(statement, ast.FunctionDef | ast.ClassDef):
            own = stored | {node.arg for node in nodes if isinstance(node, ast.arg)}
            stored, used = {statement.name}, used - own
        stored |= {node.asname or node.name for node in nodes if isinstance(node, ast.alias)}
        taken |= used - made - (set() if isinstance(statement, ast.Assign) else stored)
        made |= stored
    return made, taken


def needed(sources: list[str]) -> list[str]:
    """The cells that the last one depends on, and itself."""
    kept, wanted = [sources[-1]], _names(sources[-1])[1]
    for source in reversed(sources[:-1]):
        made, taken = _names(source)
        if made & wanted:
            kept, wanted = [source, *kept], wanted - made | taken
    return kept


def players(path: Path) -> dict[str, str]:
    """HTML for each cell that has a slider, by the cell's id."""
    cells = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    return {
        cell.id: player(opened(path, cells[: k + 1]), slider_of(cell))
        for k, cell in enumerate(cells)
        if slider_of(cell)
    }


def opened(path: Path, cells: list[nbformat.NotebookNode]) -> Panel:
    """The widget that the last of these cells shows."""
    *before, source = needed([cell.source for cell in cells[1:]])
    *statements, shown = ast.parse(source).body
    names = {}
    with (
        tempfile.TemporaryDirectory() as scratch,
        contextlib.chdir(path.parent),
        contextlib.redirect_stdout(io.StringIO()),
        contextlib.redirect_stderr(io.StringIO()),
    ):
        for code in (
            cells[0].source,
            f"output_dir = {scratch!r}",
            *before,
            *map(ast.unparse, statements),
        ):
            exec(code, names)
        return eval(ast.unparse(shown), names)


def player(widget: Panel, name: str) -> str:
    """A range input that moves through the frames; static/frames.js drives it."""
    control = widget.controls[name]
    start, stops = control.value, round((control.max - control.min) / control.step)
    places = control.min + control.step * np.unique(np.linspace(0, stops, FRAMES).round())
    values = sorted({start, *(type(start)(round(place, 10)) for place in places)})
    frames = []
    for value in values:
        control.value = value
        picture, label = (
            base64.b64encode(widget.still()).decode(),
            f"{control.description} {value:g}",
        )
        status = re.sub("<.*?>", " ", widget.status.value)
        frames.append(
            f'<figure data-value="{value:g}"{" hidden" * (value != start)}>'
            f"<figcaption>{status}</figcaption>"
            f'<img alt="{html.escape(label)}" src="data:image/png;base64,{picture}"></figure>'
        )
    return (
        f'<div class="frames"><label>{html.escape(control.description)} <input type="range" '
        f'max="{len(values) - 1}" value="{values.index(start)}"> <output>{start:g}</output></label>'
        f"{''.join(frames)}<p><i>Run the notebook for all its controls.</i></p></div>"
    )
