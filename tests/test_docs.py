"""Every Python snippet in the README, the docs and the docstrings runs; so do the tutorials."""

import doctest
import importlib
import pkgutil
import re
import shutil
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import outliergram_widget as ow

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
_SNIPPET = re.compile(r"```python\n(.*?)```", re.S)
# On Linux, getrusage would count the peak of the process that started the kernel.
_PEAK_MEMORY = """import sys, psutil
if sys.platform == "linux":
    print(1024 * int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]))
elif sys.platform == "win32":
    print(psutil.Process().memory_info().peak_wset)
else:
    import resource
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)"""
_NO_NETWORK = """import socket
def refuse(*arguments, **keywords): raise AssertionError("a tutorial used the network")
socket.getaddrinfo = refuse"""


def snippets(page):
    return _SNIPPET.findall(page.read_text("utf-8"))


def cells_that_warn(notebook):
    return [
        cell.source
        for cell in notebook.cells
        if any("DataWarning" in output.get("text", "") for output in cell.get("outputs", []))
    ]


@pytest.mark.filterwarnings("ignore::outliergram_widget.DataWarning")
@pytest.mark.parametrize("page", list(filter(snippets, PAGES)), ids=lambda page: page.name)
def test_snippets_run_and_print_what_they_say(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names = {}
    for snippet in snippets(page):
        exec(snippet, names)
        printed = capsys.readouterr().out
        for promised in re.findall(r"^print\(.*\)  # (.*)$", snippet, re.M):
            assert promised in printed
    assert "ow" in names


@pytest.mark.parametrize("page", PAGES + NOTEBOOKS, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([\w./-]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_docstring_examples():
    modules = pkgutil.walk_packages(ow.__path__, f"{ow.__name__}.")
    results = [doctest.testmod(importlib.import_module(module.name)) for module in modules]
    assert sum(result.failed for result in results) == 0
    assert sum(result.attempted for result in results) > 15


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_tutorial_runs_offline_within_a_gigabyte(path, tmp_path, monkeypatch, request):
    monkeypatch.setenv("OUTLIERGRAM_DATA", str(tmp_path))
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    monkeypatch.delenv("MPLBACKEND")
    if "influenza" in path.name:
        shutil.copy(request.getfixturevalue("shared") / "ausmale.rda", tmp_path)
    for module in path.parent.glob("*.py"):
        shutil.copy(module, tmp_path)
    notebook = nbformat.read(path, 4)
    stored_warnings = cells_that_warn(notebook)
    notebook.cells.insert(0, nbformat.v4.new_code_cell(_NO_NETWORK))
    notebook.cells.append(nbformat.v4.new_code_cell(_PEAK_MEMORY))
    NotebookClient(notebook, timeout=300, store_widget_state=False).execute(cwd=tmp_path)
    assert int(notebook.cells[-1].outputs[0].text) < 1e9
    assert all(other.name in notebook.cells[-2].source for other in NOTEBOOKS if other != path)
    assert cells_that_warn(notebook) == stored_warnings, "run `make notebooks`"


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_tutorial_is_stored_with_its_outputs_and_without_paths(path):
    cells = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    outputs = [output for cell in cells for output in cell.outputs]
    assert any("image/png" in output.get("data", {}) for output in outputs)
    texts = [output.get("text") or output.data["text/plain"] for output in outputs]
    assert [text for text in texts if re.search(r"(?<!\w)/\w+/|\b[A-Z]:\\|\r", text)] == []
