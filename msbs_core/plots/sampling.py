"""Meshes on which a quantity of a solution, drawn linearly in each triangle, is true to it."""

from collections.abc import Callable
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from scipy.spatial import Delaunay

from .. import diagnostics, errors
from .._support.arrays import Array
from ..nodes import Nodes
from ..points import spacing
from ..surface import peaks
from ..surface.solution import Solution
from ..surface.stretching import Stretched

FAITHFUL = 0.02  # An edge is halved while a line misses its middle by this share of the range.
HALVINGS = 5
MOST = 40_000  # Points. No halving starts that would pass this.


class Quantity(NamedTuple):
    label: str
    colours: str
    at: Callable[[Solution, Array], Array]
    log: bool = False  # Whether its size can take a logarithmic scale.


def _spacing(solution: Solution, points: Array) -> Array:
    nodes = solution.nodes.points
    return spacing.between(nodes, spacing.measured(nodes))(points)


def _lebesgue(solution: Solution, points: Array) -> Array:
    return diagnostics.lebesgue(solution.nodes, solution.method, points)


QUANTITIES = {
    "error": Quantity("error", "magma_r", errors.surface, log=True),
    "price": Quantity("price", "viridis", Solution.__call__),
    "delta": Quantity("delta in x", "viridis", lambda s, x: s.delta(x)[:, 0]),
    "gamma": Quantity("gamma in x", "viridis", lambda s, x: s.gamma(x)[:, 0, 0]),
    "exercise": Quantity("exercised", "Oranges", lambda s, x: 1.0 * s.exercised(x)),
    "spacing": Quantity("node spacing", "magma_r", _spacing, log=True),
    "lebesgue": Quantity("Lebesgue function", "magma_r", _lebesgue, log=True),
}


class Mesh(NamedTuple):
    """Triangles are drawn in the chart of the nodes, so that none reaches across a thin band."""

    flat: Array
    points: Array
    triangles: Array

    def in_chart(self, nodes: Nodes) -> "Mesh":
        """The part that the nodes cover, with the chart's coordinates as its points."""
        last = nodes.corners.max(axis=0)
        inside = (abs(self.flat - last / 2) <= last / 2 * (1 + 1e-9)).all(axis=1)
        inside &= nodes.unchart(self.flat).sum(axis=1) <= nodes.size * (1 + 1e-9)
        return Mesh(self.flat, self.flat, self.triangles[inside[self.triangles].all(axis=1)])


def _placed(nodes: Nodes, flat: Array) -> Array:
    points = nodes.unchart(flat).clip(0)
    return points * (nodes.size / np.maximum(points.sum(axis=1, keepdims=True), nodes.size))


def _mesh(nodes: Nodes, flat: Array) -> Mesh:
    return Mesh(flat, _placed(nodes, flat), Delaunay(flat).simplices)


_first: WeakKeyDictionary[Nodes, tuple[float, Mesh]] = WeakKeyDictionary()  # For moving sliders.


def first_mesh(nodes: Nodes, kink_size: float) -> Mesh:
    """The nodes, and points between those within twice the `kink_size` of the origin."""
    if nodes in _first and _first[nodes][0] == kink_size:
        return _first[nodes][1]
    flat = peaks.flat_probes(nodes)
    if isinstance(nodes, Stretched):  # The chart goes on past the band, to the triangle's sides.
        width, away = nodes.shape[0] - 1, np.geomspace(1e-3, 3, 16)
        rows = np.meshgrid(
            width * np.append(-away, 1 + away), np.arange(2 * nodes.shape[1] - 1) / 2
        )
        flat = np.vstack([flat, np.column_stack([each.ravel() for each in rows])])
    else:
        near = (flat.sum(axis=1) < 2 * (kink_size or nodes.size)) | (flat.min(axis=1) == 0)
        flat = flat[near | (np.arange(len(flat)) < len(nodes))]
    _first[nodes] = kink_size, _mesh(nodes, flat)
    return _first[nodes][1]


def sample(solution: Solution, what: str, halvings: int = HALVINGS) -> tuple[Mesh, Array]:
    """A mesh over the whole triangle, and the values of one of the `QUANTITIES` on it."""
    nodes, at = solution.nodes, QUANTITIES[what].at
    mesh = first_mesh(nodes, solution.domain.kink_size)
    values = at(solution, mesh.points)
    doubtful = abs(values) > FAITHFUL / 2 * abs(values).max()
    for _ in range(halvings):
        edges = np.unique(
            np.sort(mesh.triangles[:, [[0, 1], [1, 2], [2, 0]]]).reshape(-1, 2), axis=0
        )
        edges = edges[doubtful[edges].any(axis=1)]
        if not 0 < len(edges) <= MOST - len(values):
            break
        middles = mesh.flat[edges].mean(axis=1)
        new = at(solution, _placed(nodes, middles))
        missed = abs(new - values[edges].mean(axis=1))
        mesh, values = _mesh(nodes, np.vstack([mesh.flat, middles])), np.append(values, new)
        doubtful = np.append(
            np.zeros(len(doubtful), dtype=bool), missed > FAITHFUL * np.ptp(values)
        )
    return mesh, values
