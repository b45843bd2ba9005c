"""The quick statistics against NumPy's own."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from outliergram_widget.core.matrix import evenly
from outliergram_widget.engine.numerics.robust import linear_quantiles, median, quantile

rows = st.lists(st.floats(-1e6, 1e6), min_size=1, max_size=30).map(np.array)


@given(rows, st.floats(0, 1))
def test_medians_and_quantiles_are_those_of_numpy(values, share):
    assert median(values) == np.median(values)
    found = linear_quantiles(values, [share])
    np.testing.assert_allclose(found, np.quantile(values, share), atol=1e-8)


@given(rows, st.sampled_from([0.25, 0.5, 0.75]))
def test_a_quantile_is_the_same_with_gaps(values, share):
    expected = np.quantile(values, share, method="midpoint")
    for column in (values, np.append(np.nan, values)):
        np.testing.assert_allclose(quantile(column[:, None], share), [expected], atol=1e-8)


@given(st.integers(1, 5000), st.integers(1, 600))
def test_even_positions_are_those_of_linspace(length, most):
    expected = np.linspace(0, length - 1, min(length, most)).round()
    np.testing.assert_array_equal(evenly(length, most), expected)
