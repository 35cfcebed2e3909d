"""Formats that optional packages read: Excel through openpyxl, and meshes through meshio."""

import contextlib
import io
import re
import tempfile
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from ..._support import checks as check
from .arrays import Arrays
from .binary import archive, sound

# meshio's modules, by signature and by suffix. Its own dispatcher ends the process on a bad file.
SIGNATURES = {
    b"$MeshFormat": "gmsh",
    b"# vtk DataFile": "vtk",
    b"<VTKFile": "vtu",
    b"MeshVersionFormatted": "medit",
}
SUFFIXES = {
    ".msh": "gmsh",
    ".off": "off",
    ".obj": "obj",
    ".ply": "ply",
    ".stl": "stl",
    ".inp": "abaqus",
    ".su2": "su2",
    ".bdf": "nastran",
    ".nas": "nastran",
}


def _package(name: str, purpose: str) -> Any:
    try:
        return import_module(name)
    except ImportError:
        raise ValueError(f"{purpose} needs the package {name}: pip install {name}") from None


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04") and "xl/workbook.xml" in archive(data).namelist()


def sheet(data: bytes, variable: str | None) -> str:
    """The one sheet with a table of numbers, or the named one, as tab-separated text."""
    openpyxl = _package("openpyxl", "an Excel file")
    with sound("it is not a sound Excel file"):
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        for page in book.worksheets:
            page.reset_dimensions()  # Some programs state them wrongly, which would cut off rows.
        names = [page.title for page in book.worksheets if _holds_points(page)]
    if variable is not None:
        names = [check.choice("variable", variable, book.sheetnames)]
    if len(names) > 1:
        raise ValueError(f"the sheets {', '.join(names)} all hold numbers. Pass variable=")
    with sound("it is not a sound Excel file"):
        rows = book[(names or book.sheetnames)[0]].values
        return "\n".join("\t".join(map(_cell, row)) for row in rows)


def _holds_points(page: Any) -> bool:
    rows = page.iter_rows(max_row=100, values_only=True)
    counts = [sum(isinstance(value, int | float) for value in row) for row in rows]
    return sum(count for count in counts if count >= 2) >= 8


def _cell(value: Any) -> str:
    return "" if value is None else " ".join(str(value).split())


def mesh(data: bytes, name: str) -> Arrays | None:
    """The points of a mesh, without its cells. None unless the file is one."""
    marked = (module for signature, module in SIGNATURES.items() if signature in data[:200])
    is_table = re.search(rb"(^ *[-+.\deE]+[,;\t ]+[-+.\deE]+\s*\n){4}", data[:2000], re.M)
    module = next(marked, None if is_table else SUFFIXES.get(Path(name).suffix.lower()))
    if module is None:
        return None
    reader = getattr(_package("meshio", "a mesh file"), module).read
    with (
        tempfile.TemporaryDirectory() as folder,
        sound(f"it is not a sound {module} mesh"),
        contextlib.redirect_stderr(io.StringIO()),  # meshio remarks on cells, which we drop.
        np.errstate(all="ignore"),
    ):
        path = Path(folder, "mesh" + Path(name).suffix.lower())
        path.write_bytes(data)
        points = np.asarray(reader(str(path)).points)
    if points.ndim == 2 and points.shape[1] == 3:
        if np.ptp(points[:, 2]) > 1e-9 * np.ptp(points):
            raise ValueError("its mesh must be plane, but its z coordinates differ")
        points = points[:, :2]
    return {"": points}
