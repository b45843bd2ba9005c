"""Random use of one widget from two threads, while its work runs on a third.

Jupyter may answer the browser on one thread while a cell runs on another. The steps are seeded,
but how they interleave is not. To try other seeds: ``PYTHONPATH=tests python THIS_FILE 3 4 5``.
"""

import asyncio
import faulthandler
import logging
import os
import random
import subprocess
import sys
import tempfile
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from driving import act, assert_agrees, flags_in_groups, state_of, tell, until, views_of

import outliergram_widget as ow
from outliergram_widget.analysis.settings import NAMES
from outliergram_widget.widget import background, eviction

STEPS = 25
HUNG_SECONDS = 120
TRAITS = {
    "smoothing": [0, 0.02, 0.05, "auto"],
    "factor": [0.5, 1.5, 3],
    "shift": [True, False],
    "rule": ["boxplot", "boxplot", "broad", "broad", "resistant"],
    "transform": [None, "centred", "slope"],
    "context": [None, None, "meter"],
    "false_rate": [0.007, 0.05],
    "exclude_removed": [True, False],
    "view": ["values", "difference"],
    "group": ["north", "east"],
}


class Errors(logging.Handler):
    """What a callback raised. The widget would show it, and go on."""

    def __init__(self):
        super().__init__()
        self.seen = []

    def emit(self, record):
        self.seen.append(self.format(record))


class Use:
    """One widget's life, and the verdicts that it should hold."""

    def __init__(self, data, folder):
        self.data, self.folder = data, folder
        self.w = ow.OutliergramWidget(data, by="site", review=folder / "review.json")
        self.views, self.state = views_of(self.w), state_of(self.w)
        self.history = [self.verdicts()]
        self.deciding = threading.Lock()  # so that the history has the widget's order
        self.is_closing, self.steps_during_work = False, 0

    def verdicts(self):
        return {label: made["verdict"] for label, made in self.w.decisions.items()}

    def expect(self, label, verdict):
        if self.history[-1].get(label) != verdict:
            self.history.append(self.history[-1] | {label: verdict})

    def change(self, rng):
        name = rng.choice(list(TRAITS))
        setattr(self.w, name, rng.choice(TRAITS[name]))

    def mark(self, rng):
        label, verdict = rng.choice(self.data.meter.values.tolist()), rng.choice(["keep", "remove"])
        with self.deciding:
            self.w.mark(label, verdict)
            self.expect(label, verdict)

    def undo(self, rng):
        with self.deciding:
            self.w.undo()
            self.history = self.history[:-1] or self.history

    def export(self, rng):
        path = self.folder / "export"
        exports = [self.w.table, self.w.to_code, lambda: self.w.cleaned("keep")]
        writers = [self.w.to_csv, self.w.to_html, self.w.save]
        rng.choice(exports)() if rng.random() < 0.5 else rng.choice(writers)(path)

    def rest(self, rng):
        eviction.make_room()

    def in_browser(self, step):
        """The step as one callback, so that no other thread changes the subject halfway."""

        def callback(rng):
            with self.deciding, self.state.lock:
                if not self.is_closing:
                    step(rng)

        return callback

    def press(self, rng):
        curve, verdict = rng.randrange(self.data.meter.size), rng.choice(["keep", "remove"])
        tell(self.views.review_pane.table.rows, "click", curve=curve, extend=False)
        act(self.w, verdict)
        self.expect(self.data.meter.values[curve].item(), verdict)

    def slide(self, rng):
        self.views.controls.smoothing.value = rng.choice([0.01, 0.03, 0.04])

    def browse(self, rng):
        tell(self.views.review_pane.toolbar, "gallery", open=rng.random() < 0.3)
        tell(self.views.curves.pointer, "hover", x=rng.random(), y=rng.random())

    def ask_others(self, rng):
        self.state.guard(lambda: self.views.compare_pane.ask.click())()

    def download(self, rng):
        buttons = self.views.exports.box.children[0].children
        tell(rng.choice(buttons[:4]), "click")

    def close(self, rng):
        self.change(rng)
        with self.deciding:
            self.is_closing = True
        self.w.close()

    async def go(self, steps, rng):
        for step in steps:
            self.steps_during_work += bool(self.state.progress)
            try:
                step(rng)
            except ValueError as error:
                if not (self.is_closing and "closed" in str(error)):
                    raise
            await asyncio.sleep(rng.choice([0, 0, 0.002, 0.02]))
        await until(lambda: not self.state.progress)

    def check(self):
        """The decisions, the result and the picture, once all is quiet."""
        assert self.verdicts() == self.history[-1]
        removed = [label for label, verdict in self.history[-1].items() if verdict == "remove"]
        settings = {name: getattr(self.w, name) for name in NAMES}
        exclude = removed if self.w.exclude_removed else None
        expected = ow.detect(self.data, by="site", exclude=exclude, **settings)
        assert_agrees(self.w.result, expected)
        frame = self.state.shown
        assert frame.outcome.settings == self.state.settings
        assert sorted(frame.listing.flagged) == expected.outlier.values.nonzero()[0].tolist()


def stress(seed, folder):
    """Returns the number of steps that were taken while an analysis was under way."""
    rng, data, during_work = random.Random(seed), flags_in_groups((4, 5, 3), 60)[:120], 0
    use = Use(data, folder)
    for closes in (False, True):
        in_cell = [use.change] * 4 + [use.mark] * 2 + [use.undo, use.export, use.export, use.rest]
        clicks = [*[use.press, use.slide] * 3, use.browse, use.ask_others, use.download]
        in_browser = [use.change] * 3 + [use.rest] + [use.in_browser(click) for click in clicks]
        plans = [rng.choices(steps, k=STEPS) for steps in (in_cell, in_browser)]
        if closes:
            rng.choice(plans).insert(rng.randrange(STEPS // 3, STEPS), use.close)
        in_cell, in_browser = (use.go(plan, random.Random(rng.random())) for plan in plans)
        with ThreadPoolExecutor(1) as pool:
            other = pool.submit(asyncio.run, in_browser)
            asyncio.run(in_cell)
            other.result()
        during_work, use.steps_during_work = during_work + use.steps_during_work, 0
        if closes:
            made, use = use.history[-1], Use(data, folder)
            use.history = [made]
        use.check()
    use.w.close()
    return during_work


def main(seeds):
    warnings.simplefilter("ignore", ow.DataWarning)
    background._WAIT_SECONDS = 0  # so that small data are analysed in the background too
    eviction.BUDGET_BYTES = 0
    sys.setswitchinterval(1e-4)
    errors = Errors()
    logging.getLogger().addHandler(errors)
    logging.getLogger("outliergram_widget").setLevel(logging.DEBUG)
    for seed in seeds:
        faulthandler.dump_traceback_later(HUNG_SECONDS, exit=True)  # also guards Python's exit
        with tempfile.TemporaryDirectory() as folder:
            during_work = stress(seed, Path(folder))
        print(f"seed {seed}: {during_work} steps during work", flush=True)
        assert during_work >= 5 and not errors.seen, "\n".join(errors.seen)


def test_nothing_hangs_and_no_decision_is_lost():
    """In a process of its own, since threads that hang would keep pytest from ending."""
    paths = [str(Path(__file__).parents[1]), str(Path(ow.__file__).parents[1])]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(paths)}
    done = subprocess.run(
        [sys.executable, __file__, "0", "1"],
        env=environment,
        capture_output=True,
        encoding="locale",
    )
    assert done.returncode == 0, done.stdout + done.stderr


if __name__ == "__main__":
    main(map(int, sys.argv[1:]))
