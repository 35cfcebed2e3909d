"""Which nodes each local interpolant uses. Nothing here depends on the order of the nodes."""

from math import comb

import numpy as np
from scipy.spatial import KDTree

from .._support import checks as check
from .._support import threads
from .._support.alerts import finding
from .._support.arrays import Array
from .polynomials import vandermonde

TIE = 1e-9  # Numbers this close, relatively, are equal: rounding must not pick a winner.
DEGENERATE = 1e-4  # A pivot this small, per unit of scale, means that no polynomial fits.
WIDEST = 16  # A search grows to at most this many times its first size.
BATCH = 2**20  # Numbers in one batch of small matrices.
FIT_WORK = 2e9  # The most nodes times stencil size squared: a few minutes.


class Cloud:
    """Distinct points of shape (n, s), with a neighbour search that breaks ties by position."""

    def __init__(self, points: Array) -> None:
        self.points = check.points(points)
        self.points.flags.writeable = False  # The tree and the stencils would go stale.
        if len(self.points) < 2:
            raise ValueError(f"points must hold at least 2 nodes; got {len(self.points)}")
        self.tree = KDTree(self.points)
        self.extent = float(np.ptp(self.points, axis=0).max())
        twins = self.tree.query_pairs(1e-12 * self.extent, output_type="ndarray")
        if len(twins):
            i, j = twins[0]
            raise ValueError(f"points must be distinct; {self.name(i)} is also node {j}")
        ranks = [levels(axis, 1e-13 * self.extent) for axis in self.points.T]
        self._rank = np.argsort(np.lexsort(ranks[::-1]))

    def name(self, node: int) -> str:
        return f"node {node} at {check.show(self.points[node])}"

    def nearest(self, points: Array, count: int, spare: int = 4) -> Array:
        """The `count` nodes nearest to each of (m, s) points, by distance: shape (m, count)."""
        n = len(self.points)
        asked = min(count + spare, n)
        workers = threads.available() if len(points) > 500 else 1
        distance, index = self.tree.query(points, asked, workers=workers)
        ring = np.cumsum(np.diff(distance, prepend=0.0) > TIE * distance, axis=1)
        order = np.argsort(ring * n + self._rank[index], axis=1, kind="stable")
        result = np.take_along_axis(index, order[:, :count], axis=1).astype(np.int32)
        cut = ring[:, count - 1] == ring[:, -1]
        if asked < n and cut.any():  # The last ring may go on past what was asked for.
            result[cut] = self.nearest(points[cut], count, 4 * spare)
        return result

    def local(self, stencils: Array) -> tuple[Array, Array]:
        """Each stencil centred on its first node and scaled to the unit ball, and its radius."""
        offsets = self.points.take(stencils, axis=0)
        offsets -= offsets[:, :1].copy()
        radius = np.sqrt(np.einsum("jks,jks->jk", offsets, offsets).max(axis=1))
        radius[radius == 0] = self.extent
        return offsets / radius[:, None, None], radius


def levels(values: Array, tolerance: float) -> Array:
    """The rank of each value among the distinct ones; those within `tolerance` share a rank."""
    order = np.argsort(values)
    ranks = np.empty(len(values), dtype=int)
    ranks[order] = np.cumsum(np.diff(values[order], prepend=values.min()) > tolerance)
    return ranks


def _batches(count: int, cost: int) -> list[Array]:
    return np.array_split(np.arange(count), max(1, min(count, count * cost // BATCH)))


def _leja(cloud: Cloud, candidates: Array, degree: int) -> tuple[Array, Array]:
    """Pivot rows of each Vandermonde LU (Bos et al. 2010), and whether all pivots were sound."""
    matrix = vandermonde(cloud.local(candidates)[0], degree).transpose(2, 0, 1)
    rows = np.arange(len(candidates))
    chosen = np.empty((len(rows), len(matrix)), dtype=int)
    sound = np.ones(len(rows), dtype=bool)
    for k, column in enumerate(matrix):
        size = abs(column)
        largest = size.max(axis=1)
        # Among tied pivots the nearest candidate wins, so the node itself comes first.
        pivot = np.argmax(size >= (1 - TIE) * largest[:, None], axis=1)
        sound &= largest > _floor(degree)
        factor = column / np.where(sound, column[rows, pivot], 1.0)[:, None]
        matrix[k + 1 :] -= matrix[k + 1 :, rows, pivot, None] * factor
        chosen[:, k] = candidates[rows, pivot]
    return chosen, sound


def _floor(degree: int) -> float:
    # Sound pivots shrink with the degree, as the monic Chebyshev polynomials do.
    return DEGENERATE * 4.0 ** -max(degree - 2, 0)


def require_nodes(cloud: Cloud, needed: int, degree: int) -> None:
    if len(cloud.points) * needed**2 > FIT_WORK:
        raise ValueError(
            f"stencils of {needed:,} nodes at degree {degree} are too large for "
            f"{len(cloud.points):,} nodes: nodes times size squared must be at most {FIT_WORK:.0e}"
        )
    if len(cloud.points) < needed:
        cause = (
            f"too few nodes: degree {degree} with these settings needs at least {needed}; "
            f"got {len(cloud.points)}"
        )
        raise ValueError(finding(cause, "Add nodes, or lower the degree", "more nodes"))


def leja_tuples(cloud: Cloud, degree: int, pool: int, nodes: Array | None = None) -> Array:
    """(len(nodes), tau) discrete Leja points, from each node's `pool` nearest nodes.

    Where the pool lies on a curve of that degree, it is doubled until it does not.
    """
    n, dim = cloud.points.shape
    tau = comb(dim + degree, dim)
    nodes = np.arange(n) if nodes is None else nodes
    tuples = np.empty((len(nodes), tau), dtype=np.int32)
    pending, widest = np.arange(len(nodes)), min(n, WIDEST * pool)
    while True:
        failed = []
        for batch in _batches(len(pending), pool * tau):
            rows = pending[batch]
            candidates = cloud.nearest(cloud.points[nodes[rows]], pool)
            tuples[rows], sound = _leja(cloud, candidates, degree)
            failed.append(rows[~sound])
        pending = np.concatenate(failed)
        if not pending.size:
            return tuples
        if pool >= widest:
            cause = (
                f"{cloud.name(nodes[pending[0]])} has degenerate neighbours: no polynomial of "
                f"degree {degree} is fixed by its {pool} nearest nodes, which lie on or near a "
                "curve"
            )
            advice = (
                "If the nodes lie much closer along one axis than another, scale the axes with "
                "Charted, or use Product on a grid. Else spread the nodes, or lower the degree"
            )
            raise ValueError(finding(cause, advice, "lower degree"))
        pool = min(2 * pool, widest)


def stencils(cloud: Cloud, degree: int, size: int) -> Array:
    """(n, size) nearest nodes; where those fix no polynomial, Leja points replace the last."""
    result = cloud.nearest(cloud.points, size)
    tau = comb(cloud.points.shape[1] + degree, degree)
    flat = []
    for batch in _batches(len(result), size * tau):
        matrix = np.ascontiguousarray(vandermonde(cloud.local(result[batch])[0], degree))
        gram = matrix.transpose(0, 2, 1) @ matrix + 1e-14 * size * np.eye(tau)
        pivots = np.linalg.cholesky(gram).diagonal(axis1=1, axis2=2)
        flat.append(batch[pivots.min(axis=1) < max(10 * _floor(degree), 1e-5)])
    nodes = np.concatenate(flat)
    if nodes.size:
        leja = leja_tuples(cloud, degree, min(2 * size, len(result)), nodes)
        same = result[nodes][:, :, None] == leja[:, None, :]
        merged = np.hstack([result[nodes], leja])
        # Keep every Leja point once, then the nearest others, and leave them in order.
        priority = np.hstack([np.where(same.any(axis=2), 0, 1), np.where(same.any(axis=1), 2, 0)])
        keep = np.sort(np.argsort(priority, axis=1, kind="stable")[:, :size], axis=1)
        result[nodes] = np.take_along_axis(merged, keep, axis=1)
    return result
