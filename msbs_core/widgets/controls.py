"""Sliders and menus: their descriptions, and the widgets that those make."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import ipywidgets as ui
import traitlets


@dataclass(frozen=True)
class Slider:
    """A slider: its `label`, first `value`, range `low` to `high`, and `step`.

    It serves a `Panel` or the explorer, and gives integers if `value` is one.

    >>> import msbs_core as ms
    >>> volatility = ms.widgets.Slider("Volatility", 0.2, 0.05, 0.6, 0.01)
    """

    label: str
    value: Any
    low: float
    high: float
    step: float = 1

    def at(self, value: Any) -> "Slider":
        """Start from `value`, widening the range if need be."""
        value = type(self.value)(value)
        return replace(self, value=value, low=min(self.low, value), high=max(self.high, value))

    def widget(self) -> Any:
        whole = isinstance(self.value, int)
        make = ui.IntSlider if whole else ui.FloatSlider
        limits = {"min": self.low, "max": self.high, "step": self.step}
        readout = "d" if whole else f".{len(f'{self.step:g}'.partition('.')[2])}f"
        return make(self.value, description=self.label, readout_format=readout, **limits)


@dataclass(frozen=True)
class Choice:
    """A menu: its `label`, and `options` from each entry's text to its value.

    >>> import msbs_core as ms
    >>> method = ms.widgets.Choice("Method", {"published": ms.Shepard(), "plain": ms.RBFFD()})
    """

    label: str
    options: Mapping[str, Any]

    def widget(self) -> Any:
        return ui.Dropdown(options=list(self.options.items()), description=self.label)


class Dial(ui.HBox):
    """A slider beside a box for typing. A plain slider would round and clip what is typed."""

    value: Any = traitlets.Any()

    def __init__(self, slider: Slider) -> None:
        self.description = slider.label
        self.min = slider.low
        self.max = slider.high
        self.step = slider.step
        self._kind, self._showing = int if isinstance(slider.value, int) else float, False
        # The handle counts steps, so the browser has nothing to round.
        stops = round((self.max - self.min) / self.step)
        self._handle = ui.IntSlider(description=slider.label, max=stops, readout=False)
        self._box = ui.IntText() if self._kind is int else ui.FloatText()
        super().__init__([self._handle, self._box])
        self.add_class("msbs-dial")
        self.value = slider.value
        self._handle.observe(
            lambda moved: self._take(round(self.min + moved.new * self.step, 10)), "value"
        )
        self._box.observe(lambda typed: self._take(typed.new), "value")

    def _take(self, value: float) -> None:
        if not self._showing:
            self.value = value

    @traitlets.validate("value")
    def _show(self, proposal: Any) -> Any:
        value, self._showing = self._kind(proposal.value), True
        try:
            self._box.value = value
            self._handle.value = round((min(max(value, self.min), self.max) - self.min) / self.step)
        finally:
            self._showing = False
        return value
