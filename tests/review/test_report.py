"""What the report says of its source, and its pictures of cubes and of blanked curves."""

import base64
import io
import re
from datetime import date

import numpy as np
import xarray as xr
from driving import flags_in_groups, state_of
from matplotlib.image import imread

import outliergram_widget as ow
from outliergram_widget.review.decisions import Stretch
from outliergram_widget.review.source_file import SourceFile


def report(w):
    return state_of(w).report().decode()


def test_the_report_names_its_source_and_its_day(make_widget):
    w, before = make_widget(flags_in_groups()), date.today()
    page = report(w)
    assert "<h1>Review of load</h1>" in page and "<h2>Map" not in page
    assert before <= date.fromisoformat(re.search(r"Written on ([\d-]+)", page)[1]) <= date.today()
    state_of(w).session.source_file = SourceFile("<week 3>.csv", None, {})
    assert "<title>Review of &lt;week 3&gt;.csv</title>" in report(w)


def test_the_report_names_the_file_that_was_read_but_not_its_folder(make_widget, tmp_path, girls):
    girls.to_pandas().to_csv(tmp_path / "heights.csv")
    curves = ow.read_curves(tmp_path / "heights.csv")
    page = report(make_widget(curves[:30]))
    assert "<h1>Review of heights.csv</h1>" in page and tmp_path.name not in page
    assert list(curves.attrs) == ["read_plan"]


def test_the_map_of_a_cube_has_its_flag_in_the_right_cell(make_widget):
    values = np.roll(flags_in_groups((1, 0, 0)).values[:120], 2 * 12 + 9, axis=0)
    w = make_widget(xr.DataArray(values.reshape(10, 12, 24), dims=("y", "x", "hour")), dim="hour")
    png = re.search(r'<h2>Map.*?base64,([^"]+)', report(w), re.S)[1]
    opacity = imread(io.BytesIO(base64.b64decode(png)))[::-1, :, 3]
    cells = np.argwhere(opacity == 1) / opacity.shape * (10, 12)
    np.testing.assert_allclose(cells.mean(axis=0), (2.5, 9.5), atol=0.1)


def test_a_blanked_stretch_is_drawn_and_named_in_its_own_component(make_widget):
    parts = {"flow": flags_in_groups((0, 0, 0)), "pressure": flags_in_groups((1, 0, 0))}
    w = make_widget(xr.Dataset(parts).isel(meter=np.arange(120)), components=list(parts))
    state_of(w).session.blank(0, Stretch(6, 11, 0))
    page = report(w)
    outline = re.search(r'class="blanked" d="([^"]+)', page)[1]
    hours = np.array(re.findall(r"[ML ]([\d.]+) [\d.]+", outline), float) / 240 * 23
    np.testing.assert_allclose([hours.min(), hours.max()], [5.5, 11.5], atol=0.01)
    assert "Blanked in flow from hour 6 to 11." in page
