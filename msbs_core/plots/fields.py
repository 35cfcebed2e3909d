"""Nodes, matrices and functions on the triangle. Each draws on the axes that it is given."""

from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator
from matplotlib.tri import Triangulation
from scipy import sparse
from scipy.spatial import KDTree

from .._support.arrays import Array
from ..nodes import Nodes
from .style import BLUE, GREY, RED, styled


def plane(ax: Any, size: float) -> None:
    """Square axes over [0, size] in both asset prices."""
    span = (-0.03 * size, 1.03 * size)
    ax.set(xlim=span, ylim=span, aspect="equal", xlabel="x", ylabel="y")
    for axis in ax.xaxis, ax.yaxis:
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))


def dot_size(nodes: Nodes, size: float) -> float:
    """Small enough that the dots stay apart where the nodes crowd."""
    gaps = KDTree(nodes.points).query(nodes.points, 3)[0][:, -1]
    return float(np.clip(130 * np.quantile(gaps, 0.3) / size, 1.2, 4))


@styled
def nodes(ax: Any, nodes: Nodes, size: float | None = None) -> None:
    """Draw `nodes` on `ax` over [0, `size`]: interior ones as dots, boundary ones as squares.

    >>> import msbs_core as ms
    >>> fig, ax = ms.plots.figure()
    >>> ms.plots.nodes(ax, ms.nodes.halton(500))
    """
    dot = dot_size(nodes, size or nodes.size)
    inner = nodes.points[: nodes.interior]
    ax.plot(*inner.T, "o", ls="", ms=dot, mew=0, color=BLUE, label=f"{len(inner):,} interior")
    edge = f"{len(nodes.boundary):,} boundary"
    ax.plot(*nodes.boundary.T, "s", ls="", ms=dot + 0.6, mew=0, color=RED, label=edge)
    plane(ax, size or nodes.size)
    ax.legend(loc="upper right", markerscale=4 / dot, handletextpad=0.2, borderaxespad=0)


@styled
def chart(ax: Any, nodes: Nodes) -> None:
    """Draw stretched `nodes` on `ax` in the coordinates that they carry.

    >>> import msbs_core as ms
    >>> fig, ax = ms.plots.figure()
    >>> ms.plots.chart(ax, ms.nodes.stretched(300, ms.paper.MARKET, ms.paper.OPTION))
    """
    flat, dot = nodes.chart(nodes.points), np.clip(60 / len(nodes) ** 0.5, 1, 4)
    ax.plot(*flat[: nodes.interior].T, "o", ls="", ms=dot, mew=0, color=BLUE)
    ax.plot(*flat[nodes.interior :].T, "s", ls="", ms=dot + 0.6, mew=0, color=RED)
    ax.set(aspect="equal", xlabel="across the kink", ylabel="along the kink")


@styled
def sparsity(ax: Any, matrix: Any) -> None:
    """Draw on `ax` where a square `matrix`, dense or sparse, is not zero.

    >>> import numpy as np
    >>> import msbs_core as ms
    >>> fig, ax = ms.plots.figure()
    >>> ms.plots.sparsity(ax, np.eye(10))
    """
    entries = sparse.coo_array(matrix)
    n = entries.shape[0]
    if entries.nnz == n * n:
        ax.set_facecolor(BLUE)
    else:
        dot = max(150 / n, 0.35)
        ax.plot(entries.col, entries.row, "s", ls="", ms=dot, mew=0, color=BLUE, rasterized=True)
    ax.set(xlim=(0, n), ylim=(n, 0), aspect="equal", ylabel="row")
    ax.set_xlabel(f"column ({entries.nnz:,} nonzeros)")
    ax.spines[:].set_visible(True)


@lru_cache(maxsize=4)
def _mesh(data: bytes) -> Triangulation:
    x, y = np.frombuffer(data).reshape(-1, 2).T
    # Sheared first, so that the diagonals of a lattice all run along the kink.
    return Triangulation(x, y, Triangulation(x + y / 2, y).triangles)


def _colours(values: Array, limits: tuple[float, float] | None) -> dict[str, Any]:
    low, high = limits or (values.min(), values.max())
    if low < -0.02 * high and high > -0.02 * low:  # Both signs matter, so zero is white.
        return {"cmap": "RdBu_r", "vmin": -max(-low, high), "vmax": max(-low, high)}
    return {"cmap": "viridis", "vmin": low, "vmax": max(high, low + 1e-12)}


@styled
def field(
    ax: Any,
    points: Array,
    values: Array,
    label: str | None = "",
    limits: tuple[float, float] | None = None,
) -> Any:
    """Draw on `ax` a colour map of (m,) `values` at (m, 2) `points`, and return the image.

    `label` names the colour bar, and None leaves it out. `limits` is its (low, high).

    >>> import msbs_core as ms
    >>> fig, ax = ms.plots.figure()
    >>> points = ms.errors.grid(degree=10)
    >>> image = ms.plots.field(ax, points, points.prod(axis=1), "xy")
    """
    mesh = _mesh(np.asarray(points, dtype=float).tobytes())
    image = ax.tripcolor(
        mesh, values, shading="gouraud", rasterized=True, **_colours(values, limits)
    )
    size = np.max(points)
    ax.plot([0, size, 0, 0], [0, 0, size, 0], color="0.75", lw=0.6, ls="-")
    plane(ax, size)
    if label is not None:
        ax.figure.colorbar(image, cax=ax.inset_axes((1.04, 0, 0.04, 1)), label=label)
    return image


@styled
def surface(
    ax: Any,
    points: Array,
    values: Array,
    label: str = "",
    limits: tuple[float, float] | None = None,
) -> Any:
    """Draw (m,) `values` at (m, 2) `points` as a surface. Returns the 3-D axes that replace `ax`.

    `label` names the height, and `limits` is its (low, high).

    >>> import msbs_core as ms
    >>> fig, ax = ms.plots.figure()
    >>> points = ms.errors.grid(degree=10)
    >>> solid = ms.plots.surface(ax, points, points.prod(axis=1), "xy")
    """
    solid = ax.figure.add_subplot(ax.get_subplotspec(), projection="3d", proj_type="ortho")
    ax.remove()
    mesh, colours = _mesh(np.asarray(points, dtype=float).tobytes()), _colours(values, limits)
    solid.plot_trisurf(mesh, values, lw=0, antialiased=False, rasterized=True, **colours)
    # Heights are hard to read off a slanted axis, so the peak gets its value in figures.
    (x, y), top = np.asarray(points)[np.argmax(values)], np.max(values)
    solid.plot([x], [y], [top], "o", ms=3, color=RED, zorder=10)
    solid.text(x, y, top, f"  {top:.3g}", color=RED, va="bottom", zorder=10)
    solid.set(xlabel="x", ylabel="y", zlim=(colours["vmin"], colours["vmax"]))
    solid.zaxis.set_rotate_label(False)
    solid.set_zlabel(label, labelpad=12, rotation=90)
    solid.zaxis.set_major_formatter("{x:.3g}")
    solid.tick_params(pad=0)
    solid.tick_params(axis="z", pad=5)
    solid.locator_params(nbins=5, steps=[1, 2, 5, 10])
    solid.set_box_aspect((1, 1, 0.75), zoom=0.95)
    solid.view_init(22, -112)
    return solid


@styled
def message(ax: Any, text: str) -> None:
    """Words in place of a picture."""
    ax.set_axis_off()
    ax.text(0.5, 0.5, text, ha="center", va="center", color=GREY, wrap=True, parse_math=False)
