"""Payoff smoothing. A kink sampled at nodes costs O(h^2), whatever the order of the method.

The kernel is a Gaussian times a polynomial that cancels its second and fourth moments, so
smoothing over a width h moves the price by O(h^6) only.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import ndtr

from .._support.arrays import Array
from .contracts import Maximum


def _gauss(t: Array) -> Array:
    return np.exp(-t * t / 2) / np.sqrt(2 * np.pi)


def kernel(t: Array) -> Array:
    return (15 - 10 * t**2 + t**4) / 8 * _gauss(t)


def soft_maximum(width: Callable[[Array], Array]) -> Maximum:
    """max(a, b) with its kink convolved with `kernel`, over width(a - b) in units of a - b."""

    def maximum(a: Any, b: Any) -> Array:
        gap, result = a - b, np.maximum(a, b)
        scale = width(gap)
        near = abs(gap) < 8 * scale
        t = abs(gap[near]) / scale[near]
        result[near] += scale[near] * ((3 + t * t) / 8 * _gauss(t) - t * ndtr(-t))
        return result

    return maximum
