"""Telling a reader whether an exercise's answer is right."""

from typing import Any

import numpy as np
from scipy import sparse


def check(answer: Any, expected: Any, tol: float = 1e-6) -> None:
    """Print whether `answer` is within `tol` of `expected`, as a share of its largest entry.

    Both are numbers, arrays or sparse matrices. An `answer` of None has not been tried yet.

    >>> import msbs_core as ms
    >>> ms.widgets.check([1, 2.5], [1, 2])
    Not yet: entry [1] is 2.5, and should be 2.
    """
    if answer is None:
        print("Not tried yet: write your code in the cell above, and run both cells.")
        return
    answer, expected = (
        np.asarray(each.toarray() if sparse.issparse(each) else each, dtype=float)
        for each in (answer, expected)
    )
    if answer.shape != expected.shape:
        print(f"Not yet: the answer has shape {answer.shape}, and should have {expected.shape}.")
        return
    gap = np.nan_to_num(abs(answer - expected), nan=np.inf)
    worst = np.unravel_index(gap.argmax(), gap.shape)
    if gap.max() <= tol * abs(expected).max():
        print("Right.")
    else:
        which = f"entry {list(map(int, worst))}" if worst else "the answer"
        print(f"Not yet: {which} is {answer[worst]:.6g}, and should be {expected[worst]:.6g}.")
