"""What the solver asks of a method. A method knows nodes, and nothing of finance."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, Protocol

from scipy.spatial import KDTree

from .._support import checks as check
from .._support.arrays import Array
from .polynomials import Axes

Matrices = dict[Axes, Any]


class Basis(ABC):
    """The cardinal functions W_i of a method on the (n, s) nodes `points`.

    `method.basis(points)` returns one. For a method of your own, subclass it with `matrices`.

    >>> import numpy as np
    >>> import msbs_core as ms
    >>> x = np.linspace(0, 1, 20)
    >>> basis = ms.EnrichedShepard().basis(x[:, None])
    >>> np.allclose(basis.derivatives[(0,)] @ x**3, 3 * x**2)
    True
    >>> basis.cardinal([[0.5]]) @ x**3
    array([0.125])
    """

    def __init__(self, points: Array) -> None:
        self.points = points

    @abstractmethod
    def matrices(self, points: Array, order: int) -> Matrices:
        """(m, n) matrices, dense or sparse, for every derivative up to `order` (0, 1 or 2).

        The keys list the axes: () is W_i itself, (0,) is d/dx and (0, 1) is d2/dxdy.
        """

    @cached_property
    def derivatives(self) -> Matrices:
        """The (n, n) derivative matrices at the nodes, keyed like `matrices`."""
        return self.matrices(self.points, 2)

    @cached_property
    def spacing(self) -> Array:
        """Each node's mean distance to its 2s nearest neighbours, shape (n,)."""
        count = min(2 * self.points.shape[1] + 1, len(self.points))
        return KDTree(self.points).query(self.points, count)[0][:, 1:].mean(axis=1)

    def evaluate(self, points: Any, order: int = 0) -> Matrices:
        """(m, n) matrices at (m, s) `points` for each derivative up to `order`, keyed by axes.

        This is `matrices` with checked arguments. The last result is kept for the next call.
        """
        points = check.points(points, self.points.shape[1])
        key = (check.integer("order", order, 0, 2), points.tobytes())
        last = self.__dict__.get("_last")
        if last is None or last[0] != key:
            last = self.__dict__["_last"] = (key, self.matrices(points, order))
        return last[1]

    def cardinal(self, points: Any) -> Any:
        """W_i at (m, s) points, as an (m, n) matrix."""
        return self.evaluate(points)[()].copy()


class Method(Protocol):
    """Anything that turns (n, s) nodes into a `Basis`."""

    def basis(self, points: Array) -> Basis: ...


def require_at_most(points: Array, limit: int, method: object) -> None:
    if len(points) > limit:
        raise ValueError(f"too many nodes: {method!r} takes at most {limit:,}; got {len(points):,}")
