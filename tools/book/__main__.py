"""Usage: python -m tools.book FOLDER"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import nbformat

import msbs_core as ms

from .frames import player, slider_of

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
MANUAL = ["setup", "api", "method", "node-files", "performance", "compatibility", "contributing"]
MODULES = [
    "",
    "nodes",
    "errors",
    "diagnostics",
    "reference",
    "paper",
    "tables",
    "plots",
    "widgets",
    "widgets.lessons",
]


def with_source_pages(text: str, stage: Path) -> str:
    """Give each source file that the text links a page, and link that."""

    def linked(match: re.Match) -> str:
        page = stage / f"{match[1]}.md"
        page.parent.mkdir(parents=True, exist_ok=True)
        code = (ROOT / match[1]).read_text("utf-8")
        page.write_text(
            f"---\norphan: true\n---\n# `{match[1]}`\n\n````python\n{code}````\n", "utf-8"
        )
        return f"](../{match[1]}.md)"

    return re.sub(r"\]\(\.\./(msbs_core/[\w/]+\.py)\)", linked, text)


def stage_notebook(path: Path, frames: str | None, stage: Path) -> None:
    notebook = nbformat.read(path, 4)
    notebook.metadata.language_info.pygments_lexer = "ipython3"
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = with_source_pages(cell.source, stage)
            continue
        # Placeholders stand for widgets, which only a kernel can show.
        placeholder = r"\[(Progress bar|Sliders:)"
        cell.outputs = [
            o
            for o in cell.outputs
            if not re.match(placeholder, o.get("data", {}).get("text/plain", ""))
        ]
        if slider_of(cell):
            cell.outputs[-1].data["text/html"] = frames
    nbformat.write(notebook, stage / "notebooks" / path.name)


def reference() -> str:
    """Every public name, from its docstring."""
    lines = ["Reference", "========="]
    for name in MODULES:
        module = ms
        for part in filter(None, name.split(".")):
            module = getattr(module, part)
        members = ", ".join(n for n in module.__all__ if callable(getattr(module, n)))
        title = f"ms.{name}".rstrip(".")
        lines += ["", title, "-" * len(title), "", f".. automodule:: {module.__name__}"]
        lines += [f"   :members: {members}", "   :imported-members:"]
    return "\n".join([*lines, ""])


def contents(caption: str, pages: list[str]) -> str:
    return "\n".join(["", "```{toctree}", ":hidden:", f":caption: {caption}", *pages, "```", ""])


def build(site: Path) -> int:
    index, *lessons = sorted(ROOT.glob("notebooks/*.ipynb"))
    os.environ |= {"TQDM_DISABLE": "1", "OPENBLAS_NUM_THREADS": "1"}
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(2, get_context("spawn")) as pool,
    ):
        stage = Path(folder)
        for name in "docs", "figures":
            shutil.copytree(ROOT / name, stage / name)
        (stage / "notebooks").mkdir()
        stage_notebook(index, None, stage)
        for path, frames in zip(lessons, pool.map(player, lessons), strict=True):
            print(f"frames for {path.name}", flush=True)
            stage_notebook(path, frames, stage)
        (stage / "reference.rst").write_text(reference(), "utf-8")
        front = (ROOT / "README.md").read_text("utf-8")
        front += contents("Notebooks", [f"notebooks/{path.stem}" for path in (index, *lessons)])
        front += contents(
            "Manual", [*(f"docs/{page}" for page in MANUAL), "figures/README", "reference"]
        )
        (stage / "index.md").write_text(front, "utf-8")
        options = ["-W", "--keep-going", "-q", "-c", HERE, "-d", stage / "build/doctrees"]
        built = subprocess.run(
            [sys.executable, "-m", "sphinx", *options, stage, stage / "build/html"]
        )
        if not built.returncode:
            shutil.copytree(stage / "build/html", site, dirs_exist_ok=True)
            (
                site / ".nojekyll"
            ).touch()  # Or GitHub Pages would drop the folders that start with _.
            print(f"Open {site / 'index.html'}")
    return built.returncode


if __name__ == "__main__":
    sys.exit(build(Path(sys.argv[1])) if len(sys.argv) == 2 else __doc__)
