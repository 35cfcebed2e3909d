"""From a slider to the picture, beside the released explorer; and the time that notebooks take."""

import json
import tempfile
from pathlib import Path

import numpy as np
import papermill

from ..browser import EXPLORER, find_chromium, widget_page
from .timing import ROOT, fresh, on_released, timed, verdict

CORRELATIONS = np.arange(0.45, -0.1, -0.05).round(2).tolist()
MOVES = {
    "market move": ({}, "corr", CORRELATIONS, 0.12),
    "node move": ({}, "halton.count", [4600, 4700, 4800, 4900, 5100, 5200, 5300, 5400], 0.3),
    "market move on 500 stretched nodes": (
        {"family": "stretched", "method": "EnrichedShepard"},
        "corr",
        CORRELATIONS,
        0.08,
    ),
}
# Presses an arrow key on a slider, and waits for the picture to change and be painted.
PRESS = """handle => new Promise(done => {
    const start = performance.now();
    const picture =
        document.querySelector('.msbs-plot canvas') ?? document.querySelector('.msbs-picture');
    const watcher = new MutationObserver(() => {
        watcher.disconnect();
        requestAnimationFrame(() => done((performance.now() - start) / 1000));
    });
    watcher.observe(picture, {attributeFilter: ['src', 'data-serial']});
    handle.dispatchEvent(new KeyboardEvent('keydown', {key: 'ArrowLeft', bubbles: true}));
})"""


def in_the_kernel(what):
    import msbs_core as ms

    start, name, values, _ = MOVES[what]
    explorer = ms.widgets.explorer()
    explorer.form.set(start)

    def move(value):
        explorer.controls[name].value = value
        if name != "corr" and hasattr(explorer, "board"):  # A browser would ask for this redraw.
            explorer.board.canvas.draw()

    print(json.dumps(np.median([timed(lambda v=v: move(v))[0] for v in values])))


def in_the_browser(released):
    code, medians = on_released(EXPLORER) if released else EXPLORER, []
    with tempfile.TemporaryDirectory() as folder, widget_page(Path(folder), code) as page:
        for tab, label in ("Nodes", "Points in the square"), ("Market", "Correlation"):
            page.locator(".lm-TabBar-tab", has_text=tab).click()
            handle, seconds = (
                page.locator(".widget-slider", has_text=label).get_by_role("slider"),
                [],
            )
            for _ in range(7):
                page.wait_for_timeout(900)
                seconds.append(handle.evaluate(PRESS))
            medians.append(np.median(seconds))
    return "node move {:.2f}, market move {:.2f}".format(*medians)


def sliders():
    print("Explorer: median seconds from a move to the picture and its peak error, in the kernel")
    for what, (start, *_, target) in MOVES.items():
        call = f"from {__name__} import in_the_kernel; in_the_kernel({what!r})"
        before = "" if start else f" (released: {fresh(call, released=True):.3f})"
        verdict(what + before, fresh(call), target)
    if find_chromium():
        print(f"  in the browser: {in_the_browser(False)}; released: {in_the_browser(True)}")


def notebooks():
    print("Notebooks 0 to 10, each in a fresh kernel")
    total = 0
    with tempfile.TemporaryDirectory() as folder:
        for path in sorted((ROOT / "notebooks").glob("[01][0-9]_*.ipynb"))[:11]:
            changed = {"output_dir": folder} if "output_dir" in path.read_text("utf-8") else {}
            options = {"kernel_name": "python3", "cwd": folder, "progress_bar": False}
            total += timed(
                lambda p=path, c=changed, o=options: papermill.execute_notebook(p, None, c, **o)
            )[0]
    verdict("seconds", total, 180)
