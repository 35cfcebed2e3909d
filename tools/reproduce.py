"""Run notebooks through papermill, in place, and leave only what a reader needs in them.

Usage: python tools/reproduce.py [NOTEBOOK ...]
"""

import logging
import os
import sys
import time
from pathlib import Path

import nbformat
import papermill
from traitlets.config import Config

NOTEBOOKS = Path(__file__).resolve().parents[1] / "notebooks"
WIDGET = "application/vnd.jupyter.widget-view+json"
# The kernel warns of a plain connection, so encrypt it where the installation can.
KERNEL = Config(KernelManager={"transport_encryption": "auto"})


def tidy(notebook: nbformat.NotebookNode) -> None:
    """Drop timings, paths and dead widgets, so that a rerun changes only what really changed."""
    notebook.metadata = {
        "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
        "language_info": {"name": "python"},
    }
    for cell in notebook.cells:
        cell.metadata = {"tags": cell.metadata["tags"]} if cell.metadata.get("tags") else {}
        for output in cell.get("outputs", []):
            data = output.get("data", {})
            if data.pop(WIDGET, None) and "%|" in data["text/plain"]:
                data["text/plain"] = "[Progress bar]"


def run(path: Path) -> None:
    # With no output path, a failed run leaves the notebook as it was.
    notebook = papermill.execute_notebook(
        path,
        None,
        kernel_name="python3",
        cwd=path.parent,
        progress_bar=sys.stderr.isatty(),
        config=KERNEL,
    )
    tidy(notebook)
    nbformat.write(notebook, path)


def main() -> None:
    logging.getLogger("papermill").setLevel(logging.ERROR)
    os.environ["TQDM_DISABLE"] = "1"  # Whether a solve shows its bar depends on the machine.
    paths = [Path(name).resolve() for name in sys.argv[1:]] or sorted(NOTEBOOKS.glob("*.ipynb"))
    start = time.perf_counter()
    for number, path in enumerate(paths, start=1):
        print(f"[{number}/{len(paths)}] {path.name}", flush=True)
        run(path)
        print(f"    done at {time.perf_counter() - start:.0f} s", flush=True)


if __name__ == "__main__":
    main()
