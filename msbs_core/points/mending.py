"""Users' own points, made into a node set: each fault is mended with a notice, or refused."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from .._support import checks as check
from .._support import threads
from .._support.alerts import NodeWarning, warn
from .._support.arrays import Array
from . import triangles
from .nodeset import LIMIT, SAME, Nodes, distinct, in_order, line, on_far_side, outside

PAPER_SIZE = 8.0
TWINS = 1e-4  # Nodes closer than this share of the local spacing count as duplicates.


def from_points(points: Any, size: float | None = None, triangle: Any = None) -> Nodes:
    """`Nodes` from an (n, 2) or (2, n) array of `points`, in any order.

    Args:
        size: The far boundary x + y = size. By default it is the line that the outermost points
            lie on, or else the paper's 8.
        triangle: The reference triangle that the points come on: "unit", with the vertices (0, 0),
            (1, 0) and (0, 1); "biunit", with (-1, -1), (1, -1) and (-1, 1); any three vertices;
            or "barycentric", for (n, 3) points. The vertices go to (0, 0), (size, 0) and (0, size).

    Duplicates are merged, and a rounded or missing boundary is mended. Each of those, and a size
    that is a guess, gives a NodeWarning. Points outside the triangle raise ValueError.

    >>> import msbs_core as ms
    >>> ms.nodes.from_points([[0, 0], [8, 0], [4, 4], [0, 8], [1, 1]])
    Nodes(1 interior + origin + 3 on x + y = 8)
    """
    array = check.array("points", points.points if isinstance(points, Nodes) else points)
    if array.ndim == 2 and (
        array.shape[0] == 2 != array.shape[1] or array.shape[0] == 3 < array.shape[1]
    ):
        array = array.T
    three = array.ndim == 2 and array.shape[1] == 3
    if three and triangle is None and len(array) and (hint := triangles.hint(array)):
        raise ValueError(f"points must have shape (m, 2); got shape {array.shape}. {hint}")
    return mend(
        check.points(array, 2 + (three and triangles.is_barycentric(triangle))), size, triangle
    )


def mend(
    points: Array,
    size: float | None,
    triangle: Any = None,
    lines: Sequence[int] = (),
    notes: Sequence[str] = (),
) -> Nodes:
    """`lines` are the points' lines in a file, and `notes` are the reader's own notices."""
    if not 4 <= len(points) <= LIMIT:
        raise ValueError(f"points must hold from 4 to {LIMIT:,} nodes; got {len(points):,}")
    notices = list(notes)
    if size is not None:
        size = check.number("size", size, 0, strict=True)
    if triangle is not None:
        shares = triangles.barycentric(points, triangle)
        advice = triangles.hint(points) or "Remove them, or pass another triangle="
        _refuse(triangles.outside(shares), points, lines, f"the triangle {triangle!r}", advice)
        shares, moved = triangles.onto_edges(shares, _is_rounded(points))
        notices += [f"moved {moved} rounded points onto the boundary"] * bool(moved)
        size = size or PAPER_SIZE
        points = size * shares[:, 1:]
    complete, given = _complete_size(points), size
    hint = "" if triangle is not None else triangles.hint(points)
    size = size or complete or _infer_size(points, hint)
    advice = hint or "Remove them, or pass size=, or triangle= if they come on another triangle"
    ours = f"the triangle x, y >= 0, x + y <= {size:g}"
    _refuse(outside(points, size, _rounding(size) / size), points, lines, ours, advice)
    doubt = "" if size == complete else _doubt(points, size, given is not None, hint)
    points = _merge(_snap(points, size, size == complete, notices), size, notices)
    if np.linalg.norm(points, axis=1).min() > SAME * size:
        notices.append("added the origin, which was missing")
    added = _missing_boundary(points, size, size == complete)
    if len(added):
        notices.append(f"added {len(added)} missing nodes on the far boundary x + y = {size:g}")
    notices += [doubt] * bool(doubt)
    origin = np.linalg.norm(points, axis=1) <= SAME * size
    nodes = in_order(np.vstack([points[~origin], added]), size, tuple(notices))
    for notice in notices:
        warn(notice, NodeWarning)
    return nodes


def _refuse(stray: Array, points: Array, lines: Sequence[int], region: str, advice: str) -> None:
    if stray.any():
        first = int(np.argmax(stray))
        where = f"on line {lines[first]}" if len(lines) else f"at index {first}"
        raise ValueError(
            f"points must lie in {region}; {stray.sum()} outside, "
            f"the first {check.show(points[first])} {where}. {advice}"
        )


def _doubt(points: Array, size: float, given: bool, hint: str) -> str:
    """A notice, if the points may have been meant for a triangle of another size."""
    if given:
        return f"the points fill only a corner of x + y <= {size:g}. {hint}" * bool(
            hint and size > 2
        )
    corners = points.max(axis=0).min() >= size - 2 * _rounding(size)
    on_side = (points.sum(axis=1) >= size - _rounding(size)).sum()
    if not (corners or size == PAPER_SIZE and on_side >= 2):
        advice = hint or "Pass size=, or triangle= if they come on a reference triangle"
        return f"the size x + y = {size:g} is a guess, since the points lack its corners. {advice}"
    return f"kept the size x + y = {size:g}. {hint}" * bool(hint)


def _is_rounded(points: Array) -> Array:
    with np.errstate(over="ignore"):
        return ((points.round(7) == points) | (points.astype(np.float32) == points)).all(axis=1)


def _rounding(size: float) -> float:
    """How far x + y can move when both are rounded to four decimals, or to six digits."""
    return min(1.01e-4 * max(1, size / PAPER_SIZE), 1e-3 * size)


def _complete_size(points: Array) -> float | None:
    """The size, if the points stand exactly as `Nodes.points` does. They then need no guessing."""
    origins = np.flatnonzero(~points.any(axis=1))
    if len(origins) != 1 or not 0 < origins[0] < len(points) - 2:
        return None
    far = points[origins[0] + 1 :]
    size = far.max()
    corners = far.max(axis=0).min() >= size * (1 - SAME)
    exact = corners and abs(far.sum(axis=1) - size).max() <= SAME * size
    return float(size) if exact and size > 0 else None


def _infer_size(points: Array, hint: str) -> float:
    sums = points.sum(axis=1)
    top = sums.max()
    if 7 < top <= PAPER_SIZE + _rounding(PAPER_SIZE):
        return PAPER_SIZE
    outermost = points[sums >= top - 2 * _rounding(abs(top))]
    on_papers = (abs(sums - PAPER_SIZE) <= _rounding(PAPER_SIZE)).sum()
    spans = top > 0 and outermost.max(axis=0).min() > 0.75 * top
    if (
        spans
        and top > _rounding(PAPER_SIZE) * (points.min() < 0)
        and len(outermost) >= max(2, on_papers)
    ):
        corner = outermost.max()
        return float(corner if corner >= top - 2 * _rounding(top) else np.median(outermost.sum(1)))
    if top <= PAPER_SIZE / 2:
        if hint and points.min() < -triangles.ROUNDING:
            raise ValueError(f"points must not be negative. {hint}")
        raise ValueError(
            f"the far boundary is missing, and the points reach only x + y = {top:g}, so the "
            "triangle is unknown. Add boundary points, or pass size=. "
            + (hint or "For points on a reference triangle, pass triangle=")
        )
    return PAPER_SIZE


def _snap(points: Array, size: float, exact: bool, notices: list[str]) -> Array:
    result = np.where(points < -SAME * size, 0.0, points)
    excess = result.sum(axis=1) - size
    # A full-precision point just inside the boundary is there on purpose.
    inside = (
        _is_rounded(points) & (not exact) & (-_rounding(size) <= excess) & (excess < -SAME * size)
    )
    move = inside | (excess > SAME * size)
    x = np.clip(result[move, 0] - excess[move] / 2, 0, size)
    result[move] = np.column_stack([x, size - x])
    moved = (result != points).any(axis=1).sum()
    if moved:
        notices.append(f"moved {moved} rounded points onto the boundary")
    return result


def _merge(points: Array, size: float, notices: list[str]) -> Array:
    kept = distinct(points, SAME * size)
    if len(kept) > 7:
        tree = KDTree(kept, balanced_tree=False)
        in_tree_order = kept[tree.indices]  # Neighbouring queries then share the cache.
        distance, index = tree.query(in_tree_order, [2, 7], workers=threads.available())
        twin = (distance[:, 0] < TWINS * distance[:, 1]) & (index[:, 0] < tree.indices)
        kept = np.delete(kept, tree.indices[twin], axis=0)
    if len(kept) < len(points):
        notices.append(f"merged {len(points) - len(kept)} duplicate points")
    return kept


def _missing_boundary(points: Array, size: float, exact: bool) -> Array:
    """The corners, and nodes for any stretch of the far side that is bare."""
    on_side = on_far_side(points, size)
    far, inner = points[on_side], points[~on_side]
    if exact or not len(inner):
        return np.empty((0, 2))
    wanted = line(size, int(2 * len(points) ** 0.5))
    if not len(far):
        return wanted
    gap = KDTree(far).query(wanted)[0]
    bare = (
        gap > KDTree(inner, balanced_tree=False).query(wanted, [min(4, len(inner))])[0][:, 0] * 1.5
    )
    bare[[0, -1]] = gap[[0, -1]] > SAME * size
    return wanted[bare]
