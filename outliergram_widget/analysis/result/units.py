"""The name and unit of what is analysed, after a transform."""

from ...inputs.sample import Sample

TITLES = {
    None: "{}",
    "centred": "{}, centred",
    "normalised": "{}, normalised",
    "slope": "slope of {}",
    "log": "log of {}",
    "aligned": "{}, aligned",
}


def unit_after(transform: str | None, unit: str, sample: Sample) -> str:
    if transform == "slope" and unit:
        step = sample.array[sample.dim].attrs.get("units") or sample.dim
        return f"{unit}/{'s' if sample.grid.kind in ('date', 'duration') else step}"
    return "" if transform in ("normalised", "log") else unit
