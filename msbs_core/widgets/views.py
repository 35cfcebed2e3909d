"""The explorer's views as Matplotlib figures: all for export, and the slow ones for the screen."""

from typing import Any

from matplotlib.colors import LogNorm, Normalize
from matplotlib.tri import Triangulation

from .. import errors, plots
from ..plots.style import BLUE, RED, Figure, styled
from .run import Run
from .scenes import Scene

VIEWS = {
    "Error": "error_map",
    "Price": "price",
    "Delta": "delta",
    "Gamma": "gamma",
    "Exercise region": "exercise",
    "Node spacing": "spacing",
    "Lebesgue function": "lebesgue",
    "Nodes alone": "nodes",
    "Error surface": "error_surface",
    "Error against time step": "history",
    "Sparsity": "sparsity",
    "Rightmost eigenvalues": "eigenvalues",
}


@styled
def of_scene(scene: Scene, window: list[float], size: tuple[float, float]) -> Figure:
    """What the live plot shows in this (x, y, width, height) `window`."""
    figure, axes = plots.figure(len(scene.layers), size, squeeze=False, sharey=True)
    norm = (LogNorm if scene.log else Normalize)(scene.low, scene.high)
    x, y, width, height = window
    for ax, layer in zip(axes[0], scene.layers, strict=True):
        if scene.label:
            mesh = Triangulation(layer.points[:, 0], layer.points[:, 1], layer.triangles)
            values = layer.values.clip(scene.low) if scene.log else layer.values
            image = ax.tripcolor(
                mesh, values, norm=norm, cmap=scene.colours, shading="gouraud", rasterized=True
            )
        inner, edge = layer.nodes[: layer.interior], layer.nodes[layer.interior :]
        ax.plot(*inner.T, "o", ls="", ms=1.7, color="black", mec="white", mew=0.2)
        ax.plot(*edge.T, "s", ls="", ms=2, mew=0, color=BLUE)
        if layer.peak is not None:
            ax.plot(*layer.peak, "o", ms=12, mfc="none", mew=1.5, color=BLUE)
        ax.set(xlim=(x, x + width), ylim=(y, y + height), aspect="equal", xlabel=scene.axes[0])
        ax.set_title(layer.title, parse_math=False)
    axes[0, 0].set_ylabel(scene.axes[1])
    if scene.label:
        figure.colorbar(image, cax=ax.inset_axes((1.04, 0, 0.04, 1)), label=scene.label)
    return figure


@styled
def other(view: str, runs: dict[str, Run], size: tuple[float, float]) -> Figure:
    """A view that is no field over the nodes. The current run is the last."""
    columns = {"history": 1, "eigenvalues": 2}.get(view, len(runs))
    figure, (axes,) = plots.figure(columns, size, squeeze=False)
    *_, now = runs.values()
    for k, (title, run) in enumerate(runs.items()):
        colour, name = (BLUE if run is now else RED), title.partition(":")[0] * (len(runs) > 1)
        if view == "history":
            plots.history(axes[0], run.table, name, colour)
        elif view == "eigenvalues":
            plots.eigenvalues(axes[0], run.spectrum, name, colour)
        else:
            _one_run(view, axes[k], run, max(r.peak.error for r in runs.values())).set_title(
                title, parse_math=False
            )
    if view == "eigenvalues":
        plots.modes(axes[1], now.solution, now.spectrum)
        axes[1].set(title="Where the modes peak", xlim=axes[1].get_xlim())
    return figure


def _one_run(view: str, ax: Any, run: Run, top: float) -> Any:
    if view == "sparsity":
        plots.sparsity(ax, run.solution.matrix())
        return ax
    points = errors.grid(errors.window(run.solution))
    return plots.surface(ax, points, abs(run.grid_error), "absolute error", (0, top))
