"""Run notebooks through papermill, in place, and leave only what a reader needs in them.

Usage: python tools/reproduce.py [NOTEBOOK ...]
"""

import logging
import os
import sys
import time
from concurrent.futures import ProcessPoolExecutor, as_completed
from pathlib import Path

import nbformat
import papermill
from jupyter_client import AsyncKernelManager
from traitlets.config import Config

NOTEBOOKS = Path(__file__).resolve().parents[1] / "notebooks"
WIDGET = "application/vnd.jupyter.widget-view+json"
# The kernel warns of a plain connection, so encrypt it where the installation can.
KERNEL = Config(KernelManager={"transport_encryption": "auto"})


class Idle(AsyncKernelManager):
    async def _async_interrupt_kernel(self) -> None:
        """Shutting down interrupts the kernel first, which an idle one may log as an error."""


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
        join_printed(cell.get("outputs", []))


def join_printed(outputs: list[nbformat.NotebookNode]) -> None:
    """The kernel cuts printed text into pieces by the clock.

    nbclient's `coalesce_streams` would also move text past a table or picture shown in between.
    """
    for k in range(len(outputs) - 1, 0, -1):
        if "name" in outputs[k] and outputs[k].name == outputs[k - 1].get("name"):
            outputs[k - 1].text += outputs.pop(k).text


def run(path: Path) -> float:
    logging.getLogger("papermill").setLevel(logging.ERROR)
    start = time.perf_counter()
    # With no output path, a failed run leaves the notebook as it was.
    notebook = papermill.execute_notebook(
        path,
        None,
        kernel_name="python3",
        cwd=path.parent,
        progress_bar=False,
        config=KERNEL,
        kernel_manager_class=Idle,
    )
    tidy(notebook)
    nbformat.write(notebook, path)
    return time.perf_counter() - start


def main() -> None:
    # Whether a solve shows its bar, and the last bits of a sum, must not depend on the machine.
    os.environ |= {"TQDM_DISABLE": "1", "OPENBLAS_NUM_THREADS": "1"}
    paths = [Path(name).resolve() for name in sys.argv[1:]] or sorted(NOTEBOOKS.glob("*.ipynb"))
    print(f"Running {len(paths)} notebooks, two at a time", flush=True)
    with ProcessPoolExecutor(2) as pool:
        # The later notebooks take longest, and should not be left to run alone.
        running = {pool.submit(run, path): path for path in reversed(paths)}
        failed = False
        for number, done in enumerate(as_completed(running), start=1):
            error = done.exception()
            outcome = f"failed\n{error}" if error else f"{done.result():.0f} s"
            print(f"[{number}/{len(paths)}] {running[done].name}: {outcome}", flush=True)
            failed |= error is not None
    sys.exit(int(failed))


if __name__ == "__main__":
    main()
