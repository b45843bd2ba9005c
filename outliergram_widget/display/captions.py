"""The sentence that sums up a result, and the titles of axes."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..analysis.findings import Findings
from ..inputs.labels import as_text
from ..inputs.sample import Sample
from ..messages import counted

MEI_TITLE = "MEI (high curves ← → low curves)"
MBD_TITLE = "MBD (depth)"


def sentence(findings: Findings) -> str:
    judged = np.count_nonzero(~np.isnan(findings.distance))
    curves = counted(len(findings.distance), "curve")
    if judged < len(findings.distance):
        curves = f"{judged:,} of {curves}"
    shape, magnitude = (
        counted(count, f"{kind} outlier") if (count := int(flags.sum())) else f"no {kind} outliers"
        for kind, flags in (
            ("shape", findings.shape_outlier),
            ("magnitude", findings.magnitude_outlier),
        )
    )
    if by_shift := int(findings.found_by_shift.sum()):
        shape += f" ({by_shift:,} by the shift step)"
    return f"{curves}: {shape}, {magnitude}"


def grid_title(sample: Sample) -> str:
    return _title(sample.dim, sample.array[sample.dim].attrs)


def value_title(sample: Sample, component: int) -> str:
    array, dim = sample.array, sample.component_dim
    if dim is None:
        return _title("value" if array.name is None else array.name, array.attrs)
    attrs = {"units": array.attrs.get("units")}
    for name in ("units", "long_name"):
        if f"{dim}_{name}" in array.coords:
            attrs[name] = array[f"{dim}_{name}"].values[component]
    return _title(as_text(sample.components[component]), attrs)


def _title(name: object, attrs: Mapping[Any, Any]) -> str:
    title, units = attrs.get("long_name") or name, attrs.get("units")
    return f"{title} ({units})" if units else str(title)
