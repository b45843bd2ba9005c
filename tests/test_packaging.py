import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
QUICK_START = """
import json, sys
for cell in json.load(open(sys.argv[1], encoding="utf-8"))["cells"]:
    if cell["cell_type"] == "code":
        exec("".join(cell["source"]))
assert sys.prefix in ow.__file__, ow.__file__
print(heights.outliergram.widget()._repr_mimebundle_()["text/plain"])
"""


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, encoding="locale", **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def git(folder, *arguments):
    run("git", "-c", "user.name=test", "-c", "user.email=test@localhost", *arguments, cwd=folder)


@pytest.fixture
def repository(tmp_path):
    """The working tree's package, committed to a new repository."""
    folder = tmp_path / "repository"
    ignore = shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "outliergram_widget", folder / "outliergram_widget", ignore=ignore)
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    for step in (["init"], ["add", "."], ["commit", "-m", "Copy"]):
        git(folder, *step)
    return folder


@pytest.mark.install
def test_wheel_and_git_installs_run_the_quick_start_without_extras(repository, tmp_path):
    run(sys.executable, "-m", "build", "--outdir", tmp_path / "dist", repository)
    (wheel,) = (tmp_path / "dist").glob("*.whl")
    files = set(run("git", "ls-files", "outliergram_widget", cwd=repository).splitlines())
    assert {"outliergram_widget/py.typed"} < files <= set(zipfile.ZipFile(wheel).namelist())
    run(sys.executable, "-m", "venv", tmp_path / "env")
    python = tmp_path / "env" / "bin" / "python"
    for source in (wheel, f"git+{repository.as_uri()}"):
        run(python, "-m", "pip", "install", "--no-compile", source)
        notebook = ROOT / "notebooks" / "01-quick-start.ipynb"
        assert "3 shape outliers" in run(python, "-c", QUICK_START, notebook, cwd=tmp_path)
        run(python, "-m", "pip", "uninstall", "--yes", "outliergram-widget")


@pytest.mark.parametrize(
    "remote", ["git@github.com:OWNER/REPO.git", "https://user:secret@github.com/OWNER/REPO"]
)
def test_badge_comes_from_the_remote(repository, remote):
    git(repository, "remote", "add", "origin", remote)
    for _ in range(2):
        run(sys.executable, ROOT / "scripts" / "binder_badge.py", cwd=repository)
    readme = (repository / "README.md").read_text("utf-8")
    assert readme.count("v2/gh/OWNER/REPO/HEAD?urlpath=lab/tree/notebooks/01-quick-start") == 1
    assert "secret" not in readme


def test_a_failed_download_does_not_break_the_binder_build(tmp_path):
    (tmp_path / "python").write_text("#!/bin/sh\nexit 1\n", "utf-8")
    (tmp_path / "python").chmod(0o755)
    environment = os.environ | {"PATH": f"{tmp_path}:{os.environ['PATH']}"}
    assert "could not be cached" in run("bash", ROOT / "binder" / "postBuild", env=environment)
