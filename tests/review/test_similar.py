import numpy as np
import pytest
import xarray as xr
from oracles import walks


def test_the_order_is_that_of_the_definition(make_widget):
    x = walks(41)
    away = np.abs(x - np.median(x, axis=0)).sum(axis=1)
    distances = np.abs(x - x[5]).sum(axis=1) / (away + away[5])
    w = make_widget(x)
    assert w.similar(5) == np.argsort(distances)[1:11].tolist() and len(w.similar(5, 99)) == 40
    for count in (0, 1.5, True):
        with pytest.raises(ValueError, match="count must be"):
            w.similar(5, count)
    with pytest.raises(ValueError, match="No curve"):
        w.similar(41)


def test_like_faults_are_found_despite_gaps_units_and_other_groups(make_widget):
    rng = np.random.default_rng(0)
    small, large = rng.normal(0, 0.1, (60, 30)), rng.normal(0, 1e6, (60, 30))
    small[[2, 4, 6, 8, 41], 10:20] += [[2], [1.5], [3], [2], [2]]
    small[4, :8] = np.nan
    small[8, :17] = large[8, :17] = np.nan  # too little is left to compare
    dims = ("curve", "point")
    site = ("curve", np.repeat(["a", "b"], 30))
    w = make_widget(xr.Dataset({"s": (dims, small), "l": (dims, large)}, {"site": site}), by="site")
    assert set(w.similar(2, 2)) == {4, 6}
    assert set(w.similar(2, 60)) == set(range(30)) - {2, 8}
