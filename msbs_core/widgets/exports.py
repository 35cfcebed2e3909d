"""The explorer's export tab."""

import tempfile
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
        self.overwrite = ui.Checkbox(False, description="Replace an existing file", indent=False)
        self.download = ui.Button(description="Download", icon="download", button_style="primary")
        self.button = ui.Button(description="Save in the folder", icon="save")
        self.widgets = [self.kind, self.download, self.name, self.overwrite, self.button]

    def content(self, run: Run, figure: Callable[[], Figure]) -> tuple[str, bytes]:
        """The file's name and bytes."""
        with tempfile.TemporaryDirectory() as folder:
            path = self._write(Path(folder, self._path().name), run, figure)
            return path.name, path.read_bytes()

    def write(self, run: Run, figure: Callable[[], Figure]) -> Path:
        try:
            return self._write(self._path(), run, figure)
        except FileExistsError:
            raise ValueError(
                f"{self._path()} exists already. Change the Folder and name, or tick Replace"
            ) from None

    def _path(self) -> Path:
        if not self.name.value.strip():
            raise ValueError("the export needs a Folder and name")
        return Path(f"{self.name.value.strip()}-{self.kind.value}").expanduser()

    def _write(self, path: Path, run: Run, figure: Callable[[], Figure]) -> Path:
        what, overwrite = self.kind.value.split(".")[0], self.overwrite.value
        if what == "figure":
            return plots.save(figure(), path, overwrite)
        if what == "table":
            caption = f"Mean and maximum absolute error at each time step. {run.setup.caption}"
            return tables.save(run.table, path, caption, overwrite)
        if what == "nodes":
            return nodes.write(run.setup.nodes, path, overwrite)
        return save(path, run.snippet().encode(), overwrite)
