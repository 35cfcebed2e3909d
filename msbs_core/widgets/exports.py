"""The explorer's export tab."""

from collections.abc import Callable
from pathlib import Path

import ipywidgets as ui

from .. import nodes, plots, tables
from .._support.saving import save
from ..plots.style import Figure
from .controls import Choice, look
from .run import Run

KINDS = {
    "Figure, PDF": "figure.pdf",
    "Figure, PNG": "figure.png",
    "Error table, CSV": "table.csv",
    "Error table, LaTeX": "table.tex",
    "Nodes, CSV": "nodes.csv",
    "Nodes, NumPy": "nodes.npy",
    "Nodes, MATLAB": "nodes.mat",
    "Python snippet": "snippet.py",
}


class Exports:
    def __init__(self) -> None:
        self.kind = Choice("What", KINDS).widget()
        self.name = ui.Text("exports/run", description="Folder and name", **look())
        self.overwrite = ui.Checkbox(False, description="Replace an existing file", **look())
        self.button = ui.Button(description="Save", icon="download")
        self.widgets = [self.kind, self.name, self.overwrite, self.button]

    def write(self, run: Run, figure: Callable[[], Figure]) -> Path:
        if not self.name.value.strip():
            raise ValueError("give the export a name")
        path = Path(f"{self.name.value.strip()}-{self.kind.value}").expanduser()
        what, overwrite = self.kind.value.split(".")[0], self.overwrite.value
        if what == "figure":
            return plots.save(figure(), path, overwrite)
        if what == "table":
            caption = (
                f"Mean and maximum absolute error at each time step. Nodes: {run.setup.label}."
            )
            return tables.save(run.table, path, caption, overwrite)
        if what == "nodes":
            return nodes.write(run.setup.nodes, path, overwrite)
        return save(path, run.snippet().encode(), overwrite)
