"""Text is read and written in a named encoding, since Windows does not default to UTF-8.

Ruff's rule for this sees only objects that it can prove to be paths, which is few of ours.
"""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
FOLDERS = ("outliergram_widget", "benchmarks", "notebooks", "scripts", "tests")


def uses_default_encoding(call):
    keywords = {keyword.arg: keyword.value for keyword in call.keywords}
    if "encoding" in keywords:
        return False
    name = getattr(call.func, "attr", getattr(call.func, "id", ""))
    if name in ("read_text", "write_text"):
        return len(call.args) < (1 if name == "read_text" else 2)
    if name == "open":
        is_builtin = isinstance(call.func, ast.Name)
        given = [*call.args[1 if is_builtin else 0 :][:1], keywords.get("mode")]
        mode = next((node.value for node in given if isinstance(node, ast.Constant)), None)
        # Many things have a method `open`. Only a mode shows that it is a file's.
        return is_builtin if mode is None else set(str(mode)) <= set("rwaxt+")
    return getattr(keywords.get("text"), "value", None) is True  # of a subprocess


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("(a / b).read_text()", True),
        ("a.read_text('utf-8')", False),
        ("a.write_text(b)", True),
        ("a.write_text(b, encoding='utf-8')", False),
        ("open(a)", True),
        ("open(a, 'rb')", False),
        ("a.open('w')", True),
        ("state.open(session)", False),
        ("subprocess.run(a, text=True)", True),
    ],
)
def test_the_check_knows_the_ways_to_open_text(code, expected):
    assert uses_default_encoding(ast.parse(code, mode="eval").body) == expected


def test_no_text_is_opened_in_the_default_encoding():
    found = [
        f"{path.relative_to(ROOT)}:{node.lineno}"
        for folder in FOLDERS
        for path in (ROOT / folder).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.Call) and uses_default_encoding(node)
    ]
    assert found == []
