"""Controls over a picture of fixed size and a status line.

Handlers run to the end before they return. The browser then holds back a slider's further moves
and sends only the newest, so no queue of stale redraws can form.
"""

import html
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

import ipywidgets as ui

from .._support.alerts import InstabilityError, collect
from ..plots import fields
from ..plots.style import Figure, render, styled
from .controls import Choice, Slider

DPI = 100
EXPLAINED = (ValueError, InstabilityError, OSError)


class Screen(ui.VBox):
    """A picture and a status line, swapped in place so that nothing flickers or jumps.

    `problem` holds the explanation on show, and is empty when the last update worked.
    """

    def __init__(self, size: tuple[float, float]) -> None:
        super().__init__()
        self.size, self.problem = size, ""
        width, height = (f"{round(DPI * inches)}px" for inches in size)
        box = ui.Layout(width=width, height=height, object_fit="contain", margin="0")
        self.picture = ui.Image(format="png", layout=box)
        self.status = ui.HTML(layout=ui.Layout(height="84px", overflow="auto", max_width="980px"))
        self.status.add_class("msbs-status")
        self.picture.add_class("msbs-picture")

    def __repr__(self) -> str:
        return "[Sliders: run this cell in JupyterLab to use them.]"

    def say(self, text: str, *notes: str) -> None:
        """Show plain text; `notes` stand out below it."""
        style = "line-height:1.35;margin:0 0 2px"
        bar = "padding-left:6px;border-left:3px solid #D55E00"
        marked = "".join(f'<p style="{style};{bar}">{html.escape(note)}</p>' for note in notes)
        # These classes stop MathJax from reading a $ in a file name as mathematics.
        self.status.value = (
            '<div class="tex2jax_ignore mathjax_ignore">'
            f'<p style="{style}">{html.escape(text)}</p>{marked}</div>'
        )

    def show(self, figure: Figure) -> None:
        self.picture.value = render(figure, "png", DPI, pil_kwargs={"compress_level": 1})

    def blank(self) -> None:
        """Replace a picture that no longer fits the controls."""
        figure = Figure(self.size)
        fields.message(figure.subplots(), "No picture for this setting: see the note below.")
        self.show(figure)

    @contextmanager
    def working(self, on_failure: Callable[[], None] | None = None) -> Iterator[list[str]]:
        """Show that it is busy, gather warnings, and turn a refusal into an explanation."""
        self.say("Working…")
        self.problem = "Something went wrong; the log has the details."
        try:
            with collect() as notes:
                yield notes
            self.problem = ""
        except EXPLAINED as error:
            self.problem = str(error)
        finally:
            if self.problem:
                if on_failure:
                    on_failure()
                self.say("That did not work.", self.problem)


class Panel(Screen):
    """Sliders over a picture. Each move calls `draw(axes, **values)` on `columns` fresh axes.

    `controls` maps the names of those values to a `Slider` or `Choice`. The text that `draw`
    returns is shown, and so are its warnings and any ValueError or InstabilityError.

    >>> import msbs_core as ms
    >>> def draw(ax, degree):
    ...     ms.plots.nodes(ax, ms.nodes.uniform(degree))
    >>> panel = ms.widgets.Panel(draw, {"degree": ms.widgets.Slider("Degree", 10, 2, 40)})
    """

    def __init__(
        self,
        draw: Callable[..., str | None],
        controls: Mapping[str, Slider | Choice],
        columns: int = 1,
    ) -> None:
        super().__init__((4.4 * columns + 0.8, 3.6))
        self._draw, self._columns = draw, columns
        self.controls = {name: control.widget() for name, control in controls.items()}
        rows = ui.Box(list(self.controls.values()), layout=ui.Layout(flex_flow="row wrap"))
        self.children = rows, self.picture, self.status
        for control in self.controls.values():
            control.observe(lambda _: self.refresh(), "value")
        self.refresh()

    @styled
    def refresh(self) -> None:
        with self.working(self.blank) as notes:
            figure = Figure(self.size)
            margins = {"left": 0.14 / self._columns, "right": 1 - 0.2 / self._columns}
            margins |= {"bottom": 0.13, "top": 0.91, "wspace": 0.35}
            axes = figure.subplots(1, self._columns, gridspec_kw=margins)
            text = self._draw(axes, **{name: c.value for name, c in self.controls.items()})
            self.show(figure)
            self.say(text or "", *notes)
