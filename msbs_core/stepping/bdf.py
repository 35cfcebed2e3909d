"""BDF1 to BDF3 for u' = A u + f(t), with early exercise by operator splitting."""

from collections import deque
from collections.abc import Callable, Iterator

import numpy as np

from .._support.arrays import Array

# order: (beta, alpha), where u_new - beta dt u'_new = alpha . (u_last, u_before, ...)
BDF = {
    1: (1.0, (1.0,)),
    2: (2 / 3, (4 / 3, -1 / 3)),
    3: (6 / 11, (18 / 11, -9 / 11, 2 / 11)),
}


def march(
    implicit: Callable[[float, Array], Array],
    initial: Array,
    dt: float,
    steps: int,
    order: int,
    source: Callable[[float], Array] | None = None,
    floor: Callable[[float], Array] | None = None,
) -> Iterator[Array]:
    """Yield u at dt, 2 dt, ... `implicit(c, b)` must solve (I - c A) u = b.

    With `floor`, u stays at or above floor(t), by the splitting of Ikonen and Toivanen (2004).
    """

    def advance(c: float, known: Array, t: float) -> Array:
        return implicit(c, known if source is None else known + c * source(t))

    history = deque([initial], maxlen=order)
    push: Array | float = 0.0  # The multiplier: the rate at which exercise holds u up.
    for step in range(1, steps + 1):
        t = step * dt
        beta, alpha = BDF[len(history)]
        c = beta * dt
        known = alpha[0] * history[0]
        for k in range(1, len(alpha)):
            known += alpha[k] * history[k]
        u = advance(c, known if floor is None else known + c * push, t)
        if step == 1 and order == 3:  # One Euler step would cap the order at 2, so extrapolate.
            u = 2 * advance(dt / 2, advance(dt / 2, initial, dt / 2), dt) - u
        if floor is not None:
            held = u - c * push
            u = np.maximum(held, floor(t))
            push = (u - held) / c
        history.appendleft(u)
        yield u
