"""Run the tutorials and store their outputs, with pictures in place of the widgets.

Arguments name the notebooks to run. Without any, all are run.
"""

import re
import shutil
import sys
import tempfile
from pathlib import Path

import nbformat
from nbclient import NotebookClient

FOLDER = Path(__file__).parents[1] / "notebooks"
WIDGET = "application/vnd.jupyter.widget-view+json"
# Python would put the path of the kernel's temporary file before each warning.
WARNINGS_WITHOUT_PATHS = """import warnings
warnings.formatwarning = lambda message, category, *_: f"{category.__name__}: {message}\\n"
"""
PROGRESS_BAR = re.compile(r"\r\[[# ]+\][^\r\n]*|\r +\x08+")


def run(path: Path) -> nbformat.NotebookNode:
    """The notebook with new outputs. It runs in a temporary folder, so it leaves no file here."""
    notebook = nbformat.read(path, 4)
    notebook.cells.insert(0, nbformat.v4.new_code_cell(WARNINGS_WITHOUT_PATHS))
    with tempfile.TemporaryDirectory() as folder:
        for module in FOLDER.glob("*.py"):
            shutil.copy(module, folder)
        client = NotebookClient(notebook, store_widget_state=False, record_timing=False)
        client.execute(cwd=folder)
    del notebook.cells[0]
    notebook.metadata.language_info = {"name": "python"}
    code_cells = (cell for cell in notebook.cells if cell.cell_type == "code")
    for count, cell in enumerate(code_cells, 1):
        cell.outputs = for_readers(cell.outputs)
        for part in (cell, *cell.outputs):
            if "execution_count" in part:
                part.execution_count = count
    return notebook


def for_readers(outputs: list[nbformat.NotebookNode]) -> list[nbformat.NotebookNode]:
    """A cell's outputs without widgets and progress bars, and with each stream in one piece."""
    kept: list[nbformat.NotebookNode] = []
    for output in outputs:
        data = output.get("data", {})
        # This HTML only hides the widget's picture while the widget is live.
        if "image/png" in data or "<pre>" in data.get("text/html", ""):
            data.pop("text/html", None)
        if "text" in output and kept and kept[-1].get("name") == output.name:
            kept[-1].text += output.text
        elif WIDGET not in data:
            kept.append(output)
    for output in kept:
        if "text" in output:
            output.text = PROGRESS_BAR.sub("", output.text)
    return [output for output in kept if output.get("text") != ""]


if __name__ == "__main__":
    for path in [Path(name) for name in sys.argv[1:]] or sorted(FOLDER.glob("*.ipynb")):
        path.write_text(nbformat.writes(run(path)) + "\n", "utf-8", newline="\n")
        print(path.name)
