"""The plot on which nodes are edited by hand."""

from collections.abc import Callable
from typing import Any

import ipywidgets as ui
import numpy as np
from ipympl.backend_nbagg import Canvas, FigureManager

from .._support.arrays import Array
from ..nodes import Nodes
from ..plots import fields
from ..plots.style import BLUE, RED, Figure, styled


class Board:
    """An ipympl canvas. It bypasses pyplot, so the user's backend and figures are untouched."""

    @styled
    def __init__(self, on_click: Callable[[Array], None]) -> None:
        self._on_click = on_click
        self._shown: Nodes | None = None
        figure = Figure((3.8, 3.8), dpi=100)
        self.canvas = Canvas(figure)
        FigureManager(self.canvas, 0)
        self.canvas.header_visible = self.canvas.footer_visible = self.canvas.resizable = False
        self.canvas.toolbar_position = "right"
        self.canvas.layout = ui.Layout(width="384px", height="384px", overflow="hidden")
        self.canvas.add_class("msbs-board")
        self.axes = figure.add_axes((0.13, 0.12, 0.84, 0.84))
        self._inner = self.axes.plot([], [], "o", ls="", mew=0, color=BLUE)[0]
        self._edge = self.axes.plot([], [], "s", ls="", mew=0, color=RED)[0]
        self.canvas.mpl_connect("button_press_event", self._clicked)

    def show(self, nodes: Nodes) -> None:
        if nodes is self._shown:
            return
        if self._shown is None or self._shown.size != nodes.size:  # Else keep the user's zoom.
            fields.plane(self.axes, nodes.size)
        self._shown = nodes
        dot = fields.dot_size(nodes, nodes.size) + 0.6
        self._inner.set(data=nodes.points[: nodes.interior].T, markersize=dot)
        self._edge.set(data=nodes.boundary.T, markersize=dot + 0.6)
        self.canvas.draw_idle()

    def _clicked(self, event: Any) -> None:
        zooming = self.canvas.widgetlock.locked()
        if event.inaxes is self.axes and event.button == 1 and not zooming:
            self._on_click(np.array([event.xdata, event.ydata]))
