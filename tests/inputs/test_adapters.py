"""What users already hold goes in as it is, and comes back from a review in its own type."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pint
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr

import outliergram_widget as ow

UNITS = pint.get_application_registry()
GIRLS = ow.datasets.berkeley_growth("girls")
TABLE = GIRLS.to_pandas()
DEPTHS = ow.mbd(GIRLS).values


class FDataGrid(SimpleNamespace):
    """The attributes of scikit-fda's class, which is too heavy to install for one test."""

    def to_grid(self):
        return self

    def copy(self):
        return FDataGrid(**vars(self))

    def __getitem__(self, rows):
        names = tuple(self.sample_names[row] for row in rows)
        return FDataGrid(
            **vars(self) | {"data_matrix": self.data_matrix[rows], "sample_names": names}
        )


def fdata(*components):
    return FDataGrid(
        data_matrix=np.stack(components, axis=-1),
        grid_points=(GIRLS.age.values,),
        argument_names=("age",),
        sample_names=(None,) * len(GIRLS),
        coordinate_names=(None,) * len(components),
    )


def one_reversed(rows):
    return [row[::-1] if at == 5 else row for at, row in enumerate(rows)]


SERIES = one_reversed([row for _, row in TABLE.iterrows()])
WITH_LABELS = TABLE.rename(columns=str, index="girl {}".format).reset_index()
HELD = {
    "FDataGrid": fdata(GIRLS.values),
    "list of Series": SERIES,
    "dict of Series": dict(zip(TABLE.index, SERIES, strict=True)),
    "dict of lists": dict(zip(TABLE.index, GIRLS.values.tolist(), strict=True)),
    "stacked Series": TABLE.stack(),
    "panel, time first": TABLE.T.stack().to_frame("height"),
    "panel of two variables": TABLE.stack().to_frame("cm").assign(inch=lambda own: own.cm * 0.5),
    "polars": pl.from_pandas(WITH_LABELS),
    "Arrow": pa.Table.from_pandas(WITH_LABELS),
    "quantity": GIRLS.values * UNITS.cm,
    "list of quantities": [row * UNITS.cm for row in GIRLS.values],
    "DataArray of a quantity": GIRLS.copy(data=GIRLS.values * UNITS.cm),
}


@pytest.mark.parametrize("kind", HELD)
def test_it_goes_in_as_it_is_and_is_cleaned_in_its_own_type(kind, make_widget):
    data = HELD[kind]
    np.testing.assert_allclose(ow.mbd(data), DEPTHS)
    w = make_widget(data)
    w.mark(w.result.get_index(w.result.mbd.dims[0])[7], "remove")
    cleaned = w.cleaned("keep")
    assert type(cleaned) is type(data)
    np.testing.assert_allclose(ow.mbd(cleaned), ow.mbd(GIRLS.drop_isel(child=7)))


def test_labels_grids_and_units_are_kept():
    for kind in ("dict of Series", "stacked Series", "panel, time first", "FDataGrid"):
        np.testing.assert_array_equal(ow.detect(HELD[kind]).age, GIRLS.age)
    assert ow.detect(HELD["stacked Series"]).child.values.tolist() == GIRLS.child.values.tolist()
    assert ow.detect(HELD["polars"]).child.values[2] == "girl 3"
    assert ow.detect(HELD["quantity"]).curves.attrs["units"] == "cm"
    assert ow.detect(fdata(GIRLS.values, -GIRLS.values)).sizes["component"] == 2


def test_series_with_points_missing_get_gaps_and_unrelated_indexes_go_by_position():
    with pytest.warns(ow.DataWarning, match="1 missing"):
        result = ow.detect([SERIES[0].drop(2.0), *SERIES[1:]])
    assert np.isnan(result.curves.sel(point=2.0)[0])
    days = [
        row.set_axis(range(31 * at, 31 * at + 31)) for at, (_, row) in enumerate(TABLE.iterrows())
    ]
    np.testing.assert_array_equal(ow.mbd(days), DEPTHS)


def test_quantities_in_several_units():
    rows = [(row * UNITS.cm).to("m" if at % 2 else "cm") for at, row in enumerate(GIRLS.values)]
    np.testing.assert_allclose(ow.detect(rows).curves, GIRLS)
    with pytest.raises(ValueError, match="in 'cm' and the reference is in 'm'"):
        ow.detect(HELD["quantity"], reference=HELD["quantity"].to("m"))


def test_a_wide_table_with_two_labels_is_no_panel_unless_it_is_said_to_be():
    index = pd.MultiIndex.from_product([[*"abcdef"], pd.date_range("2024", periods=9)])
    wide = TABLE.set_axis(index.set_names(["site", "date"]))
    np.testing.assert_array_equal(ow.mbd(wide), DEPTHS)
    panel = wide.iloc[:, :2].set_axis(["rain", "wind"], axis=1)
    with pytest.warns(ow.DataWarning, match="If this is a panel.*dim='date'"):
        ow.detect(panel)
    assert ow.detect(panel, dim="date").mbd.dims == ("site",)


@pytest.mark.parametrize("zone", [None, "Europe/Paris"])
def test_polars_in_from_series(zone):
    hours = pd.date_range("2024-01-01", periods=72, freq="h", tz=zone)
    days = ow.from_series(pl.from_pandas(pd.DataFrame({"load": np.arange(72.0), "time": hours})))
    np.testing.assert_array_equal(days, np.arange(72).reshape(3, 24))


def test_axis_numbers(make_widget):
    cube = np.stack([GIRLS.values, GIRLS.values**2 % 7], axis=-1)
    named = xr.DataArray(cube, dims=("curve", "t", "side"))
    for keyword in ("by", "components"):
        expected = ow.mbd(named, "t", **{keyword: "side"})
        for axis in (2, -1):
            np.testing.assert_array_equal(ow.mbd(cube, **{keyword: axis}), expected)
    w = make_widget(cube, components=2)
    w.mark(0, "remove")
    assert "components=2" in w.to_code() and np.array_equal(w.cleaned("keep"), cube[1:])
    with pytest.warns(ow.DataWarning, match="along axis 2, and the axes 0, 1 to count curves"):
        ow.detect(cube)
    with pytest.raises(ValueError, match="components=3 is not a dimension"):
        ow.detect(cube, components=3)
