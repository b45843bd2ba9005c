"""Working a widget without a browser, by the messages that its scripts send.

This is the only file of the tests that knows the widget's private attributes.
"""

import asyncio
from types import SimpleNamespace
from unittest import mock

import numpy as np
import xarray as xr


def views_of(w):
    """The visible parts of the widget."""
    return w._views


def state_of(w):
    """What the views observe."""
    return w._state


def views_in_browser(w):
    return w._view_count


def send(part, message, *buffers):
    """Hand Python a message from the part's script."""
    part._handle_custom_msg(message, list(buffers))


def tell(part, kind, **message):
    send(part, {"type": kind, **message})


def tell_toolbar(w, kind, **message):
    tell(w._views.review_pane.toolbar, kind, **message)


def act(w, *actions, seen=None):
    """``seen`` stands for a browser that still shows the toolbar with these editions."""
    for action in actions:
        tell_toolbar(w, "act", action=action, seen=seen or toolbar(w)["editions"])
    assert problem(w) == ""


def export_button(w, label):
    parts = w._views.exports.box.children[0].children
    buttons = [button for part in parts for button in getattr(part, "children", [part])]
    return next(button for button in buttons if getattr(button, "label", "") == label)


def download(w, label):
    """The bytes that the browser gets when this button is pressed."""
    button = export_button(w, label)
    with mock.patch.object(button, "send") as sent:
        send(button, {})
    return sent.call_args.args[1][0]


def upload_with(button, name, content, size=None):
    send(button, {"name": name, "size": size or len(content), "offset": 0}, memoryview(content))


def zoom_to(panel, view):
    panel._look_at(view)


def point_at(panel, kind, x, y, extend=False, **more):
    across, up = panel.view.to_pixels(x, y)
    tell(
        panel.pointer,
        kind,
        x=across / panel.view.width,
        y=up / panel.view.height,
        extend=extend,
        **more,
    )


def press_in_status(w, action):
    send(w._views.status.lines, {"action": action})


def problem(w):
    """The error of the last thing that was done in the browser, or ""."""
    return w._state.problem


def is_hidden(part):
    return "ow-hidden" in part._dom_classes


def mimebundle(w):
    return w._repr_mimebundle_()


def show(w):
    """What Jupyter does when a cell ends with the widget."""
    w._ipython_display_()


def curve_marks(w):
    """The bqplot marks of the curve panel."""
    return SimpleNamespace(**w._views.curves.canvas.marks)


def outliergram_marks(w):
    """The bqplot marks of the outliergram, and where its labels were placed."""
    panel = w._views.outliergram
    return SimpleNamespace(**panel.canvas.marks, placed_labels=panel._labels)


def rank_strip(w):
    strip = w._views.strip
    return SimpleNamespace(title=strip._title.value, ranks=strip.canvas.marks["rank"].y)


def status(w):
    page = w._views.status.lines.page
    return " | ".join(page[line] for line in ("summary", "tally", "advice"))


def toolbar(w):
    return w._views.review_pane.toolbar.page


def legend(w):
    return [text for line in toolbar(w)["legend"] for _, _, text in line]


def rows(w):
    """The table's page, as a dict for each row."""
    page = w._views.review_pane.table.rows.page
    titles = [column["title"] for column in page["columns"]]
    return [dict(zip(titles, row["cells"], strict=True)) for row in page["rows"]]


def listed_groups(w):
    """What the menu of groups was sent: each one's name, undecided flags and flags."""
    menu = w._views.controls.group.choices
    left = dict(menu.page["undecided"])
    return [(name, left.get(at, flags), flags) for at, (_, name, flags) in enumerate(menu.groups)]


def tooltip(panel, x, y):
    """The lines that the browser shows when the mouse rests on these data coordinates."""
    with mock.patch.object(panel.pointer, "send") as sent:
        point_at(panel, "hover", x, y)
    return sent.call_args.args[0]["tip"]


def assert_agrees(result, expected):
    """Work on another thread gives the same flags and words, and scores up to rounding."""
    xr.testing.assert_allclose(result, expected, rtol=1e-9, atol=1e-9)
    scores = [name for name in expected.data_vars if expected[name].dtype.kind == "f"]
    xr.testing.assert_identical(result.drop_vars(scores), expected.drop_vars(scores))


async def until(condition):
    async with asyncio.timeout(60):
        while not condition():
            await asyncio.sleep(0.01)


def flags_in_groups(per_group=(17, 17, 16), size=120):
    """Three sites of parallel waves. The first few of each are upside down, and so odd."""
    rng, hours = np.random.default_rng(0), np.arange(24)
    sign = np.concatenate([np.where(np.arange(size) < odd, -1, 1) for odd in per_group])
    levels = np.concatenate([rng.permutation(np.linspace(-1, 1, size)) for _ in per_group])
    values = 5 + levels[:, None] * (sign[:, None] > 0) + sign[:, None] * np.sin(hours / 3.7) / 3
    coordinates = {
        "meter": [f"m{k:03}" for k in range(len(sign))],
        "hour": hours,
        "site": ("meter", np.repeat(["north", "east", "south"], size)),
        "age": ("meter", np.arange(len(sign)) % 40),
    }
    return xr.DataArray(
        values + 1e-6 * rng.random((len(sign), 1)),
        coordinates,
        ("meter", "hour"),
        "load",
        {"units": "kW"},
    )
