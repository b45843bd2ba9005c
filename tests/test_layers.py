"""Imports run one way: from what users call, down to `core`."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import outliergram_widget as ow

ROOT = Path(ow.__file__).parent
# A package may import only from the lines above its own.
LAYERS = [
    {"core"},
    {"engine"},
    {"inputs"},
    {"io"},
    {"analysis"},
    {"display", "detectors", "datasets"},
    {"review"},
    {"widget"},
    {"api", "estimator", "plotting"},
    {"accessor"},
    {""},
]


def module_name(path):
    return ".".join(
        part for part in path.relative_to(ROOT).with_suffix("").parts if part != "__init__"
    )


@pytest.fixture(scope="module")
def imports():
    """For each module, those of ours that it imports: also in functions, and for types only."""
    found = {module_name(path): set() for path in ROOT.rglob("*.py")}
    for path in ROOT.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level:
                source = [
                    *path.relative_to(ROOT).parts[: -node.level],
                    *filter(None, [node.module]),
                ]
                for alias in node.names:
                    inner = ".".join([*source, alias.name])
                    found[module_name(path)].add(inner if inner in found else ".".join(source))
    return found


def test_packages_import_only_from_lower_layers(imports):
    layer = {package: k for k, packages in enumerate(LAYERS) for package in packages}
    upwards = []
    for module, sources in imports.items():
        package = module.partition(".")[0]
        for source in sources:
            other = source.partition(".")[0]
            if other != package and layer[other] >= layer[package]:
                upwards.append((module, source))
    assert upwards == []


def test_no_modules_import_each_other_in_a_circle(imports):
    assert len(list(TopologicalSorter(imports).static_order())) == len(imports)
