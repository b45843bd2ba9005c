"""The outliergram as a matplotlib figure."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from .analysis.result.decode import findings_of, sample_of
from .core.calls import public_call
from .core.messages import require
from .core.types import GroupKey, Label
from .display.captions import Quantity, group_prefix
from .display.scene import Scene
from .display.static_figure import FIGURE_SIZE, draw_scene
from .display.value_scale import TypicalValues, ValueScale
from .inputs.sample import Sample, choose_label

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@public_call()
def plot(result: xr.Dataset, *, group: GroupKey = None, component: Label = None) -> Figure:
    """Draw the outliergram of a `detect` result beside its curves. Needs the ``plot`` extra.

    Every group of a result with ``by`` gets a row, unless ``group`` names one. The curves are
    those of ``component``, by default the first. With a context, the worst flags are drawn with
    their expected curves.

    >>> import outliergram_widget as ow
    >>> len(ow.plot(ow.detect(ow.datasets.berkeley_growth("girls"))).axes)
    2
    """
    pyplot = require("matplotlib.pyplot", "plot", "plot")
    sample = sample_of(result)
    sample.require_in_memory("plot")
    index = sample.components.index(choose_label("component", component, sample.components))
    keys = list(sample.groups)
    if group is not None:
        keys = [choose_label("group", group, keys)]
    if len(keys) > 12:
        raise ValueError(f"There are {len(keys)} groups, too many for a figure. Pick one: group=.")
    scenes = {key: _scene_of_result(result, sample, key, index) for key in keys}
    width, height = FIGURE_SIZE
    figure = pyplot.figure(figsize=(width, height * len(keys)), layout="constrained")
    for key, row in zip(keys, figure.subfigures(len(keys), squeeze=False)[:, 0], strict=True):
        draw_scene(row, scenes[key], group_prefix(key))
    if "inline" in pyplot.get_backend():
        pyplot.close(figure)  # a notebook would show it twice: as open, and as the cell's value
    return figure


def _scene_of_result(result: xr.Dataset, sample: Sample, key: GroupKey, component: int) -> Scene:
    members, transform = sample.groups[key], result.attrs.get("transform")
    values = sample.matrices[component].only_curves(members)
    quantity = Quantity.of(sample, component, transform, is_result=True)
    findings, rule = findings_of(result, sample, key), result.attrs["rule"]
    expected = None
    # A context that explained nothing was left out, and then there are fences.
    if "expected" in result.data_vars and np.isnan(findings.fence_lower).all():
        of_all = sample_of(result.assign(curves=result["expected"])).matrices[component]
        expected = of_all.of_curves(members)
    scale = ValueScale(values, values, TypicalValues(values), expected=expected)
    return Scene(sample, members, findings, scale, component, quantity, rule, transform)
