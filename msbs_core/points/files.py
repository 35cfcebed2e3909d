"""Node files: CSV, TSV, blank-separated text, NumPy .npy and MATLAB .mat."""

import io
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io

from .._support import checks as check
from .._support.arrays import Array
from .._support.saving import PathLike, save, suffix
from . import text
from .mending import mend
from .nodeset import Nodes

LARGEST = 200_000_000  # Bytes.
SEPARATORS = {".csv": ",", ".tsv": "\t", ".txt": " ", ".dat": " "}


def read(
    path: PathLike,
    size: float | None = None,
    columns: tuple[int, int] | None = None,
    variable: str | None = None,
) -> Nodes:
    """`Nodes` from the file at `path`, mended as by `from_points(points, size)`.

    The content tells the format. Where a file is ambiguous it raises ValueError: `columns` then
    gives the positions of x and y, counted from 0, and `variable` names the array.

    >>> import msbs_core as ms
    >>> ms.nodes.read(ms.nodes.write(ms.nodes.uniform(4), "lattice.npy"))
    Nodes(9 interior + origin + 5 on x + y = 8)
    """
    with open(path, "rb") as file:
        return load(file.read(LARGEST + 1), Path(path).name, size, columns, variable)


def load(
    data: bytes,
    name: str,
    size: float | None = None,
    columns: tuple[int, int] | None = None,
    variable: str | None = None,
) -> Nodes:
    """`read` for the content of a file called `name`."""
    if columns is not None:
        if np.shape(columns) != (2,) or columns[0] == columns[1]:
            raise check.refusal("columns", columns, "two different positions, like (0, 1)")
        columns = (check.integer("columns", columns[0], 0), check.integer("columns", columns[1], 0))
    try:
        if len(data) > LARGEST:
            raise ValueError(f"it is larger than {LARGEST:,} bytes")
        if data.startswith(b"\x93NUMPY"):
            return mend(_orient(_npy(data), columns), size)
        if (
            data[126:128] in (b"IM", b"MI")
            and data.startswith(b"MATLAB")
            or _is_old_mat(data, name)
        ):
            return mend(_orient(_mat(data, variable), columns), size)
        if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"\x80")):
            raise ValueError("it is a spreadsheet, an archive or a pickle. Save it as CSV or .npy")
        table = text.parse(data, columns)
        return mend(table.points, size, table.lines, table.notices)
    except ValueError as error:
        raise ValueError(f"cannot read {name}: {error}") from None


def _is_old_mat(data: bytes, name: str) -> bool:
    """Version 4 has no signature; `save -ascii` writes text under the same suffix."""
    return name.lower().endswith(".mat") and data[:4].count(0) >= 2 and b"\0\0" in data[:20]


def _npy(data: bytes) -> Array:
    try:
        array = np.load(io.BytesIO(data), allow_pickle=False)
    except Exception as error:  # A damaged header fails in many ways.
        raise ValueError(f"it is damaged, or holds pickled objects ({error})") from None
    names = {name.lower(): name for name in array.dtype.names or ()}
    if {"x", "y"} <= names.keys():
        return np.column_stack([array[names["x"]], array[names["y"]]])
    return array


def _mat(data: bytes, variable: str | None) -> Array:
    try:
        content = scipy.io.loadmat(io.BytesIO(data))
    except NotImplementedError:
        raise ValueError("MATLAB's -v7.3 format is not supported. Save it with -v7") from None
    except Exception as error:  # As above.
        raise ValueError(f"it is not a sound .mat file ({error})") from None
    arrays = {
        k: v for k, v in content.items() if isinstance(v, np.ndarray) and v.dtype.kind in "iufc"
    }
    if variable is not None:
        return arrays[check.choice("variable", variable, arrays)]
    found = {
        k: v for k, v in arrays.items() if v.ndim == 2 and 2 <= min(v.shape) <= 3 < max(v.shape)
    }
    vectors = {k.lower(): v.ravel() for k, v in arrays.items() if 1 in v.shape and v.size > 1}
    if {"x", "y"} <= vectors.keys() and len(vectors["x"]) == len(vectors["y"]):
        found["x and y"] = np.column_stack([vectors["x"], vectors["y"]])
    if len(found) != 1:
        raise ValueError(
            f"it must hold one n x 2 array, or vectors x and y; it holds "
            f"{', '.join(arrays) or 'none'}. Pass variable="
        )
    return next(iter(found.values()))


def _orient(raw: Any, columns: tuple[int, int] | None) -> Array:
    array = check.array("its array", raw)
    if array.ndim == 2:
        array = array.T if array.shape[0] < array.shape[1] else array
        if columns is not None and max(columns) < array.shape[1]:
            return array[:, list(columns)]
        if columns is None and array.shape[1] == 3 and (np.diff(array[:, 0]) == 1).all():
            return array[:, 1:]
        if columns is None and array.shape[1] == 2:
            return array
    raise ValueError(
        f"its array must be n x 2 or 2 x n, or fit columns=; got shape {np.shape(raw)}"
    )


def write(nodes: Nodes, path: PathLike, overwrite: bool = False) -> Path:
    """Save every digit of `nodes`, in order, and return the `path`.

    The suffix chooses the format: .csv, .tsv, .txt, .dat, .npy or .mat. Raises FileExistsError
    unless `overwrite` is set. A failed write leaves the old file whole.

    >>> import msbs_core as ms
    >>> print(ms.nodes.write(ms.nodes.uniform(4), "lattice.csv"))
    lattice.csv
    """
    check.instance("nodes", nodes, Nodes, "Nodes")
    kind = suffix(path, [*SEPARATORS, ".npy", ".mat"])
    buffer = io.BytesIO()
    if kind == ".npy":
        np.save(buffer, nodes.points)
    elif kind == ".mat":
        scipy.io.savemat(buffer, {"nodes": nodes.points})
    else:
        rows = ["xy", *(map(repr, point) for point in nodes.points.tolist())]
        buffer.write("".join(SEPARATORS[kind].join(row) + "\n" for row in rows).encode())
    return save(path, buffer.getvalue(), overwrite)
