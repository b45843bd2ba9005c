"""The widget in Chromium and JupyterLab: from the 54 girls to 100,000 curves and a fleet."""

import compileall
import math
import statistics
import sys
import tempfile
from pathlib import Path
from typing import Any

from common import markdown

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from lab import PRELUDE, Server, Tab, chromium

ROOT = Path(__file__).parents[1]
WALKS = "data = np.random.default_rng(0).standard_normal(({}, 100)).cumsum(axis=1)"
AS_LINES = """
from outliergram_widget.display import scene
scene.MOST_LINES = scene.MOST_LINE_POINTS = scene.MOST_DOTS = 10**9"""
FLEET = "from common import fleet\ndata, keywords = fleet(500), {'by': 'meter'}"
SAMPLES = {
    "54 girls": "data = ow.datasets.berkeley_growth('girls')",
    "300 × 100": WALKS.format(300),
    "1,000 × 100": WALKS.format(1000),
    "1,000 × 100, as lines": WALKS.format(1000) + AS_LINES,
    "5,000 × 100, as lines": WALKS.format(5000) + AS_LINES,
    "100,000 × 100": WALKS.format(100_000),
    "500 meters × 365 × 48": FLEET,
}
PATHS = [str(ROOT.resolve()), str(ROOT.resolve() / "benchmarks")]
IMPORTS = f"import resource, sys, time\nsys.path[:0] = {PATHS!r}\n{PRELUDE}keywords = {{}}\n"
CELL = "w = ow.OutliergramWidget(data, **keywords)\nw"
# Seconds from running the cell to the frame after the curves and their labels have appeared.
FIRST_VIEW = """async () => {
  const start = performance.now(), frame = () => new Promise(requestAnimationFrame);
  const finished = window.jupyterapp.commands.execute("notebook:run-all-cells");
  while (!document.querySelectorAll(".ow-panel")[1]?.querySelector("text.label")) await frame();
  await frame();
  await frame();
  const took = performance.now() - start;
  await finished;
  document.querySelector(".ow-root").scrollIntoView({block: "start"});
  return took / 1000;
}"""
# The page's own clock, from the input event to the frame after the watched text has changed.
WATCH = """([selector, event]) => {
  const element = document.querySelector(selector), before = element.textContent;
  let start;
  window.addEventListener(event, () => (start = performance.now()), {capture: true, once: true});
  const silence = new Promise((_, fail) => setTimeout(fail, 60000, `${selector} did not change`));
  const change = new Promise(done => new MutationObserver((_, observer) => {
    if (element.textContent === before) return;
    observer.disconnect();
    requestAnimationFrame(() => requestAnimationFrame(() => done(performance.now() - start)));
  }).observe(element, {subtree: true, childList: true, characterData: true}));
  window.took = Promise.race([change, silence]);
}"""


class TimedTab(Tab):
    def settle(self) -> None:
        """Do nothing: the measurements wait with fixed pauses instead."""


def measure(browser: Any, server: Server, setup: str) -> dict[str, float]:
    tab = TimedTab(browser, server, server.write(CELL))
    page = tab.page
    timed = "start = time.perf_counter()\now.detect(data, progress=False, **keywords)"
    detect = tab.python("time.perf_counter() - start", f"{IMPORTS}{setup}\n{timed}")
    page.wait_for_timeout(1000)
    received, first = tab.received, page.evaluate(FIRST_VIEW)
    page.wait_for_timeout(3000)
    control = page.locator(".ow-slider", has_text="Factor F")
    track = control.locator("[type=range]").bounding_box()
    inset = 8  # half its handle
    moves, hovers, keys = [], [], []
    for k in range(10):  # it ends on a low F, which leaves flags for the keys
        page.evaluate(WATCH, [".ow-tally", "mousedown"])
        along = inset + (0.7, 0.03)[k % 2] * (track["width"] - 2 * inset)
        page.mouse.click(track["x"] + along, track["y"] + track["height"] / 2)
        moves.append(page.evaluate("window.took"))
        page.wait_for_timeout(500)
    for k in range(9):
        point = f"[float(scene.grid[-3]), float(scene.curve({10 + k})[-3])]"
        x, y = tab.python(point, "scene = state_of(w).shown.scene")
        at = tab.pixel("curves", x, y)
        page.mouse.move(0, 0)
        page.wait_for_timeout(400)
        page.evaluate(WATCH, [".ow-root", "pointermove"])
        page.mouse.move(*at)
        hovers.append(
            page.evaluate(
                "Promise.race([window.took, new Promise(d => setTimeout(d, 3000, 3000))])"
            )
        )
    page.locator(".ow-subject b").click()
    # On a busy page anywidget gives up on scripts that load slowly, and then the keys are dead.
    if tab.errors:
        print(f"No keys are timed: {tab.errors[0].splitlines()[0]}", file=sys.stderr)
        keys = [math.nan] * 5
    while len(keys) < 5:
        page.wait_for_timeout(500)
        page.evaluate(WATCH, [".ow-subject", "keydown"])
        page.keyboard.press("k")
        keys.append(page.evaluate("window.took"))
    memory = tab.python("resource.getrusage(resource.RUSAGE_SELF).ru_maxrss") * 1024
    sent = tab.received - received
    tab.close()
    return {
        "first view, s": first,
        "`detect`, s": detect,
        "F move, ms": statistics.median(moves),
        "hover, ms": statistics.median(hovers),
        "first key, ms": keys[0],
        "key, ms": statistics.median(keys[1:]),
        "sent, MB": sent / 1e6,
        "kernel peak, MB": memory / 1e6,
    }


def reruns(browser: Any, server: Server) -> str:
    """What running one cell 20 times does to the kernel's memory. Needs Linux."""
    tab = TimedTab(browser, server, server.write(CELL))
    tab.python("None", f"{IMPORTS}{WALKS.format(20_000)}")
    held = "int(open('/proc/self/statm').read().split()[1]) * resource.getpagesize() / 1e6"
    sizes = [tab.python(held)]
    for _ in range(20):
        tab.run_all()
        sizes.append(tab.python(held))
    tab.close()
    return f"{sizes[0]:.0f} MB before, {sizes[1]:.0f} after one run, {sizes[-1]:.0f} after 20"


def by_size(browser: Any, server: Server) -> None:
    found = {}
    for name, setup in SAMPLES.items():
        print(f"Measuring {name}", file=sys.stderr, flush=True)
        found[name] = measure(browser, server, setup)
    girls, large = found["54 girls"], found["100,000 × 100"]
    rows = [
        [name, *(f"{value:.3g}" if value < 100 else f"{value:,.0f}" for value in row.values())]
        for name, row in found.items()
    ]
    print(markdown(["sample", *girls], rows))
    first = (large["first view, s"] - large["`detect`, s"]) / girls["first view, s"]
    print(f"\n100,000 curves ÷ girls: first view less `detect` {first:.1f}", end="")
    print(
        "".join(
            f", {name[:-4]} {large[name] / girls[name]:.1f}" for name in ("F move, ms", "hover, ms")
        )
    )


def main() -> None:
    # As pip does. Where Python may not cache bytecode, every first view would compile the package.
    compileall.compile_dir(ROOT / "outliergram_widget", quiet=1)
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        server = Server(folder)
        try:
            measure(browser, server, SAMPLES["54 girls"])  # warms the server and the browser up
            by_size(browser, server)
            print(f"\nOne cell on 20,000 × 100: {reruns(browser, server)}")
        finally:
            server.stop()


if __name__ == "__main__":
    main()
