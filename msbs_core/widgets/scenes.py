"""A field over the nodes, as plain arrays that the browser and Matplotlib both can draw."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import Delaunay

from .. import diagnostics
from .._support.alerts import collect
from .._support.arrays import Array
from ..points import spacing
from .run import Run

# Each field's label, and its colours. Those with the first are sizes, and can take a log scale.
SIZES, PLAIN, SIGNED = "magma_r", "viridis", "RdBu_r"
FIELDS = {
    "error_map": ("error", SIZES),
    "price": ("price", PLAIN),
    "delta": ("delta in x", PLAIN),
    "gamma": ("gamma in x", PLAIN),
    "exercise": ("exercised", "Oranges"),
    "spacing": ("node spacing", SIZES),
    "lebesgue": ("Lebesgue function", SIZES),
    "nodes": ("", PLAIN),
}
DECADES = 4  # Of error below the peak. More would spend the colours on what does not matter.


class Layer(NamedTuple):
    """One run: `values` at the `points` of a mesh, and what is drawn over them."""

    title: str
    points: Array
    triangles: Array
    values: Array
    nodes: Array
    interior: int
    peak: Array | None
    stencil: Array


class Scene(NamedTuple):
    """Runs side by side, on one colour scale. Boxes are (x, y, width, height)."""

    layers: list[Layer]
    label: str
    colours: str
    log: bool
    low: float
    high: float
    axes: tuple[str, str]
    home: list[float]
    whole: list[float]


def compose(view: str, runs: dict[str, Run], log: bool, in_chart: bool, stencil: Array) -> Scene:
    """`runs` go by their titles, with the current one last. `stencil` holds nodes of that one."""
    *_, now = runs.values()
    layers = [
        _layer(view, title, run, in_chart, stencil if run is now else stencil[:0])
        for title, run in runs.items()
    ]
    label, colours = FIELDS[view]
    log = log and colours == SIZES
    tops = [abs(layer.values).max(initial=1e-16) for layer in layers]
    low, high = min(layer.values.min(initial=np.inf) for layer in layers), max(tops)
    if view == "error_map":
        high = max(high, *(run.shown_peak.error for run in runs.values()))
        low = min(high / 10**DECADES, min(tops) / 100, 1e-4) if log else -high
        if log:  # Interpolating signed values would draw every zero between the samples as a crack.
            label, layers = "|error|", [each._replace(values=abs(each.values)) for each in layers]
        else:
            colours = SIGNED
    elif colours == SIZES:
        low = max(low, 1) if view == "lebesgue" else low
    elif view in ("exercise", "nodes"):
        low, high = 0, 1
    else:
        high = max(layer.values.max() for layer in layers)
    whole = _box(np.max([layer.nodes.max(axis=0) for layer in layers], axis=0))
    weights, _, strike = now.setup.option.band()
    home = whole if in_chart or now.unstable else _box(np.full(2, 1.5 * strike / weights.min()))
    axes = ("across the kink", "along the kink") if in_chart else ("x", "y")
    high = max(high, low + 1e-6 * abs(low), low + 1e-30)
    return Scene(layers, label, colours, log, float(low), float(high), axes, home, whole)


def _box(extent: Array) -> list[float]:
    margin = 0.04 * extent.max()  # So that nodes and a peak on the axes are in plain view.
    return [-float(margin), -float(margin), *(extent + 2 * margin).tolist()]


def _layer(view: str, title: str, run: Run, in_chart: bool, stencil: Array) -> Layer:
    nodes = run.setup.nodes
    place = nodes.chart if in_chart else np.asarray
    shown = nodes.covers(run.samples) if in_chart else slice(None)
    triangles = Delaunay(place(run.samples[shown])).simplices if in_chart else run.triangles
    marked = view == "error_map" and (not in_chart or nodes.covers(run.shown_peak.point[None])[0])
    with collect():  # The run has given the same warnings.
        values = _values(view, run)[shown]
    return Layer(
        title,
        place(run.samples[shown]),
        triangles[:0] if view == "nodes" else triangles,
        values,
        place(nodes.points),
        nodes.interior,
        place(run.shown_peak.point[None])[0] if marked else None,
        place(nodes.points[stencil]),
    )


def _values(view: str, run: Run) -> Array:
    solution, points = run.solution, run.samples
    match view:
        case "error_map":
            return run.error
        case "delta":
            return solution.delta(points)[:, 0]
        case "gamma":
            return solution.gamma(points)[:, 0, 0]
        case "exercise":
            return 1.0 * solution.exercised(points)
        case "spacing":
            nodes = solution.nodes.points
            return spacing.between(nodes, spacing.measured(nodes))(points)
        case "lebesgue":
            return diagnostics.lebesgue(solution.nodes, solution.method, points)
    return run.prices
