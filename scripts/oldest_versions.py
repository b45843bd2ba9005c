"""Print pip constraints that pin what users install to the lowest versions in pyproject.toml."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))[
    "project"
]
extras = [
    needs
    for name, needs in project["optional-dependencies"].items()
    if name not in ("test", "lint")
]
# Old xarray cannot write with new Zarr, which only the tests use.
zarr = [need for need in project["optional-dependencies"]["test"] if need.startswith("zarr")]
for requirement in [*project["dependencies"], *(need for needs in extras for need in needs), *zarr]:
    if bound := re.match(r"([\w-]+)(?:\[\w+\])?>=([\d.]+)", requirement):
        print(f"{bound[1]}=={bound[2]}")
