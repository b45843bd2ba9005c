import functools
import http.server
import threading

import numpy as np
import pytest
from oracles import flagged

import outliergram_widget as ow
from outliergram_widget.datasets import mortality


def test_bundled_data_have_their_sizes_units_and_credit():
    for data, shape in [
        (ow.datasets.berkeley_growth("boys"), (39, 31)),
        (ow.datasets.canadian_weather("precipitation"), (35, 365)),
        (ow.datasets.el_nino(), (61, 12)),
    ]:
        assert data.shape == shape and data.notnull().all()
        assert data.attrs["units"] and data.attrs["source"]
    with pytest.raises(ValueError, match="'girls' or 'boys'"):
        ow.datasets.berkeley_growth("all")


@pytest.mark.parametrize("sex", ["girls", "boys"])
def test_growth_equals_the_r_packages(real, sex):
    np.testing.assert_array_equal(ow.datasets.berkeley_growth(sex), real(f"growth_{sex}"))


@pytest.fixture
def served(tmp_path, monkeypatch):
    """A folder that stands in for the mortality file's home, on loopback."""
    folder = tmp_path / "served"
    folder.mkdir()
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=folder)
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever).start()
        monkeypatch.setattr(mortality, "_URL", f"http://127.0.0.1:{server.server_port}/ausmale.rda")
        monkeypatch.setenv("OUTLIERGRAM_DATA", str(tmp_path / "cache"))
        monkeypatch.setenv("NO_PROXY", "127.0.0.1")
        yield folder / "ausmale.rda"
        server.shutdown()


def test_mortality_is_downloaded_once(served, shared, real):
    served.write_bytes((shared / "ausmale.rda").read_bytes())
    data = ow.datasets.australian_mortality()
    np.testing.assert_allclose(data, real("mortality_australia_male"))
    assert flagged(ow.detect(data)) == [1901, 1907, 1914, 1915, 1919]
    served.unlink()
    assert ow.datasets.australian_mortality().identical(data)


def test_a_failed_download_says_where_to_put_the_file(served, tmp_path):
    with pytest.raises(OSError, match=r"save it as .*cache.ausmale\.rda"):
        ow.datasets.australian_mortality()
    served.write_bytes(b"something else")
    with pytest.raises(OSError, match="hash check"):
        ow.datasets.australian_mortality()
    assert not list((tmp_path / "cache").iterdir())


@pytest.mark.parametrize(
    ("model", "variant", "variance", "reach"),
    [(1, "tables", 0.5, 1), (1, "text", 0.3, 0.3), (2, "text", 1, 1), (3, "tables", 0.5, 1)],
)
def test_simulated_noise_has_its_covariance(model, variant, variance, reach):
    data = ow.datasets.simulate(model, 20_000, 0, seed=0, variant=variant)
    t = data.t.values
    np.testing.assert_allclose(
        data.mean("curve"), 30 * t * (1 - t) ** 1.5 if model == 1 else 4 * t, atol=0.04
    )
    np.testing.assert_allclose(np.cov(data.T)[0], variance * np.exp(-t / reach), atol=0.04)


def test_contamination_counts_and_seeds():
    assert ow.datasets.simulate(1, 100, 0.07).contaminated.sum() == 7
    assert ow.datasets.simulate(1, 10, 0.11).contaminated.sum() == 2
    assert ow.datasets.simulate(2, seed=3).identical(ow.datasets.simulate(2, seed=3))
    with pytest.raises(ValueError, match="1, 2 or 3"):
        ow.datasets.simulate(4)


def test_illustrations():
    assert flagged(ow.detect(ow.datasets.illustration(1))) == [16, 17]
    third = ow.detect(ow.datasets.illustration(3))
    assert {53, 54} <= set(flagged(third))
    assert {51, 52} <= set(flagged(third, "magnitude_outlier"))
