"""The settings that sliders offer, each with its label and range."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import ipywidgets as ui

from .. import nodes
from ..finance.contracts import Basket
from ..finance.market import Market
from ..methods.multiquadric import Multiquadric
from ..methods.shepard import RBFFD, EnrichedShepard, Shepard


def look() -> dict[str, Any]:
    return {"style": {"description_width": "135px"}, "layout": ui.Layout(width="430px")}


@dataclass(frozen=True)
class Slider:
    """A slider for a `Panel`: its `label`, first `value`, range `low` to `high`, and `step`.

    It gives integers if `value` is one.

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
        return make(self.value, description=self.label, readout_format=readout, **limits, **look())


@dataclass(frozen=True)
class Choice:
    """A menu for a `Panel`: its `label`, and `options` from each entry's text to its value.

    >>> import msbs_core as ms
    >>> method = ms.widgets.Choice("Method", {"published": ms.Shepard(), "plain": ms.RBFFD()})
    """

    label: str
    options: Mapping[str, Any]

    def widget(self) -> Any:
        return ui.Dropdown(options=list(self.options.items()), description=self.label, **look())


@dataclass(frozen=True)
class Recipe:
    """A node family or a method, and the sliders for its arguments."""

    label: str
    make: Callable[..., Any]
    sliders: Mapping[str, Slider | Choice]
    fitted: bool = False  # Whether it also takes the market and the option.


def _spaced(count: int, kink: float, width: float) -> nodes.Nodes:
    return nodes.spaced(lambda x: (width**2 + (x.sum(axis=1) - kink) ** 2) ** 0.5, count)


SPACED = (
    "spaced(lambda x: ({width}**2 + (x.sum(axis=1) - {kink}) ** 2) ** 0.5, {count})"  # As code.
)
_CELLS: dict[str, Slider | Choice] = {
    "cells": Slider("Cells per side", 7, 2, 10),
    "degree": Slider("Degree in a cell", 10, 2, 14),
}
FAMILIES = {
    "halton": Recipe(
        "Halton",
        nodes.halton,
        {
            "count": Slider("Points in the square", 5000, 200, 12000, 100),
            "boundary": Slider("Far boundary nodes", 141, 10, 300),
        },
    ),
    "uniform": Recipe("Uniform", nodes.uniform, {"degree": Slider("Lattice degree", 70, 10, 110)}),
    "waldron": Recipe("Waldron", nodes.waldron, _CELLS),
    "waldron_lines": Recipe(
        "Waldron and lines",
        nodes.waldron_lines,
        _CELLS
        | {
            "per_line": Slider("Nodes per line", 52, 10, 100),
            "axis_reach": Slider("Reach on the axes", 2.5, 0.5, 7, 0.1),
            "gap": Slider("Gap at the far side", 0.4, 0, 1.5, 0.05),
        },
    ),
    "clustered": Recipe(
        "Clustered",
        nodes.clustered,
        {
            "count": Slider("Interior nodes", 370, 100, 3000, 10),
            "boundary": Slider("Boundary nodes", 20, 5, 100),
            "kink": Slider("Cluster at x + y", 2.0, 0.5, 6, 0.1),
            "width": Slider("Cluster width", 1.0, 0.2, 5, 0.1),
        },
    ),
    "random": Recipe(
        "Random",
        nodes.random,
        {"count": Slider("Interior nodes", 2500, 100, 6000, 100), "seed": Slider("Seed", 0, 0, 50)},
    ),
    "graded": Recipe(
        "Graded", nodes.graded, {"count": Slider("Most nodes", 3000, 300, 6000, 100)}, True
    ),
    "stretched": Recipe(
        "Stretched",
        nodes.stretched,
        {
            "count": Slider("Most nodes", 500, 150, 3000, 50),
            "layout": Choice(
                "Layout in the chart",
                {"lattice": "lattice", "Halton": "halton", "jittered": "jittered"},
            ),
        },
        True,
    ),
    "adaptive": Recipe(
        "Adaptive",
        nodes.adaptive,
        {"count": Slider("Nodes", 1000, 300, 3000, 100), "rounds": Slider("Rounds", 1, 1, 4)},
        True,
    ),
    "spaced": Recipe(
        "Spaced",
        _spaced,
        {
            "count": Slider("Nodes", 2000, 300, 6000, 100),
            "kink": Slider("Finest at x + y", 2.0, 0.5, 6, 0.1),
            "width": Slider("Width of the fine band", 0.4, 0.1, 5, 0.05),
        },
    ),
}

_SPLINE_DEGREE: dict[str, Slider | Choice] = {"degree": Slider("Polynomial degree", 4, 2, 6)}
METHODS = {
    "Shepard": Recipe(
        "Shepard, as published",
        Shepard,
        {
            "degree": Slider("Polynomial degree", 2, 1, 5),
            "extra": Slider("Extra candidates q", 10, 0, 40),
            "mu": Slider("Weight exponent μ", 4.0, 2.5, 8, 0.5),
        },
    ),
    "EnrichedShepard": Recipe(
        "Enriched Shepard",
        EnrichedShepard,
        _SPLINE_DEGREE
        | {
            "product": Slider("Nodes in a weight", 5, 3, 10),
            "mu": Slider("Weight exponent μ", 4.0, 4, 8, 0.5),
        },
    ),
    "RBFFD": Recipe("Plain RBF-FD", RBFFD, _SPLINE_DEGREE),
    "Multiquadric": Recipe(
        "Multiquadric", Multiquadric, {"shape": Slider("Shape (0: by rule)", 0.0, 0, 10, 0.1)}
    ),
}

MARKET = {
    "rate": Slider("Interest rate", 0.03, -0.02, 0.1, 0.005),
    "vol_x": Slider("Volatility of x", 0.15, 0.05, 0.6, 0.01),
    "vol_y": Slider("Volatility of y", 0.15, 0.05, 0.6, 0.01),
    "corr": Slider("Correlation", 0.5, -0.95, 0.95, 0.05),
}
MATURITY = Slider("Years to maturity", 0.2, 0.05, 5, 0.05)
STEPS = Slider("Time steps", 20, 1, 80)
ORDER = Slider("BDF order", 2, 1, 3)


def market_sliders(market: Market, option: Basket) -> dict[str, Slider]:
    """Sliders that start from this market and maturity."""
    starts = market.rate, *market.vol, market.correlation[0, 1]
    sliders = {name: s.at(start) for (name, s), start in zip(MARKET.items(), starts, strict=True)}
    return sliders | {"maturity": MATURITY.at(option.maturity)}


def moved(market: Market, option: Basket, values: Mapping[str, Any]) -> tuple[Market, Basket]:
    """The market and option that `market_sliders` now show."""
    vol = values["vol_x"], values["vol_y"]
    return (
        replace(market, rate=values["rate"], vol=vol, corr=values["corr"]),
        replace(option, maturity=values["maturity"]),
    )
