"""The largest value of a function over the triangle, which a regular grid can step over."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.spatial import Delaunay, KDTree

from .._support.arrays import Array
from ..points.nodeset import Nodes

CLIMBERS = 16, 8, 3, 1  # The highest hills that are followed, in each round.
PATTERN = np.stack(np.meshgrid(*[np.linspace(-1, 1, 5)] * 2), axis=-1).reshape(-1, 2)


class Peak(NamedTuple):
    error: float
    point: Array  # (2,)


def probes(nodes: Nodes) -> Array:
    """The nodes, the middle of each cell between them, and their shadows on the axes.

    An error varies on the scale of the node spacing, so each of its hills holds a probe.
    """
    points = nodes.points
    shadows = [points * axis for axis in np.eye(2)]
    tree = KDTree(points)
    bare = [np.unique(s[tree.query(s, 2)[1].ravel()], axis=0) for s in shadows]
    rim = [_with_halfway(side[:, k], k) for k, side in enumerate(bare)]
    return np.vstack([points, points[Delaunay(points).simplices].mean(axis=1), *rim])


def _with_halfway(positions: Array, axis: int) -> Array:
    positions = np.unique(positions)
    return np.outer(np.append(positions, (positions[1:] + positions[:-1]) / 2), np.eye(2)[axis])


def climb(height: Callable[[Array], Array], points: Array, heights: Array, size: float) -> Peak:
    """From the `heights` at (m, 2) `points`, search ever closer around the highest hilltops."""
    high = np.argsort(-heights)[: 20 * CLIMBERS[0]]
    distance, near = KDTree(points).query(points[high], min(7, len(points)))
    tops = heights[high] >= heights[near].max(axis=1)
    points, heights, reach = points[high[tops]], heights[high[tops]], distance[tops, -1]
    for count in CLIMBERS:
        best = np.argsort(-heights)[:count]
        tried = (points[best, None] + reach[best, None, None] * PATTERN).clip(0)
        tried *= size / np.maximum(tried.sum(axis=-1, keepdims=True), size)
        found = height(tried.reshape(-1, 2)).reshape(len(best), -1)
        points = tried[np.arange(len(best)), found.argmax(axis=1)]
        heights, reach = found.max(axis=1), reach[best] / 2
    return Peak(float(heights[0]), points[0])
