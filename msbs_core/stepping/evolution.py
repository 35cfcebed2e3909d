"""u' = L u, with given values on some nodes and an optional floor."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from .._support import progress
from .._support.arrays import Array
from .bdf import BDF, march
from .implicit import Implicit

STORED = 250_000_000  # Values that a result may hold: 2 GB.
SLOW = 30_000  # From this many nodes the first step takes seconds, nearly all in one factorisation.
JUMP = 4.0  # A floor that moves this many times as far as in a neighbouring step has jumped.


class Blocks:
    """An operator's rows at the free nodes: A acts on their values, and B on the fixed ones."""

    def __init__(self, matrix: Any, fixed: Array) -> None:
        rows = matrix[~fixed]
        self.A, self.B = rows[:, ~fixed], rows[:, fixed]
        self.implicit = Implicit(self.A)


def integrate(
    blocks: Blocks | Callable[[float], Blocks],
    initial: Array,
    duration: float,
    steps: int,
    order: int,
    fixed: Array,
    boundary: Callable[[float], Array],
    floor: Array | Callable[[float], Array] | None,
) -> Array:
    """`evolve` without its checks: shape (steps + 1, n), even if the values overflow."""
    dt, free = duration / steps, ~fixed
    usual = BDF[min(order, steps)][0] * dt
    times = dt * np.arange(steps + 1)
    boundary = lru_cache(maxsize=2)(boundary)

    def advance(c: float, known: Array, step: float) -> Array:
        if isinstance(blocks, Blocks):
            return blocks.implicit.borrowing(usual, c, known + c * (blocks.B @ boundary(step * dt)))
        now = blocks(step * dt)
        return now.implicit(c, known + c * (now.B @ boundary(step * dt)))

    floors = np.array([floor(t) for t in times]) if callable(floor) else floor
    jumps = _jumps(floors) if callable(floor) and floors is not None else []
    floors = None if floors is None else np.broadcast_to(floors, (steps + 1, len(initial)))

    def held_above(step: int) -> Array:
        # A floor that jumps holds only after the step, or it would act a step too soon or too long.
        assert floors is not None
        return (floors[step - 1 : step + 1].min(axis=0) if step in jumps else floors[step])[free]

    values = np.empty((steps + 1, len(initial)))
    values[0] = initial
    with np.errstate(all="ignore"), progress.stage("time steps", steps, len(free) > SLOW) as tick:
        # BDF assumes a smooth past, so it starts afresh at each jump.
        for start, stop in zip([0, *jumps], [*jumps, steps], strict=True):
            span = range(start + 1, stop + 1)
            lower = None if floors is None else held_above
            marched = march(advance, values[start, free], dt, span, order, lower)
            for step, u in zip(span, marched, strict=True):
                values[step, free] = u if floors is None else np.maximum(u, floors[step, free])
                values[step, fixed] = boundary(step * dt)
                tick()
    return values


def _jumps(floors: Array) -> list[int]:
    """The steps over which the (steps + 1, n) floors are not continuous."""
    applies = np.isfinite(floors)
    switched = (applies[1:] != applies[:-1]).any(axis=1)
    moves = abs(np.diff(np.where(applies, floors, 0.0), axis=0)).max(axis=1)
    padded = np.pad(moves, 2, mode="reflect")  # An end step has neighbours on one side only.
    beside = np.minimum(np.append(padded[0], moves[:-1]), np.append(moves[1:], padded[-1]))
    rounding = 1e-12 * abs(floors[applies]).max(initial=0)
    return (1 + np.flatnonzero(switched | (moves > JUMP * beside + rounding))).tolist()
