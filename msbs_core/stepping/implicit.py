"""The matrices I - c A of the implicit steps, dense or sparse."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator, eigsh, gmres, splu

from .._support.alerts import InstabilityError
from .._support.arrays import Array

DENSE = 0.1  # With this share of nonzeros the factors fill in, and LAPACK is the faster.
KEPT = 8  # Factorisations. BDF3 and its start use four, and uneven dates ever new ones.
BORROW = 1000  # From this many unknowns, a dozen triangular solves cost less than a factorisation.
RESIDUAL = 1e-16  # Per unknown, so that GMRES matches the rounding of a direct solve.
ITERATIONS = 80  # Past this it has cost as much as a factorisation, at any size.

SINGULAR = "the matrix of a time step is singular. Try more steps, or EnrichedShepard()"


class Implicit:
    """Solves (I - c A) u = b for any c, and keeps the factors of the last few."""

    def __init__(self, matrix: Any) -> None:
        self.matrix = matrix
        self._solvers: dict[float, Callable[[Array, bool], Array]] = {}

    def __getstate__(self) -> dict[str, Any]:
        return {"matrix": self.matrix, "_solvers": {}}  # SuperLU cannot be pickled.

    def system(self, c: float) -> Any:
        return sparse.eye_array(self.matrix.shape[0]) - c * self.matrix

    def __call__(self, c: float, rhs: Array, transposed: bool = False) -> Array:
        key = _key(c)
        solver = self._solvers.pop(key, None) or _factor(self.system(c))
        self._solvers[key] = solver
        for old in list(self._solvers)[:-KEPT]:
            self._solvers.pop(old, None)
        return solver(rhs, transposed)

    def borrowing(self, usual: float, c: float, rhs: Array) -> Array:
        """The same solution, for a c that is needed once, from the factors at the `usual` c.

        With M = I - usual A and q = c / usual, M^-1 (I - c A) = q I + (1 - q) M^-1. If A is stable
        its eigenvalues lie between 1 and q, so GMRES needs a dozen iterations at any size.
        """
        n, q = len(rhs), c / usual
        if c == usual or _key(c) in self._solvers or n < BORROW or not np.isfinite(rhs).all():
            return self(c, rhs)
        shifted = LinearOperator((n, n), lambda v: q * v + (1 - q) * self(usual, v), dtype=float)
        u, failed = gmres(
            shifted, self(usual, rhs), rtol=RESIDUAL * n, restart=ITERATIONS, maxiter=1
        )
        return self(c, rhs) if failed else u

    def condition(self, c: float) -> float:
        """The 2-norm condition number of I - c A, by Lanczos iteration at both ends."""
        system = self.system(c)
        n = system.shape[0]
        if n <= 100:
            return float(np.linalg.cond(system @ np.eye(n)))
        transpose = system.T

        def largest(product: Callable[[Array], Array]) -> float:
            start = np.random.default_rng(0).standard_normal(n)
            gram = LinearOperator((n, n), product, dtype=float)
            return eigsh(gram, 1, v0=start, tol=1e-3, return_eigenvectors=False)[0]

        forward = largest(lambda v: transpose @ (system @ v))
        return float(np.sqrt(forward * largest(lambda v: self(c, self(c, v), True))))


def _key(c: float) -> float:
    return float(f"{c:.13g}")  # Steps that differ by rounding alone share their factors.


def _factor(system: Any) -> Callable[[Array, bool], Array]:
    if sparse.issparse(system) and system.nnz > DENSE * system.shape[0] ** 2:
        system = system.toarray()
    if not sparse.issparse(system):
        *factors, singular = linalg.lapack.dgetrf(system)
        if singular:
            raise InstabilityError(SINGULAR)
        return lambda b, flip: linalg.lapack.dgetrs(*factors, b, trans=int(flip))[0]
    try:
        # The pattern is nearly symmetric, and ordering it as such cuts the fill.
        lu = splu(
            sparse.csc_array(system),
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=0.01,
            relax=1,
            panel_size=4 if system.shape[0] < 10_000 else 16,
            options={"SymmetricMode": True},
        )
    except RuntimeError as error:
        raise InstabilityError(SINGULAR) from error
    return lambda b, flip: lu.solve(b, "T" if flip else "N")
