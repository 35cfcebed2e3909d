"""Why a solve is unstable: the rightmost eigenvalues of A, and where their modes sit."""

from typing import Any, NamedTuple

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import ArpackNoConvergence, eigs

from ._support import checks as check
from ._support.arrays import Array
from .surface.solution import Solution

__all__ = ["rightmost"]

DENSE = 500  # Up to this size the whole spectrum is cheap.


class Spectrum(NamedTuple):
    """A mode with eigenvalue z grows like exp(Re z times the time to maturity)."""

    values: Array  # (k,) complex, by falling real part
    modes: Array  # (k, interior) magnitudes, each with a peak of 1
    peaks: Array  # (k, 2), the node at which each mode is largest


def rightmost(solution: Solution, count: int = 6) -> Spectrum:
    """The `count` eigenvalues of `solution.A` with the largest real parts, for any method.

    Returns a named tuple: complex `values` (count,), the magnitudes of their `modes` (count,
    interior), and the `peaks` (count, 2) of those. Solve with check=False to study a blow-up.

    >>> import msbs_core as ms
    >>> solution = ms.solve(ms.paper.MARKET, ms.paper.OPTION, ms.nodes.uniform(24))
    >>> ms.diagnostics.rightmost(solution, count=3).peaks.shape
    (3, 2)
    """
    check.instance("solution", solution, Solution, "what solve returns")
    n = solution.nodes.interior
    values, vectors = _eigenpairs(solution.A, check.integer("count", count, 1, min(n, 100)))
    order = np.lexsort((-values.imag, -values.real.round(9)))[:count]
    modes = abs(vectors[:, order].T)
    peaks = solution.nodes.points[modes.argmax(axis=1)]
    return Spectrum(values[order], modes / modes.max(axis=1, keepdims=True), peaks)


def _eigenpairs(matrix: Any, count: int) -> tuple[Array, Array]:
    n = matrix.shape[0]
    if n > DENSE and sparse.issparse(matrix):
        start = np.random.default_rng(0).standard_normal(n)
        try:  # A few spare ones keep Arnoldi from settling on the wrong part of a cluster.
            return eigs(
                matrix, count + 4, which="LR", v0=start, ncv=2 * count + 60, tol=1e-7, maxiter=500
            )
        except ArpackNoConvergence:
            if n > 6000:
                raise ValueError(
                    f"the eigenvalues did not converge on {n:,} nodes; try fewer than 6,000"
                ) from None
    return linalg.eig(matrix.toarray() if sparse.issparse(matrix) else matrix)
