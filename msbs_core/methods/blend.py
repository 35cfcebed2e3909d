"""The multinode Shepard operator: M(x) = sum over j of B_j(x) p_j(x)."""

import os
from concurrent.futures import ThreadPoolExecutor
from functools import cache, cached_property
from itertools import combinations
from typing import Any, Protocol

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from .._support import checks as check
from .._support.arrays import Array
from .basis import Basis, Matrices
from .interpolants import Interpolants
from .polynomials import terms
from .weights import Pairs

CHUNK = 2**22  # Matrix entries assembled at once, which bounds the memory.
BATCH = 2**18  # Numbers in one batch of local solves, which then stays in the cache.
THREADS = min(4, os.cpu_count() or 1)


class Partition(Protocol):
    """A partition of unity with one function per node."""

    reach: int

    def __call__(self, points: Array, order: int) -> Pairs: ...


class Blend(Basis):
    """Local interpolants blended by a partition of unity."""

    def __init__(self, local: Interpolants, partition: Partition) -> None:
        super().__init__(local.cloud.points)
        self._local, self._partition = local, partition

    @property
    def stencils(self) -> Array:
        """(n, m) node indices: row j holds the nodes of interpolant j, node j first."""
        return self._local.stencils

    def weights(self, points: Any, order: int = 0) -> Matrices:
        """B_j and its derivatives at (m, s) points, as sparse (m, n) matrices keyed by axes."""
        points = check.points(points, self.points.shape[1])
        return self._assemble(points, check.integer("order", order, 0, 2), blended=False)

    @cached_property
    def derivatives(self) -> Matrices:
        # At a node all its interpolants agree, so the terms in their values cancel.
        found = self._assemble(self.points, 2, blended=True, skip=1)
        return {(): sparse.eye_array(len(self.points), format="csr")} | found

    def matrices(self, points: Array, order: int) -> Matrices:
        return self._assemble(points, order, blended=True)

    def _assemble(self, points: Array, order: int, blended: bool, skip: int = 0) -> Matrices:
        keys = terms(points.shape[1], order)[skip:]
        n, m = self.stencils.shape
        if not len(points):
            return {axes: sparse.csr_array((0, n)) for axes in keys}
        # A node meets a few tuples; any other point meets all within reach.
        reach = 5 if skip else self._partition.reach
        work = len(points) * reach * m * len(keys)
        # Halving matches the splits of the tree, whose leaves keep each chunk compact:
        # neighbours share interpolants.
        halvings = np.ceil(np.log2(max(work / CHUNK, min(2 * work / BATCH, THREADS), 1)))
        count = int(min(2**halvings, len(points)))
        route = KDTree(points).indices if count > 1 else np.arange(len(points))

        def block(chunk: Array) -> list[Any]:
            pairs = self._partition(chunk, order)
            if blended:
                return self._blend(chunk, pairs, order, skip)
            where, shape = (pairs.point, pairs.patch), (len(chunk), n)
            return [sparse.csr_array((b, where), shape) for b in pairs.weight.T]

        # NumPy and SciPy release the interpreter lock, so threads share out the chunks.
        with ThreadPoolExecutor(THREADS) as pool:
            blocks = list(pool.map(block, np.array_split(points[route], count)))
        if len(blocks) == 1:
            return dict(zip(keys, blocks[0], strict=True))
        back = np.argsort(route)
        return {
            axes: sparse.vstack([block[k] for block in blocks], format="csr")[back]
            for k, axes in enumerate(keys)
        }

    def _blend(self, points: Array, pairs: Pairs, order: int, skip: int) -> list[Any]:
        rule = _product_rule(points.shape[1], order)[:, skip:, skip:]
        count, jets, (n, m) = len(pairs.patch), rule.shape[1], self.stencils.shape
        # Each patch is solved once, for all its points, so the pairs are regrouped by patch.
        first = np.searchsorted(pairs.point, np.arange(len(points) + 1))
        table = sparse.csr_array((np.arange(count), pairs.patch, first), (len(points), n)).tocsc()
        batches, patch, slot = _batches(np.diff(table.indptr), m, jets)
        pair = np.zeros(len(patch), dtype=int)  # Padding repeats a pair, and is never read.
        pair[slot] = table.data
        entries = np.empty((jets, len(patch), m))
        for rows, k in batches:
            slots = pair[rows].reshape(-1, k)
            x = points.take(pairs.point[slots], axis=0)
            local = self._local.cardinals(patch[rows][::k], x, order, skip)
            if order:
                local = np.tensordot(pairs.weight[slots], rule, 1) @ local
            entries[:, rows] = local.reshape(-1, jets, m).swapaxes(0, 1)

        row = np.empty(count, dtype=np.int32)
        row[table.data] = slot
        factor = np.ones(count) if order else pairs.weight[:, 0]
        total = sparse.csr_array((factor, row, first.astype(np.int32)), (len(points), len(patch)))
        columns = self.stencils.take(patch, axis=0).ravel()
        starts = np.arange(0, len(columns) + 1, m, dtype=np.int32)
        shape = (len(patch), n)
        return [total @ sparse.csr_array((e.ravel(), columns, starts), shape) for e in entries]


def _batches(counts: Array, m: int, jets: int) -> tuple[list[tuple[slice, int]], Array, Array]:
    """Lay out each patch's `counts` pairs in rows, padded to k rows a patch within a batch.

    Returns the (rows, k) of each batch, the patch of each row, and the row of each pair.
    """
    busiest = np.argsort(-counts)[: np.count_nonzero(counts)]
    padded = counts[busiest]
    batches, done, rows = [], 0, 0
    while done < len(busiest):
        k = int(padded[done])
        batch = padded[done : done + max(1, BATCH // (m * (m + k * jets)))]
        batch[:] = k
        batches.append((slice(rows, rows + k * len(batch)), k))
        done, rows = done + len(batch), rows + k * len(batch)
    shift = counts - np.cumsum(counts)
    shift[busiest] += np.cumsum(padded) - padded
    return batches, np.repeat(busiest, padded), np.repeat(shift, counts) + np.arange(counts.sum())


@cache
def _product_rule(dim: int, order: int) -> Array:
    """rule[a, c, b]: how often derivative a of B times derivative b of p is in derivative c."""
    keys = terms(dim, order)
    rule = np.zeros((len(keys),) * 3)
    for c, axes in enumerate(keys):
        for size in range(len(axes) + 1):
            for taken in combinations(range(len(axes)), size):
                on_weight = tuple(axes[i] for i in taken)
                on_local = tuple(axis for i, axis in enumerate(axes) if i not in taken)
                rule[keys.index(on_weight), c, keys.index(on_local)] += 1
    return rule
