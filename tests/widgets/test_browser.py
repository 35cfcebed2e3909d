"""The explorer in real JupyterLab."""

import os
import re

import pytest

import msbs_core as ms

from ..browser import explorer_page, find_chromium

pytestmark = pytest.mark.skipif(
    not find_chromium() and not os.environ.get("MSBS_REQUIRE_BROWSER"),
    reason="no Chromium found: install it, or set MSBS_CHROMIUM to its path",
)

WATCH = """() => {
    window.redraws = 0;
    window.busy = false;
    const status = document.querySelector('.msbs-status');
    new MutationObserver(() => window.redraws++)
        .observe(document.querySelector('.msbs-picture'), {attributeFilter: ['src']});
    new MutationObserver(() => window.busy ||= status.textContent.includes('Working'))
        .observe(status, {childList: true, subtree: true});
}"""


@pytest.mark.slow
def test_slide_edit_and_upload(tmp_path):
    from playwright.sync_api import expect

    with explorer_page(tmp_path) as page:
        status, picture = page.locator(".msbs-status"), page.locator(".msbs-picture")
        board = page.locator(".msbs-board canvas").first
        expect(status).to_contain_text("2,637 nodes")
        place = picture.bounding_box()
        page.evaluate(WATCH)

        def changes(action, nodes):
            """After `action` the status shows these nodes, and errors and picture are new."""
            image, before = (
                picture.screenshot(),
                re.search("mean error \\S+", status.inner_text())[0],
            )
            action()
            expect(status).to_contain_text(re.compile(f"{nodes} nodes · (?!{re.escape(before)})"))
            page.wait_for_timeout(500)
            assert picture.screenshot() != image
            assert picture.bounding_box() == place

        def slide():
            page.locator(".widget-slider", has_text="Points in the square").get_by_role(
                "slider"
            ).focus()
            for _ in range(20):
                page.keyboard.press("ArrowLeft")

        changes(slide, f"{len(ms.nodes.halton(3000, 141)):,}")
        assert page.evaluate("window.busy") and page.evaluate("window.redraws") < 10

        count, drawing = len(ms.nodes.halton(3000, 141)), board.screenshot()
        changes(lambda: page.mouse.click(*at(board, 1.03, 0.98)), f"{count + 1:,}")
        assert board.screenshot() != drawing
        changes(page.get_by_role("button", name="Undo").click, f"{count:,}")

        def upload():
            with page.expect_file_chooser() as chooser:
                page.get_by_role("button", name="Upload nodes").click()
            chooser.value.set_files(tmp_path / "mine.csv")

        for degree, nodes in (30, "496"), (25, "351"):  # The same name twice.
            ms.nodes.write(ms.nodes.uniform(degree), tmp_path / "mine.csv", overwrite=True)
            changes(upload, nodes)
        assert page.locator(".jp-OutputArea-child").count() == 1
        assert "Traceback" not in page.locator(".jp-Notebook").inner_text()


def at(board, x, y):
    """The screen position of a point of the triangle."""
    box = board.bounding_box()
    across, up = (margin + 0.84 * (c + 0.24) / 8.48 for margin, c in ((0.13, x), (0.12, y)))
    return box["x"] + across * box["width"], box["y"] + (1 - up) * box["height"]
