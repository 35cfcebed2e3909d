"""The explorer: every control, one large plot, and its figures, in one widget."""

from collections.abc import Callable
from textwrap import fill
from typing import Any

import ipywidgets as ui
import numpy as np
from scipy.spatial import KDTree

from .._support import checks as check
from .._support.alerts import collect
from .._support.arrays import Array
from ..nodes import Nodes
from ..plots.style import Figure, styled
from ..surface.stretching import Stretched
from . import advice, edits, scenes, status, views
from .canvas import Canvas
from .controls import Choice
from .exports import Exports
from .form import OWN, PRESETS, Form
from .panel import Screen, descendants
from .run import Run, Setup, where
from .transfer import Transfer
from .uploads import Uploads

BODY = 510  # Pixels. With the two rows above it, the explorer fits a screen 768 high.
NO_STENCIL = np.zeros(0, dtype=int)


class Explorer(Screen):
    """`controls` holds the inputs by name, and `run` the latest result, or None after a refusal."""

    def __init__(self, nodes: Nodes | None = None) -> None:
        super().__init__((6.0, 4.4), advice.in_the_explorer, lines=4)
        self.run: Run | None = None
        self.pinned: Run | None = None
        self._last: Run | None = None  # The run before, which changes are measured from.
        self._setup: Setup | None = None
        self._undo: list[tuple[str, tuple[str, Nodes] | None]] = []
        self._stencil, self._told = NO_STENCIL, list[str]()
        self.form, self.exports, self.uploads = Form(self._moved), Exports(), Uploads(self._read)
        self.canvas = Canvas(self._clicked, self.settle)
        self._build()
        self._wire()
        if nodes is None:
            self.refresh()
        else:
            check.instance("nodes", nodes, Nodes, "Nodes, such as nodes.from_points(array) returns")
            self._adopt("Your nodes", nodes)

    def _build(self) -> None:
        def sized(widget: Any, width: str, label: int = 0) -> Any:
            widget.layout = ui.Layout(width=width, flex="0 1 auto")
            if label:
                widget.style.description_width = f"{label}px"
            return widget

        presets = {name: name for name in PRESETS} | {"Your own settings": ""}
        own = {
            "preset": sized(Choice("Preset", presets).widget(), "296px", 42),
            "view": sized(Choice("View", views.VIEWS).widget(), "225px", 40),
            "log": sized(ui.Checkbox(True, description="Log scale", indent=False), "95px"),
            "pin": sized(ui.ToggleButton(description="Pin this run", icon="thumb-tack"), "120px"),
            "upload": Transfer(),
            "tool": ui.ToggleButtons(
                options=[*edits.TOOLS, "Stencil"], style={"button_width": "78px"}
            ),
            "coordinates": Choice("Seen in", {"asset prices": False, "their chart": True}).widget(),
        }
        self.controls = (
            self.form.controls | own | {f"upload.{k}": c for k, c in self.uploads.controls.items()}
        )
        self.undo_button = sized(ui.Button(description="Undo", icon="undo", disabled=True), "80px")
        self.adapt_button = sized(ui.Button(description="Adapt", button_style="primary"), "80px")
        self.adapt_button.tooltip = "Place all nodes anew, where this solve needs them"

        pages = self.form.pages | {"Export": ui.VBox(self.exports.widgets)}
        pages["Nodes"] = ui.VBox([self.uploads.box, pages["Nodes"], own["coordinates"]])
        self.tabs = ui.Tab(list(pages.values()), titles=list(pages)).add_class("msbs-side")
        for widget in descendants(
            self.tabs, *self.form.controls.values(), *self.uploads.controls.values()
        ):
            if widget is not self.tabs:
                widget.layout = ui.Layout(
                    width="auto",
                    flex="none",
                    overflow="hidden" if isinstance(widget, ui.Box) else None,
                )
        tools = ui.HBox([ui.Label("Click to"), own["tool"], self.undo_button, self.adapt_button])
        tools.layout = ui.Layout(flex="none", padding="0 0 0 8px")
        for view in self.canvas, self.picture:
            view.layout = ui.Layout(width="100%", height=f"{BODY - 36}px", margin="0")
        right = ui.VBox(
            [tools, self.canvas, self.picture],
            layout={"flex": "1 1 0", "min_width": "0", "overflow": "hidden"},
        )
        top = ui.HBox([own[name] for name in ("preset", "view", "log", "pin", "upload")])
        body = ui.HBox([self.tabs, right], layout={"height": f"{BODY}px", "overflow": "hidden"})
        self.children = self.sheet, top, self.status, body

    def _wire(self) -> None:
        self.controls["preset"].observe(self._preset, "value")
        for name in "view", "log", "coordinates":
            self.controls[name].observe(lambda _: self.refresh(), "value")
        self.controls["pin"].observe(self._pin, "value")
        self.controls["upload"].observe(self._upload, "value")
        self.undo_button.on_click(lambda _: self.undo())
        self.adapt_button.on_click(lambda _: self.adapt())
        self.exports.download.on_click(lambda _: self.export(download=True))
        self.exports.button.on_click(lambda _: self.export())

    def refresh(self, edited: bool = False) -> None:
        """Redraw, solving again only if the setup has changed."""
        before, self.run, self._setup = self.run, None, None
        with self.working(self._blank):
            self._setup = setup = self.form.setup()
            run = before if before and before.setup == setup else Run(setup)
            if run is not before:
                self._last, self._stencil = before, NO_STENCIL
                self._told = edits.verdict(before, run) if before and edited else []
            self._draw(run)
            self.run = run
            self._report()

    def settle(self) -> None:
        """Add the slow figures. The browser asks for this once the controls have come to rest."""
        if self.run and not self.problem and not self.run.settled:
            with self.working():
                self.run.settled = True
                self._draw(self.run)
                self._report()

    def _report(self, *news: str) -> None:
        run = self.run
        assert run is not None
        pinned = [f"Pinned: {status.line(self.pinned, None)}"] if self.pinned else []
        mended = [f"Mended: {notice}." for notice in run.setup.nodes.notices]
        self.say(status.line(run, self._last), *news, *self._told, *run.notes, *pinned, *mended)

    def _runs(self, run: Run) -> dict[str, Run]:
        if self.pinned is None:
            return {run.setup.title: run}
        return {f"pinned: {self.pinned.setup.title}": self.pinned, f"now: {run.setup.title}": run}

    def _scene(self, run: Run) -> scenes.Scene:
        view, log = (self.controls[name].value for name in ("view", "log"))
        return scenes.compose(view, self._runs(run), log, self._in_chart(run), self._stencil)

    def _in_chart(self, run: Run) -> bool:
        charted = all(isinstance(each.setup.nodes, Stretched) for each in self._runs(run).values())
        self.controls["coordinates"].layout.display = None if charted else "none"
        return charted and self.controls["coordinates"].value

    def _draw(self, run: Run) -> None:
        view = self.controls["view"].value
        self.controls["log"].disabled = scenes.FIELDS.get(view, "--")[1] != scenes.SIZES
        if view in scenes.FIELDS:
            self.canvas.show(self._scene(run))
        else:
            self.show(views.other(view, self._runs(run), self.size))
            run.settled = True  # These views are slow already.
        self._swap(live=view in scenes.FIELDS)

    def _swap(self, live: bool) -> None:
        self.canvas.layout.display = None if live else "none"
        self.picture.layout.display = "none" if live else None

    def _blank(self) -> None:
        self.blank()
        self._swap(live=False)

    @styled
    def figure(self) -> Figure:
        """The view on show, with a caption that names each run's method, nodes and market."""
        if self.run is None:
            raise ValueError("there is no run to export. Choose a Preset, or undo the last change")
        view, runs = self.controls["view"].value, self._runs(self.run)
        size = (5.6, 4.9) if len(runs) == 1 and view != "eigenvalues" else (8.4, 4.6)
        if view in scenes.FIELDS:
            figure = views.of_scene(self._scene(self.run), self.canvas.window, size)
        else:
            figure = views.other(view, runs, size)
        names = ["Pinned: ", "Now: "] if self.pinned else [""]
        lines = [name + run.setup.caption for name, run in zip(names, runs.values(), strict=True)]
        figure.supxlabel(
            "\n".join(fill(line, round(17 * size[0])) for line in lines), size=7.5, parse_math=False
        )
        return figure

    def still(self) -> bytes:
        if self.run:
            self.settle()
            self.show(self.figure())
        return super().still()

    def _moved(self, edited: bool = False) -> None:
        preset = self.controls["preset"]
        if preset.value and not self.form.shows(PRESETS[preset.value]):
            preset.value = ""  # So that the same preset can be chosen again.
        self.refresh(edited)

    def _preset(self, change: Any) -> None:
        if change.new:
            self.form.set(PRESETS[change.new], reset=True)

    def _pin(self, change: Any) -> None:
        self.settle()
        self.pinned = self.run if change.new else None
        change.owner.value = self.pinned is not None
        change.owner.description = "Unpin" if self.pinned else "Pin this run"
        self.refresh()

    def _adopt(self, label: str, nodes: Nodes, edited: bool = False) -> None:
        self._undo.append((self.controls["family"].value, self.form.own))
        self._restore(OWN, (label, nodes), edited)

    def _restore(self, family: str, own: tuple[str, Nodes] | None, edited: bool = False) -> None:
        self.form.own, self.undo_button.disabled = own, not self._undo
        self.form.set({"family": family}, edited=edited)

    def _try(self, label: str, make: Callable[[], Nodes], edited: bool = True) -> None:
        """Adopt new nodes; if they are refused, say why and keep the run on show."""
        with self.working(keep=self.run is not None):
            nodes = make()
        if not self.problem:
            self._adopt(label, nodes, edited)

    def _clicked(self, point: Array) -> None:
        if self.run and self._in_chart(self.run):
            nodes = self.run.setup.nodes
            point = nodes.unchart(point.clip(0, nodes.corners.max(axis=0))[None])[0]
        self.edit(point)

    def edit(self, point: Array) -> None:
        """Apply the chosen tool at an (x, y) point, as a click does."""
        setup, tool, point = self._setup, self.controls["tool"].value, np.asarray(point, float)
        if tool == "Stencil":
            self._show_stencil(point)
        elif setup is not None:
            self._try("Edited", lambda: edits.TOOLS[tool](setup.nodes, point))

    def _show_stencil(self, point: Array) -> None:
        if self.run is None:
            return
        basis = self.run.solution.basis
        node = int(KDTree(basis.points).query(point)[1])
        with self.working(keep=True):
            if not hasattr(basis, "stencils"):
                raise ValueError("every node is in a multiquadric's stencil. Choose another Method")
            self._stencil = basis.stencils[node]
            self._draw(self.run)
            place, count = where(basis.points[node]), len(self._stencil)
            self._report(f"The stencil of the node at {place} has {count} nodes.")

    def adapt(self) -> None:
        """One round of adaptation, as the button does."""
        setup = self._setup
        if setup is not None:
            self._try("Adapted", lambda: edits.adapt(setup))

    def undo(self) -> None:
        """Take back the last edit or upload."""
        if self._undo:
            self._restore(*self._undo.pop())

    def _upload(self, change: Any) -> None:
        if change.new:
            change.owner.value = ()
            with self.working(keep=self.run is not None):
                self.uploads.take(change.new[0])
            if not self.problem:
                self._read()

    def _read(self) -> None:
        self._try(self.uploads.name, self.uploads.read, edited=False)
        if self.uploads.box.children:
            self.tabs.selected_index = 0

    def export(self, download: bool = False) -> None:
        """Save what the Export tab asks for, or send it to the browser."""
        with self.working(keep=self.run is not None), collect():
            run = self.run
            if run is None:
                raise ValueError(
                    "there is no run to export. Choose a Preset, or undo the last change"
                )
            run.settled = True
            if download:
                name, content = self.exports.content(run, self.figure)
                self.controls["upload"].download(name, content)
                self._report(f"Sent {name} to your browser's downloads.")
            else:
                self._report(f"Saved {self.exports.write(run, self.figure)}")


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
