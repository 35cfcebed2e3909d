"""The library's own error and warning types."""

import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_collector: ContextVar[list[str] | None] = ContextVar("collector", default=None)


class InstabilityError(RuntimeError):
    """A solve blew up: its values are not finite, or far outside the no-arbitrage bounds."""


class AccuracyWarning(UserWarning):
    """A result was returned, but it may be less accurate than it looks."""


class NodeWarning(UserWarning):
    """A user's nodes were mended; the message says how."""


@contextmanager
def collect() -> Iterator[list[str]]:
    """Gather the library's warnings as text. Unlike `catch_warnings`, it is safe in threads."""
    messages: list[str] = []
    token = _collector.set(messages)
    try:
        yield messages
    finally:
        _collector.reset(token)


def warn(message: str, category: type[Warning] = AccuracyWarning) -> None:
    """Warn at the first caller outside this package, every time."""
    messages = _collector.get()
    if messages is not None:
        if message not in messages:
            messages.append(message)
        return
    package = os.path.dirname(os.path.dirname(__file__)) + os.sep
    frame = sys._getframe()
    while frame.f_back and frame.f_code.co_filename.startswith(package):
        frame = frame.f_back
    # Without a registry Python cannot silence the second bad price from the same line.
    module = frame.f_globals.get("__name__", "__main__")
    warnings.warn_explicit(message, category, frame.f_code.co_filename, frame.f_lineno, module)
