"""The real JupyterLab, started by `l2kit lab` on loopback, in a real browser."""

import os
import secrets
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

from browser_tools import browser_page


@contextmanager
def jupyterlab(folder, height=900, *more):
    """Yield a page that shows the index."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port, token = probe.getsockname()[1], secrets.token_hex()
    options = [
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        f"--port={port}",
        f"--IdentityProvider.token={token}",
        # Neither the server nor the page may look for news or updates.
        "--LabApp.news_url=",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
        "--LabApp.expose_app_in_browser=True",
    ]
    homes = {
        name: str(folder / ".jupyter")
        for name in ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "HOME")
    }
    environment = {k: v for k, v in os.environ.items() if k != "L2KIT_PROGRESS"} | homes
    command = [sys.executable, "-m", "l2kit", "lab", folder / "lessons", *options, *more]
    server = subprocess.Popen(command, env=environment)
    try:
        _wait_for(port, server)
        with browser_page(height=height) as (page, _):
            page.goto(f"http://127.0.0.1:{port}/?token={token}")
            _wait_until_showing(page, "index")
            yield page
    finally:
        server.terminate()
        server.wait(60)


def _wait_for(port, server):
    for _ in range(1200):
        assert server.poll() is None, "JupyterLab stopped"
        with socket.socket() as client:
            if client.connect_ex(("127.0.0.1", port)) == 0:
                return
        time.sleep(0.1)
    raise TimeoutError("JupyterLab did not start")


def _wait_until_showing(page, name):
    """A cell that is run before its kernel is ready is skipped without a word."""
    ready = """path => {
        const panel = window.jupyterapp?.shell.currentWidget;
        return panel?.context?.path === path && panel.sessionContext.session?.kernel
            && panel.sessionContext.kernelDisplayStatus === "idle";
    }"""
    page.wait_for_function(ready, arg=f"{name}.ipynb")


def command(page, name, **arguments):
    page.evaluate("async call => { await jupyterapp.commands.execute(...call) }", [name, arguments])


def run_all(page, name):
    command(page, "docmanager:open", path=f"{name}.ipynb")
    _wait_until_showing(page, name)
    command(page, "notebook:run-all-cells")


@contextmanager
def connection_lost_and_restored(page):
    """Wait, after the block, until the notebook has reconnected and has its widgets' states again.

    A click before then can go into the connection that is closing, and be lost.
    """
    page.evaluate("""() => {
        const kernel = jupyterapp.shell.currentWidget.sessionContext.session.kernel;
        kernel.anyMessage.connect((_, {msg}) => {
            window.statesRestored ||= msg.content.data?.method === "update_states";
        });
    }""")
    yield
    page.wait_for_function("window.statesRestored")
