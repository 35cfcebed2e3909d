"""Sliders for JupyterLab: the explorer, the notebooks' lessons, and `Panel` for your own."""

from . import lessons
from .controls import Choice, Slider
from .exercises import check
from .panel import Panel
from .workbench import explorer

__all__ = ["Choice", "Panel", "Slider", "check", "explorer", "lessons"]
