"""The explorer's controls, and the run that they describe."""

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

import ipywidgets as ui

from .. import paper
from ..finance.contracts import Basket
from ..finance.market import Market
from ..nodes import Nodes
from .controls import (
    FAMILIES,
    MARKET,
    MATURITY,
    METHODS,
    ORDER,
    SPACED,
    STEPS,
    Choice,
    Recipe,
    Slider,
)
from .run import Setup

OWN = "own"  # The family of nodes that were uploaded or edited.

GROUPS: dict[str, Mapping[str, Slider | Choice]] = {
    "Market": {
        **MARKET,
        "yield_x": Slider("Dividend yield of x", 0.0, 0, 0.1, 0.005),
        "yield_y": Slider("Dividend yield of y", 0.0, 0, 0.1, 0.005),
    },
    "Option": {
        "kind": Choice("Basket option", {"call": "call", "put": "put"}),
        "american": Choice("Exercise", {"European": False, "American": True}),
        "strike": Slider("Strike", 1.0, 0.25, 3, 0.05),
        "maturity": MATURITY,
        "weight": Slider("Weight of x", 0.5, 0.2, 0.8, 0.05),
    },
    "Time": {"steps": STEPS, "order": ORDER},
}


def _preset(name: str, experiment: paper.Experiment) -> dict[str, Any]:
    method = type(experiment.method).__name__
    arguments = {f"{method}.{k}": v for k, v in vars(experiment.method).items() if v is not None}
    return {"family": name, "method": method, **arguments}


_EXPERIMENTS = sorted(paper.EXPERIMENTS.items(), key=lambda item: item[0] != "halton")
PRESETS: dict[str, Any] = {
    f"Figure {e.figure}: {e.title}": _preset(name, e) for name, e in _EXPERIMENTS
} | {
    "The published method blows up": {"vol_x": 0.3, "vol_y": 0.3, "maturity": 1.0},
    "Enriched, on graded nodes": {"family": "graded", "method": "EnrichedShepard"},
    "Enriched, on stretched nodes": {
        "family": "stretched",
        "method": "EnrichedShepard",
        "order": 3,
    },
    "An American put": {
        "family": "stretched",
        "stretched.count": 1500,
        "method": "EnrichedShepard",
        "kind": "put",
        "american": True,
        "rate": 0.06,
        "maturity": 1.0,
        "steps": 60,
    },
}


class Form:
    """`controls` maps names like "vol_x" and "halton.count" to widgets."""

    def __init__(self, on_change: Callable[..., None]) -> None:
        self._on_change, self._quiet = on_change, False
        self._build = lru_cache(maxsize=4)(lambda name, *args: FAMILIES[name].make(**dict(args)))
        self.own: tuple[str, Nodes] | None = None
        self.controls: dict[str, Any] = {}
        self.pages = {
            "Nodes": self._menu("family", "Node family", FAMILIES, {"Uploaded or edited": OWN}),
            "Method": self._menu("method", "Method", METHODS, {}),
        } | {title: ui.VBox(self._add("", specs)) for title, specs in GROUPS.items()}
        self._defaults = {name: control.value for name, control in self.controls.items()}
        for control in self.controls.values():
            control.observe(self._changed, "value")

    def _changed(self, _: Any) -> None:
        if not self._quiet:
            self._on_change()

    def _add(self, prefix: str, specs: Mapping[str, Slider | Choice]) -> list[Any]:
        added = {prefix + name: spec.widget() for name, spec in specs.items()}
        self.controls |= added
        return list(added.values())

    def _menu(
        self, key: str, label: str, recipes: Mapping[str, Recipe], more: dict[str, str]
    ) -> Any:
        """A menu, followed by the sliders of whatever it has selected."""
        menu = self._add("", {key: Choice(label, {r.label: n for n, r in recipes.items()} | more)})
        sliders = {name: self._add(f"{name}.", r.sliders) for name, r in recipes.items()}
        page = ui.VBox(menu + sliders[menu[0].value])
        menu[0].observe(lambda c: setattr(page, "children", menu + sliders.get(c.new, [])), "value")
        return page

    def set(self, values: Mapping[str, Any], reset: bool = False, **cause: bool) -> None:
        """Move several controls, with one update at the end."""
        self._quiet = True
        try:
            for name, value in ({**self._defaults, **values} if reset else values).items():
                self.controls[name].value = value
        finally:
            self._quiet = False
        self._on_change(**cause)

    def shows(self, preset: Mapping[str, Any]) -> bool:
        return self._values() == {**self._defaults, **preset}

    def _arguments(self, name: str) -> dict[str, Any]:
        prefix = f"{name}."
        return {
            k.removeprefix(prefix): v for k, v in self._values().items() if k.startswith(prefix)
        }

    def _values(self) -> dict[str, Any]:
        # A browser's slider steps carry rounding, like 0.30000000000000004.
        values = {name: control.value for name, control in self.controls.items()}
        return {name: round(v, 10) if isinstance(v, float) else v for name, v in values.items()}

    def setup(self) -> Setup:
        v = self._values()
        market = Market(
            v["rate"], (v["vol_x"], v["vol_y"]), v["corr"], (v["yield_x"], v["yield_y"])
        )
        weights = v["weight"], round(1 - v["weight"], 10)
        option = Basket(v["strike"], v["maturity"], weights, v["kind"], v["american"])
        settings = self._arguments(v["method"])
        if v["method"] == "Multiquadric":
            settings["shape"] = settings["shape"] or None
        method = METHODS[v["method"]].make(**settings)

        name, call = v["family"], None
        if name != OWN:
            arguments = self._arguments(name)
            words = [f"{key}={value!r}" for key, value in arguments.items()]
            if FAMILIES[name].fitted:
                arguments |= {"market": market, "option": option}
                words += ["market=market", "option=option"]
            label, nodes = FAMILIES[name].label, self._build(name, *arguments.items())
            call = SPACED.format(**arguments) if name == "spaced" else f"{name}({', '.join(words)})"
        elif self.own is None:
            raise ValueError(
                "there are no nodes of your own yet. Press Upload nodes, or choose a Node family"
            )
        else:
            label, nodes = self.own
        return Setup(
            market,
            option,
            nodes,
            method,
            v["steps"],
            v["order"],
            label,
            call,
            METHODS[v["method"]].label,
        )
