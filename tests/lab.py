"""A real Jupyter server on loopback, and a page of it in Chromium."""

import inspect
import json
import os
import re
import secrets
import shutil
import signal
import socket
import subprocess
import sys
import time
import urllib.request
import uuid
from contextlib import contextmanager
from pathlib import Path

import driving
import nbformat
from playwright.sync_api import expect, sync_playwright

from outliergram_widget.widget.views.canvas import MARGIN
from outliergram_widget.widget.views.timeline import TIMELINE_MARGIN

expect.set_options(timeout=30_000)

PRELUDE = "import numpy as np, pandas as pd, xarray as xr\nimport outliergram_widget as ow\n"
GIRLS = "w = ow.datasets.berkeley_growth('girls').outliergram.widget()\nw"
# What expressions that run in the kernel may use to look inside a widget.
_DRIVER = "".join(
    map(inspect.getsource, (driving.views_of, driving.state_of, driving.views_in_browser))
)
_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
_IS_IDLE = (
    "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status === 'idle'"
)
_EVALUATE = """async (code) => {
  const kernel = window.jupyterapp.shell.currentWidget.sessionContext.session.kernel;
  const request = {code, silent: true, user_expressions: {it: "_it"}};
  return (await kernel.requestExecute(request).done).content;
}"""

# Each script loads on its own, and bqplot lays a figure out a moment after its panel,
# but only while it is in view.
_IS_SETTLED = """([wider, taller, tallerTimeline]) => {
  const all = (selector) => [...document.querySelectorAll(selector)];
  const isLaidOut = (panel) => {
    const area = panel.querySelector(".plotarea_events")?.getBoundingClientRect();
    const figure = panel.querySelector(".bqplot")?.getBoundingClientRect();
    const margins = panel.matches(".ow-timeline") ? tallerTimeline : taller;
    const off = area && Math.hypot(
      figure.width - area.width - wider, figure.height - area.height - margins);
    const isSeen = (y) => panel.contains(document.elementFromPoint(figure.x + 9, y));
    const isAway = figure && ![figure.top + 2, figure.bottom - 2].some(isSeen);
    return (off < 2 || isAway) && panel.querySelector(".ow-box");
  };
  const hasParts = (root) =>
    [".ow-panel", ".ow-status", ".ow-toolbar", ".ow-pager"].every((s) => root.querySelector(s)) &&
    root.querySelectorAll(".ow-slider").length > 1;
  const places = JSON.stringify(all(".ow-root, .ow-panel").map((e) => e.getBoundingClientRect()));
  window.stillFor = places === window.places ? window.stillFor + 1 : 0;
  window.places = places;
  const isReady = all(".ow-root").every((root) => root.tabIndex === 0 && hasParts(root));
  return isReady && all(".ow-panel").every(isLaidOut) && window.stillFor > 2;
}"""
_HOLD = """() => {
  if (!window.held) {
    const send = WebSocket.prototype.send;
    WebSocket.prototype.send = function (frame) {
      const batch = new TextDecoder().decode(frame).includes("comm_msg") && window.held.at(-1);
      batch ? batch.push(() => send.call(this, frame)) : send.call(this, frame);
    };
  }
  (window.held ??= []).push([]);
}"""


def find_chromium():
    names = (os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=_FLAGS)
        yield browser
        browser.close()


class Server:
    """``app`` is "lab", "notebook" or "voila"."""

    def __init__(self, folder, app="lab", python=sys.executable):
        self.app, self.token = app, secrets.token_hex(8)
        self.root = Path(folder) / "notebooks"
        self.root.mkdir(parents=True, exist_ok=True)
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            port = probe.getsockname()[1]
        self.url = f"http://127.0.0.1:{port}"
        homes = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
        environment = os.environ | {name: str(Path(folder) / name) for name in homes}
        environment["PATH"] = f"{Path(python).parent}{os.pathsep}{environment['PATH']}"
        news = Path(folder, homes[0], "lab/user-settings/@jupyterlab/apputils-extension")
        news.mkdir(parents=True, exist_ok=True)
        (news / "notification.jupyterlab-settings").write_text('{"fetchNews": "false"}', "utf-8")
        if app == "voila":
            command = ["voila", str(self.root), "--Voila.ip=127.0.0.1", f"--token={self.token}"]
        else:
            name = {"lab": "LabApp", "notebook": "JupyterNotebookApp"}[app]
            command = [
                "jupyterlab" if app == "lab" else "notebook",
                "--ip=127.0.0.1",
                "--allow-root",
                f"--IdentityProvider.token={self.token}",
                f"--ServerApp.root_dir={self.root}",
                f"--{name}.expose_app_in_browser=True",
                "--LabApp.extension_manager=readonly",
            ]
        self._log = Path(folder, "server.log")
        with self._log.open("w", encoding="utf-8") as log:
            self._process = subprocess.Popen(
                [python, "-m", *command, "--no-browser", f"--port={port}"],
                env=environment,
                stdout=log,
                stderr=subprocess.STDOUT,
                cwd=folder,
            )
        self._wait_for(port)

    def _wait_for(self, port):
        deadline = time.monotonic() + 120
        while time.monotonic() < deadline and self._process.poll() is None:
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    return
            time.sleep(0.2)
        self.stop()
        raise RuntimeError(f"Jupyter did not start:\n{self._log.read_text('utf-8')}")

    def api(self, path, method="GET"):
        request = urllib.request.Request(f"{self.url}/api/{path}?token={self.token}", method=method)
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as reply:
            return json.loads(reply.read() or "null")

    def end_kernels(self):
        if self.app != "voila":
            for session in self.api("sessions"):
                self.api(f"sessions/{session['id']}", "DELETE")

    def stop(self):
        self._process.terminate()
        try:
            self._process.wait(30)
        except subprocess.TimeoutExpired:
            self._process.kill()

    def write(self, *cells):
        notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(c) for c in cells])
        notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
        name = f"{uuid.uuid4().hex[:8]}.ipynb"
        nbformat.write(notebook, self.root / name)
        return name


class Tab:
    """One open notebook."""

    def __init__(self, browser, server, name, size=(1280, 800), scale=1):
        self.server, self.name, self.errors = server, name, []
        self.context = browser.new_context(
            viewport={"width": size[0], "height": size[1]}, device_scale_factor=scale
        )
        # Voila asks a CDN for its icons; the tests stay on this machine.
        self.context.route(re.compile("^https://"), lambda route: route.fulfill(body=""))
        self.page = page = self.context.new_page()
        page.set_default_timeout(90_000)
        page.on("pageerror", lambda error: self.errors.append(f"{error}\n{error.stack}"))
        page.on(
            "console", lambda m: m.type == "error" and self.errors.append(f"{m.text} {m.location}")
        )
        self.received = 0
        page.on("websocket", lambda ws: ws.on("framereceived", self._count))
        self.load()

    def _count(self, payload):
        self.received += len(payload)

    def load(self):
        server = self.server
        path = {
            "lab": f"lab/workspaces/{uuid.uuid4().hex[:8]}/tree",
            "notebook": "notebooks",
            "voila": "voila/render",
        }[server.app]
        self.page.goto(f"{server.url}/{path}/{self.name}?token={server.token}")
        if server.app != "voila":
            self.page.wait_for_function(_IS_IDLE)
            self.errors.clear()  # those so far are Jupyter's own

    def command(self, name, **arguments):
        self.page.evaluate(
            "async ([name, args]) => { await window.jupyterapp.commands.execute(name, args) }",
            [name, arguments],
        )

    def run_all(self, has_data=True):
        if self.server.app != "voila":
            self.command("notebook:run-all-cells")
        first = ".ow-panel .bqplot .curve" if has_data else ".ow-root input[type=file]"
        self.page.wait_for_selector(first, state="attached")
        root = self.page.locator(".ow-root").first
        for _ in range(2):  # it may be too short to reach the top until all its parts are there
            root.evaluate("el => el.scrollIntoView({block: 'start'})")
            if has_data:
                self.settle()
        return self

    def settle(self):
        """Until the kernel has answered all that was sent, and the page has stopped moving."""
        if self.server.app != "voila":
            self.python("None")
        margins = [MARGIN["left"] + MARGIN["right"], MARGIN["top"] + MARGIN["bottom"]]
        margins.append(TIMELINE_MARGIN["top"] + TIMELINE_MARGIN["bottom"])
        self.page.evaluate("delete window.places")
        self.page.wait_for_function(_IS_SETTLED, arg=margins)

    def hold(self):
        """A kernel that lags: what the widgets send from now on waits, as a batch of its own."""
        self.page.evaluate(_HOLD)

    def release(self):
        """Let the kernel answer the oldest batch."""
        self.page.evaluate("window.held.shift().forEach((send) => send())")
        self.python("None")

    def python(self, expression, before=""):
        """The JSON value of an expression in the notebook's kernel."""
        code = (
            f"{_DRIVER}{before}\nimport json as _json\n"
            f"_it = _json.dumps({expression}).encode().hex()"
        )
        reply = self.page.evaluate(_EVALUATE, code)
        assert reply["status"] == "ok", reply
        return json.loads(
            bytes.fromhex(reply["user_expressions"]["it"]["data"]["text/plain"][1:-1])
        )

    def until(self, expression, expected):
        deadline = time.monotonic() + 30
        while (found := self.python(expression)) != expected and time.monotonic() < deadline:
            time.sleep(0.05)
        assert found == expected, found

    def kill_kernel(self):
        """As a crash would. The server then starts a new one."""
        old = self.python("os.getpid()", "import os")
        os.kill(old, signal.SIGKILL)
        self.page.get_by_role("dialog").get_by_role("button", name="Ok").click()
        self.page.wait_for_function(_IS_IDLE)
        assert self.python("os.getpid()", "import os") != old

    def panel(self, which, widget=0):
        root = self.page.locator(".ow-root").nth(widget)
        if which in ("timeline", "map"):
            return root.locator(f".ow-{which}")
        return root.locator(".ow-panel").nth(["outliergram", "curves"].index(which))

    def pixel(self, which, x, y):
        """Where data coordinates are on the screen, by the scales that bqplot was given."""
        self.settle()
        scales = f"views_of(w).{which}.canvas.scales.values()"
        (left, right), (bottom, top) = self.python(f"[(s.min, s.max) for s in {scales}]")
        box = self.panel(which).locator(".plotarea_events").bounding_box()
        return (
            box["x"] + (x - left) / (right - left) * box["width"],
            box["y"] + (top - y) / (top - bottom) * box["height"],
        )

    def drag(self, start, end):
        mouse = self.page.mouse
        mouse.move(*start)
        mouse.down()
        mouse.move(*end, steps=6)
        mouse.up()

    def slide(self, description, share):
        slider = self.page.get_by_role("slider", name=description)
        slider.scroll_into_view_if_needed()
        self.settle()
        track, start = slider.bounding_box(), slider.evaluate("el => el.value / el.max")
        half = track["height"] / 2  # of the handle, which stays within the track
        left, y, length = track["x"] + half, track["y"] + half, track["width"] - 2 * half
        self.drag((left + start * length, y), (left + share * length, y))

    def readout(self, description):
        return self.page.get_by_label(f"{description}, as a number")

    def labels(self, which):
        return self.panel(which).locator("text.label")

    @property
    def status(self):
        return self.page.locator(".ow-status").first

    def close(self):
        self.context.close()
        self.server.end_kernels()
