"""The explorer: every control, the node board and the views, in one widget."""

from collections.abc import Callable
from time import perf_counter
from typing import Any

import ipywidgets as ui

from .._support import checks as check
from .._support.arrays import Array
from ..nodes import Nodes
from ..points.files import load
from . import views
from .board import Board
from .controls import Choice
from .edits import TOOLS
from .exports import Exports
from .form import OWN, PRESETS, Form, row
from .panel import Screen
from .run import Run


class Explorer(Screen):
    """`controls` holds the inputs by name, and `run` the latest result, or None after a refusal."""

    def __init__(self, nodes: Nodes | None = None) -> None:
        super().__init__((5.8, 3.8))
        self.run: Run | None = None
        self.pinned: Run | None = None
        self._nodes: Nodes | None = None
        self._undo: list[tuple[str, tuple[str, Nodes] | None]] = []
        self.form, self.board, self.exports = Form(self.refresh), Board(self.edit), Exports()

        narrow = {"layout": ui.Layout(width="90px")}
        preset = Choice("Preset", {name: name for name in PRESETS}).widget()
        preset.layout.width, preset.style.description_width = "330px", "50px"
        view = Choice("View", views.VIEWS).widget()
        view.layout.width, view.style.description_width = "260px", "50px"
        tool = ui.ToggleButtons(options=list(TOOLS), style={"button_width": "76px"})
        pin = ui.ToggleButton(description="Pin this run", icon="thumb-tack")
        upload = ui.FileUpload(description="Upload nodes", layout=ui.Layout(width="170px"))
        self.undo_button = ui.Button(description="Undo", icon="undo", disabled=True, **narrow)
        self.controls = self.form.controls | {
            "preset": preset,
            "view": view,
            "tool": tool,
            "pin": pin,
            "upload": upload,
        }
        preset.observe(self._preset, "value")
        view.observe(lambda _: self.refresh(), "value")
        pin.observe(self._pin, "value")
        upload.observe(self._upload, "value")
        self.undo_button.on_click(lambda _: self.undo())
        self.exports.button.on_click(lambda _: self.export())

        pages = self.form.pages | {"Export": row(self.exports.widgets)}
        box = ui.Layout(min_height="132px", max_width="1010px")
        tabs = ui.Tab(list(pages.values()), titles=list(pages), layout=box)
        tools = ui.HBox([ui.Label("Click to"), tool, self.undo_button], layout={"height": "36px"})
        left = ui.VBox([tools, self.board.canvas], layout={"width": "410px"})
        right = ui.VBox([ui.HBox([view, pin], layout={"height": "36px"}), self.picture])
        self.children = row([preset, upload]), tabs, row([left, right]), self.status
        if nodes is None:
            self.refresh()
        else:
            check.instance("nodes", nodes, Nodes, "Nodes, such as nodes.from_points(array) returns")
            self._adopt("Your nodes", nodes)

    def refresh(self) -> None:
        """Redraw, solving again only if the setup has changed."""
        start = perf_counter()
        previous, self.run, self._nodes = self.run, None, None
        with self.working(self.blank):
            setup = self.form.setup()
            self._nodes = setup.nodes
            self.board.show(setup.nodes)
            self.run = run = previous if previous and previous.setup == setup else Run(setup)
            self.show(self._figure(run))
            text = f"{run.summary} · {perf_counter() - start:.2f} s"
            pinned = [f"Pinned: {self.pinned.summary}"] if self.pinned else []
            self.say(text, *pinned, *run.notes, *(f"Mended: {n}." for n in setup.nodes.notices))

    def _figure(self, run: Run) -> Any:
        return views.draw(self.controls["view"].value, run, self.pinned, self.size)

    def _preset(self, change: Any) -> None:
        self.form.set(PRESETS[change.new], reset=True)

    def _pin(self, change: Any) -> None:
        self.pinned = self.run if change.new else None
        change.owner.value = self.pinned is not None
        change.owner.description = "Unpin" if self.pinned else "Pin this run"
        self.refresh()

    def _adopt(self, label: str, nodes: Nodes) -> None:
        self._undo.append((self.controls["family"].value, self.form.own))
        self._restore(OWN, (label, nodes))

    def _restore(self, family: str, own: tuple[str, Nodes] | None) -> None:
        self.form.own, self.undo_button.disabled = own, not self._undo
        self.form.set({"family": family})

    def _try(self, label: str, make: Callable[[], Nodes]) -> None:
        """Adopt new nodes; if they are refused, say why and keep the run on show."""
        with self.working():
            nodes = make()
        if not self.problem:
            self._adopt(label, nodes)

    def edit(self, point: Array) -> None:
        """Apply the chosen tool at an (x, y) point, as a click does."""
        nodes = self._nodes
        if nodes is not None:
            self._try("Edited nodes", lambda: TOOLS[self.controls["tool"].value](nodes, point))

    def undo(self) -> None:
        """Take back the last edit or upload."""
        if self._undo:
            self._restore(*self._undo.pop())

    def _upload(self, change: Any) -> None:
        if change.new:
            name, content = change.new[0]["name"], bytes(change.new[0]["content"])
            change.owner.value = ()  # So that the same file, once mended, can be sent again.
            self._try(name, lambda: load(content, name))

    def export(self) -> None:
        """Save what the export tab asks for."""
        run = self.run
        with self.working():
            if run is None:
                raise ValueError("there is no run to export: choose a setting that works")
            path = self.exports.write(run, lambda: self._figure(run))
            self.say(run.summary, f"Saved {path}")


def explorer(nodes: Nodes | None = None) -> Explorer:
    """The node explorer, starting from the paper's Halton experiment, or from your `nodes`.

    Its `controls` are widgets by name, and `run.solution` is the `Solution` on show.

    >>> import msbs_core as ms
    >>> explorer = ms.widgets.explorer(ms.nodes.uniform(30))
    >>> explorer.controls["vol_x"].value = 0.2
    >>> explorer.run.solution.market.vol
    (0.2, 0.15)
    """
    return Explorer(nodes)
