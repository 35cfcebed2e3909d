"""Edits to a node set at a clicked point. Each returns new nodes."""

import numpy as np
from scipy.spatial import Delaunay, KDTree

from .._support.arrays import Array
from ..points.nodeset import Nodes, arrange

REFINED = 12  # Nodes around a click whose edges are halved.


def add(nodes: Nodes, point: Array) -> Nodes:
    point = nodes.require_inside(point)
    distance = KDTree(nodes.points).query(point[0], 4)[0]
    if distance[0] < 0.01 * distance[-1]:
        raise ValueError("there is a node at this point already")
    return arrange(np.vstack([nodes.points, point]), nodes.size)


def remove(nodes: Nodes, point: Array) -> Nodes:
    nearest = KDTree(nodes.points).query(point)[1]
    if nearest >= nodes.interior and nodes.points[nearest].min() <= 1e-9 * nodes.size:
        raise ValueError("the triangle's three corners carry boundary values, and must stay")
    return arrange(np.delete(nodes.points, nearest, axis=0), nodes.size)


def refine(nodes: Nodes, point: Array) -> Nodes:
    point = nodes.require_inside(point)[0]
    tree = KDTree(nodes.points)
    near = tree.query(point, min(REFINED, len(nodes)))[1]
    corners = Delaunay(nodes.points).simplices
    edges = np.vstack([corners[:, [0, 1]], corners[:, [1, 2]], corners[:, [0, 2]]])
    ends = nodes.points[np.unique(np.sort(edges[np.isin(edges, near).all(axis=1)]), axis=0)]
    middles = ends.mean(axis=1)
    # A sliver along the boundary can have its middle on top of another node.
    clear = tree.query(middles)[0] > np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1) / 10
    return arrange(np.vstack([nodes.points, middles[clear]]), nodes.size)


TOOLS = {"Add": add, "Remove": remove, "Refine": refine}
