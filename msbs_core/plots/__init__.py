"""Figures in one style. Most functions draw on axes from `figure`."""

from .fields import chart, field, nodes, sparsity, surface
from .results import (
    curves,
    eigenvalues,
    error_map,
    exercise_boundary,
    history,
    modes,
    stencil,
    three_panels,
)
from .style import figure, save, use_style

__all__ = [
    "chart",
    "curves",
    "eigenvalues",
    "error_map",
    "exercise_boundary",
    "field",
    "figure",
    "history",
    "modes",
    "nodes",
    "save",
    "sparsity",
    "stencil",
    "surface",
    "three_panels",
    "use_style",
]
