"""The matrices I - c A of the implicit steps: factored once each, dense or sparse."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator, eigsh, splu

from .._support.alerts import InstabilityError
from .._support.arrays import Array


class Implicit:
    """Solves (I - c A) u = b for any c."""

    def __init__(self, matrix: Any) -> None:
        self._matrix = matrix
        self._solvers: dict[float, Callable[[Array, bool], Array]] = {}

    def __getstate__(self) -> dict[str, Any]:
        return {"_matrix": self._matrix, "_solvers": {}}  # SuperLU cannot be pickled.

    def system(self, c: float) -> Any:
        return sparse.eye_array(self._matrix.shape[0]) - c * self._matrix

    def __call__(self, c: float, rhs: Array, transposed: bool = False) -> Array:
        if c not in self._solvers:
            self._solvers[c] = _factor(self.system(c))
        return self._solvers[c](rhs, transposed)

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


def _factor(system: Any) -> Callable[[Array, bool], Array]:
    if not sparse.issparse(system):
        factors = linalg.lu_factor(system, check_finite=False)
        return lambda b, flip: linalg.lu_solve(factors, b, trans=int(flip), check_finite=False)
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
        raise InstabilityError(
            "the matrix of a time step is singular. Try more steps, or EnrichedShepard()"
        ) from error
    return lambda b, flip: lu.solve(b, "T" if flip else "N")
