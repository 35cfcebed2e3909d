"""Node sets on the triangle x, y >= 0, x + y <= size."""

from .points.families import clustered, halton, random, uniform, waldron, waldron_lines
from .points.files import read, write
from .points.mending import from_points
from .points.nodeset import Nodes
from .points.spacing import spaced
from .surface.adapting import adaptive
from .surface.grading import graded
from .surface.stretching import stretched

__all__ = [
    "Nodes",
    "adaptive",
    "clustered",
    "from_points",
    "graded",
    "halton",
    "random",
    "read",
    "spaced",
    "stretched",
    "uniform",
    "waldron",
    "waldron_lines",
    "write",
]
