"""Real JupyterLab on loopback, driven by headless Chromium."""

import os
import secrets
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager
from pathlib import Path

import nbformat

FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
EXPLORER = "import msbs_core\n\nmsbs_core.widgets.explorer()"
LAPTOP = {"width": 1366, "height": 768}


def find_chromium():
    names = os.environ.get("MSBS_CHROMIUM"), "chromium", "chromium-browser", "google-chrome"
    return next((path for name in names if name and (path := shutil.which(name))), None)


@contextmanager
def jupyterlab(folder: Path, code: str):
    """Yields the address of a notebook in `folder` with one cell of `code`."""
    notebook = nbformat.v4.new_notebook(
        cells=[nbformat.v4.new_code_cell(code)],
        metadata={"kernelspec": {"name": "python3", "display_name": "Python 3"}},
    )
    nbformat.write(notebook, folder / "explore.ipynb")
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    token, base = secrets.token_hex(16), f"http://127.0.0.1:{port}"
    command = [
        *(sys.executable, "-m", "jupyterlab", "--no-browser", "--ip=127.0.0.1", f"--port={port}"),
        *("--ServerApp.port_retries=0", f"--IdentityProvider.token={token}"),
        *("--LabApp.news_url=None", "--LabApp.extension_manager=readonly"),
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        *(["--allow-root"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
    ]
    private = ["JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"]
    env = os.environ | {name: str(folder / f".{name}") for name in private}
    settings = folder / ".JUPYTER_CONFIG_DIR/lab/user-settings/@jupyterlab/apputils-extension"
    settings.mkdir(parents=True, exist_ok=True)
    (settings / "notification.jupyterlab-settings").write_text('{"fetchNews": "false"}')
    with open(folder / "server.log", "w") as log:
        server = subprocess.Popen(command, cwd=folder, env=env, stdout=log, stderr=log)
    try:
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        for _ in range(240):
            try:
                direct.open(f"{base}/api/status?token={token}", timeout=5).close()
                break
            except OSError:
                time.sleep(0.25)
        else:
            raise RuntimeError((folder / "server.log").read_text())
        yield f"{base}/lab/tree/explore.ipynb?token={token}"
    finally:
        server.terminate()
        try:
            server.wait(5)
        except subprocess.TimeoutExpired:  # It may wait for a kernel that is still restarting.
            server.kill()


@contextmanager
def chromium():
    """Yields a page of a laptop's size."""
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=FLAGS)
        page = browser.new_page(viewport=LAPTOP)
        page.set_default_timeout(60_000)
        yield page
        browser.close()


@contextmanager
def widget_page(folder: Path, code: str = EXPLORER, ready: str = "condition number"):
    """Yields a page, with the file browser open, on which a widget's status says `ready`."""
    from playwright.sync_api import expect

    with jupyterlab(folder, code) as address, chromium() as page:
        page.goto(address)
        expect(page.locator("#jp-main-statusbar")).to_contain_text("Idle")
        page.locator(".jp-Notebook .cm-content").first.click()
        page.keyboard.press("Control+Enter")
        expect(page.locator(".msbs-status").last).to_contain_text(ready)
        page.locator(".jp-OutputArea").first.evaluate("area => area.scrollIntoView()")
        yield page


def menu(page, title, *entries):
    page.get_by_role("menuitem", name=title).click()
    for entry in entries:
        page.locator(".lm-Menu").get_by_text(entry, exact=True).click()


def use_dark_theme(page):
    from playwright.sync_api import expect

    menu(page, "Settings", "Theme", "JupyterLab Dark")
    expect(page.locator("body")).to_have_attribute("data-jp-theme-name", "JupyterLab Dark")
    expect(page.locator("#jupyterlab-splash")).to_have_count(0)
