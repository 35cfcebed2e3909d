"""Progress bars that appear only once the work has proved slow."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from time import monotonic
from typing import Any

from .alerts import collecting

PATIENCE = 3.0  # Seconds without a bar.

_began: ContextVar[float | None] = ContextVar("began", default=None)


@contextmanager
def task() -> Iterator[float]:
    """The stages inside share one clock, so that many short ones count as a long one."""
    began = _began.get() or monotonic()
    token = _began.set(began)
    try:
        yield began
    finally:
        _began.reset(token)


@contextmanager
def stage(label: str, total: int, slow: bool = False) -> Iterator[Callable[[], None]]:
    """Yields a function to call after each of `total` parts. `slow` shows the bar at once."""
    done, shown = -1, None

    def advance() -> None:
        nonlocal done, shown
        done += 1
        if shown is not None:
            shown.update()
        elif (slow or monotonic() - began > PATIENCE) and wanted():
            shown = bar(desc=label, total=total, initial=done, disable=False)

    with task() as began:
        try:
            advance()
            yield advance
        finally:
            if shown is not None:
                shown.close()


def wanted() -> bool:
    """Sweeps and widgets show their own progress. tqdm ignores its switch in a notebook."""
    return not collecting() and os.environ.get("TQDM_DISABLE", "") in ("", "0")


def bar(**options: Any) -> Any:
    """A tqdm bar for a notebook or a terminal, which leaves nothing behind."""
    from tqdm.auto import tqdm  # In a notebook this loads ipywidgets.

    class Unmonitored(tqdm):
        monitor_interval = 0  # The monitor is a thread.

    return Unmonitored(leave=False, **options)
