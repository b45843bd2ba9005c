import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from outliergram_widget.display.map_axes import DateAxis, GroupAxis
from outliergram_widget.display.map_layers import Map, MapImages
from outliergram_widget.display.short_names import ShortNames
from outliergram_widget.display.viewport import Viewport


def fleet_map(groups, dates):
    curves = np.arange(groups * len(dates))
    rows = GroupAxis([f"m{k}" for k in range(groups)], curves // len(dates))
    return Map(curves, DateAxis("day", dates, curves % len(dates)), rows)


@given(
    st.sampled_from([2, 3, 61, 500, 5000]),
    st.sampled_from([1, 7, 90, 365]),
    st.tuples(st.integers(40, 400), st.integers(40, 400)),
    st.sampled_from([(0, 1), (0, 0.3), (0.45, 0.5), (0.8, 1)]),
    st.randoms(),
)
def test_a_single_mild_flag_is_drawn_where_the_mouse_finds_it(groups, days, size, zoom, random):
    days = min(days, 200_000 // groups)
    cells = fleet_map(groups, pd.date_range("2024", periods=days))
    view = Viewport(*cells.limits, *size).part(zoom, zoom)
    flag = np.array([random.choice(cells.curves_in_box(view).tolist())])
    oddness = np.where(cells.curves == flag, 1.0, 0.9)
    opacity = MapImages(cells, oddness, view).flags(flag, flag).rgba[::-1, :, 3]
    assert opacity.max() > 110  # ordinary cells stay below this
    up, across = np.nonzero(opacity)
    assert flag[0] in cells.curves_near(view, *view.to_data(across.mean() + 0.5, up.mean() + 0.5))


def test_only_missing_dates_leave_a_gap():
    months = pd.date_range("2023-01", "2024-12", freq="MS")
    for dates, gaps in ((months, 0), (months.delete([5, 6, 15]), 2)):
        cells = fleet_map(500, dates)
        view = Viewport(*cells.limits, 300, 230)
        is_drawn = MapImages(cells, np.zeros(len(cells.curves)), view).ordinary().rgba[..., 3] > 0
        assert is_drawn[7:-7, 0].all()
        assert (np.diff(is_drawn[100].astype(int)) < 0).sum() == gaps


def test_long_names_keep_what_tells_them_apart():
    roads = [
        f"{road} {way}{part}"
        for road in ("Harbour Road", "Mill Lane (closed for works)")
        for way in ("Inbound", "Outbound")
        for part in ("", " Cyclist North", " Cyclist South")
    ]
    serials = [f"SN00000000000000{number:03}" for number in range(200)]
    for names in (roads, serials, [f"{serial} (electricity, import)" for serial in serials]):
        short = ShortNames(names, 14)
        texts = [short[at] for at in range(len(names))]
        assert len(set(texts)) == len(names) and max(map(len, texts)) <= 14
    text = ShortNames(roads, 14)[4]
    assert text.startswith("Har") and "Out" in text and "Nor" in text


@given(st.lists(st.text("ab 1-é", max_size=40), min_size=1, max_size=12))
def test_any_name_fits_and_a_short_one_stays_whole(names):
    short = ShortNames(names, 14)
    for at, name in enumerate(names):
        assert short[at] == name if len(name) <= 14 else 0 < len(short[at]) <= 14
