import io
from itertools import combinations

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from oracles import walks

import outliergram_widget as ow
from outliergram_widget.core.matrix import Matrix
from outliergram_widget.display.density import as_png, curve_density
from outliergram_widget.display.layers import Markers
from outliergram_widget.display.lines import MOST_POINTS, thinned
from outliergram_widget.display.markers import markers_as_line
from outliergram_widget.display.ticks import grid_ticks, number_ticks, value_ticks
from outliergram_widget.display.viewport import Viewport
from outliergram_widget.inputs.grid import Grid


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


def test_plot_names_curves_and_axes(girls):
    left, right = girls.outliergram.plot().axes
    assert (right.get_xlabel(), right.get_ylabel()) == ("Age (years)", "Height (cm)")
    colours = [{text.get_text(): text.get_color() for text in axes.texts} for axes in (left, right)]
    assert set(colours[0]) == {"3", "8", "32"} and colours[0] == colours[1]


def test_labels_do_not_cover_each_other_and_stay_text():
    names = [rf"$\bad{{{k}$" for k in range(120)]
    figure = ow.plot(ow.detect(pd.DataFrame(walks(120, 40), names), factor=0))
    figure.canvas.draw()
    for axes in figure.axes:
        boxes = [text.get_window_extent() for text in axes.texts]
        assert len(boxes) >= 5 and not any(a.overlaps(b) for a, b in combinations(boxes, 2))


def test_plot_of_groups_components_and_a_large_sample():
    both = xr.Dataset(
        {v: ow.datasets.canadian_weather(v) for v in ("temperature", "precipitation")}
    )
    result = ow.detect(both, by="region")
    assert len(ow.plot(result).axes) == 8
    assert (
        ow.plot(result, group="Pacific", component="precipitation").axes[1].get_ylabel()
        == "Precipitation (mm)"
    )
    with pytest.raises(ValueError, match="'Atlantic'"):
        ow.plot(result, group="Mars")
    assert all(len(axes.images) == 1 for axes in ow.plot(ow.detect(walks(3000))).axes)
    with pytest.raises(TypeError, match="detect"):
        ow.plot(both)


def test_plot_of_transformed_components_and_of_a_narrowed_result(girls):
    both = xr.Dataset({"a": girls, "b": girls.assign_attrs(units="in", long_name="Length")})
    figure = ow.plot(ow.detect(both, transform="slope"), component="b")
    assert figure.axes[1].get_ylabel() == "slope of Length (in/years)"
    result = ow.detect(girls)
    for axes in ow.plot(result.where(result.shape_outlier, drop=True)).axes:
        assert {text.get_text() for text in axes.texts} == {"3", "8", "32"}


def test_a_crowd_of_dots_covers_its_points_and_nothing_else():
    view, rng = Viewport((0, 1), (0, 1), 300, 200), np.random.default_rng(0)
    points = np.hstack([rng.normal(0.5, 0.05, (2, 5000)), rng.random((2, 40))])
    x, y = (own.reshape(-1, 3) for own in view.to_pixels(*markers_as_line(Markers(*points), view)))
    across, up = (own[:, None] for own in view.to_pixels(*points))
    away = np.hypot(across - np.clip(across, x[:, 0], x[:, 1]), up - y[:, 0])
    assert len(x) < 200 and away.min(axis=1).max() < 4.3
    assert np.hypot(across - x.T[:2].mean(axis=0), up - y[:, 0]).min(axis=0).max() < 4.3


def test_thinning_keeps_spikes():
    values = np.zeros((100_003, 2))
    values[31_337, 0], values[-1, 1] = 9, -7
    x, y = thinned(np.arange(100_003.0), values, (0, 100_002))
    assert y.shape[1] <= MOST_POINTS
    assert (x[0, y[0].argmax()], y[0].max(), y[1].min()) == (31_337, 9, -7)


def test_density_shows_a_lone_spike_where_it_is():
    values = np.zeros((1001, 500))
    values[250, 0] = 0.9
    image = curve_density(
        Matrix(values), np.linspace(0, 1, 1001), Viewport((0, 1), (-1, 1), 200, 100)
    )
    rows, columns = np.nonzero(plt.imread(io.BytesIO(as_png(image.rgba)))[:45, :, 3])
    assert rows.min() in (4, 5) and set(columns) <= {49, 50}


@pytest.mark.parametrize(
    ("index", "texts"),
    [
        (pd.to_timedelta(range(24), unit="h"), ["00:00", "06:00", "12:00", "18:00"]),
        (
            pd.date_range("2024-01-01", "2024-12-31"),
            ["Jan 2024", "Apr 2024", "Jul 2024", "Oct 2024"],
        ),
        (
            pd.date_range("2024-06-01 03:00", periods=20, freq="h", tz="Asia/Tokyo"),
            ["06:00", "12:00", "18:00"],
        ),
        (pd.Index(["Jan", "Feb", "Mar"]), ["Jan", "Feb", "Mar"]),
    ],
)
def test_ticks(index, texts):
    grid = Grid.of(index, "t")
    assert list(grid_ticks(grid, grid.positions[0], grid.positions[-1], 6).values()) == texts


def test_number_ticks_are_exact():
    assert number_ticks(-0.02, 0.35, 4) == {0.0: "0.0", 0.1: "0.1", 0.2: "0.2", 0.3: "0.3"}
    assert len(set(number_ticks(1e9, 1e9 + 5, 5).values())) == 6


@given(st.floats(-1e6, 1e6), st.floats(-8, 5), st.integers(3, 12), st.booleans())
def test_ticks_never_repeat_however_far_one_zooms(low, power, most, is_log):
    low = low / 1e5 if is_log else low
    high = low + max(10**power, 1e-9 * abs(low))
    ticks = value_ticks("log" if is_log else "values", low, high, most)
    assert ticks and len(set(ticks.values())) == len(ticks)
    for at, text in ticks.items():
        assert (np.log10(float(text)) if is_log else float(text)) == pytest.approx(
            at, abs=(high - low) / 100
        )
