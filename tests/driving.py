"""Working a widget without a browser, by the messages that its scripts send."""

import asyncio

import numpy as np
import xarray as xr


def tell(part, kind, **message):
    part._handle_custom_msg({"type": kind, **message}, [])


def act(w, *actions, seen=None):
    """``seen`` stands for a browser that still shows the toolbar with these editions."""
    for action in actions:
        tell(
            w._views.review_pane.toolbar, "act", action=action, seen=seen or toolbar(w)["editions"]
        )
    assert w._state.problem == ""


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
    w._views.status.lines._handle_custom_msg({"action": action}, [])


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
