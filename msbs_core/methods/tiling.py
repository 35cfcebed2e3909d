"""A local method on a lattice of any size, from its basis on a small one.

Away from the edges, every node of a lattice sees the same neighbours. So a point is moved by whole
spacings to the middle of a small lattice, or to the same distance from an edge, and its row is
moved back.
"""

from dataclasses import replace
from functools import cached_property, lru_cache
from math import ceil, pi, sqrt

import numpy as np
from scipy import sparse

from .._support.arrays import Array
from .basis import Basis, Matrices
from .blend import Blend
from .shepard import RBFFD, EnrichedShepard

Local = EnrichedShepard | RBFFD

# On a lattice all the interpolants near a point are about equally good. Leaving out those with
# less than this weight thus moves a value by about this share of its error.
NEGLIGIBLE = 1e-3
KEPT = 1500  # The rows at up to this many places are kept for the next market.


@lru_cache(maxsize=16)
def _tile(method: Local, shape: tuple[int, ...]) -> Blend:
    points = np.indices(shape, dtype=float).reshape(2, -1).T
    return method.blend(replace(method.interpolants(points), kept=True), NEGLIGIBLE)


def _rows(tile: Blend, places: bytes, order: int) -> Matrices:
    return tile.matrices(np.frombuffer(places).reshape(-1, 2), order)


_kept_rows = lru_cache(maxsize=16)(_rows)


class Tiled(Basis):
    """`points` are those of the plane lattice 0, 1, 2, ... in each direction, in any order."""

    def __init__(self, points: Array, method: Local) -> None:
        super().__init__(points)
        whole = points.astype(int)
        self._number = np.empty(whole.max(axis=0) + 1, dtype=np.int32)
        self._number[*whole.T] = np.arange(len(points))
        # An edge bends the stencils within their radius of it, and the blend carries that further.
        self._margin = ceil(sqrt(method.stencil_size(2) / pi)) + 2
        self._shape = tuple(min(side, 2 * self._margin + 1) for side in self._number.shape)
        self._tile = _tile(method, self._shape)

    def _shifts(self, points: Array) -> Array:
        most = np.subtract(self._number.shape, self._shape)
        return np.clip(np.rint(points).astype(int) - self._margin, 0, most)

    def _moved_back(self, nodes: Array, shifts: Array) -> Array:
        """The numbers here of the tile's `nodes`."""
        row, column = np.divmod(nodes, self._shape[1])
        return self._number[row + shifts[..., 0], column + shifts[..., 1]]

    def _rows_back(self, rows: sparse.csr_array, shifts: Array) -> sparse.csr_array:
        columns = self._moved_back(rows.indices, np.repeat(shifts, np.diff(rows.indptr), axis=0))
        return sparse.csr_array((rows.data, columns, rows.indptr), (len(shifts), len(self.points)))

    @cached_property
    def _twins(self) -> tuple[Array, Array]:
        """Each node's twin on the tile, and the shift between them."""
        shifts = self._shifts(self.points)
        return np.ravel_multi_index((self.points.astype(int) - shifts).T, self._shape), shifts

    @property
    def stencils(self) -> Array:
        twins, shifts = self._twins
        return self._moved_back(self._tile.stencils[twins], shifts[:, None])

    @cached_property
    def derivatives(self) -> Matrices:
        twins, shifts = self._twins
        return {a: self._rows_back(d[twins], shifts) for a, d in self._tile.derivatives.items()}

    def matrices(self, points: Array, order: int) -> Matrices:
        shifts = self._shifts(points)
        # Points in a pattern, like the middles of the cells, meet in a few places on the tile.
        places, twins = np.unique((points - shifts).round(11) @ [1, 1j], return_inverse=True)
        rows_at = _kept_rows if len(places) <= KEPT else _rows
        on_tile = rows_at(self._tile, places.tobytes(), order)
        return {axes: self._rows_back(rows[twins], shifts) for axes, rows in on_tile.items()}

    def weights(self, points: Array, order: int = 0) -> Matrices:
        shifts = self._shifts(points)
        on_tile = self._tile.weights(points - shifts, order)
        return {axes: self._rows_back(rows, shifts) for axes, rows in on_tile.items()}
