"""Run the tutorials and store their outputs, with pictures in place of the widgets."""

import os
import tempfile
from pathlib import Path

import nbformat
from nbclient import NotebookClient

WIDGET = "application/vnd.jupyter.widget-view+json"

for path in sorted((Path(__file__).parents[1] / "notebooks").glob("*.ipynb")):
    notebook = nbformat.read(path, 4)
    with tempfile.TemporaryDirectory() as folder:
        client = NotebookClient(
            notebook, store_widget_state=False, record_timing=False, coalesce_streams=True
        )
        client.execute(cwd=folder)
    notebook.metadata.language_info = {"name": "python"}
    for cell in notebook.cells:
        if cell.cell_type == "code":
            # Warnings and progress name files of the machine that ran them.
            kept = [
                o
                for o in cell.outputs
                if WIDGET not in o.get("data", {}) and o.get("name") != "stderr"
            ]
            for data in (output.data for output in kept if "data" in output):
                if "image/png" in data or "<pre>" in data.get("text/html", ""):
                    data.pop("text/html", None)
                data["text/plain"] = data["text/plain"].replace(folder + os.sep, "")
            cell.outputs = kept
    nbformat.write(notebook, path)
    print(path.name)
