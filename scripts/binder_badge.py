"""Write the Binder launch badge into README.md, from the git remote `origin`."""

import re
import subprocess
import sys
from pathlib import Path
from urllib.parse import quote

NOTEBOOK = "notebooks/01-quick-start.ipynb"
PLACE = re.compile(r"(<!-- binder -->).*(<!-- /binder -->)", re.S)


def launch_address(remote: str) -> str:
    # A user name or token in the remote is left out.
    match = re.fullmatch(
        r"(?:\w+://)?(?:[^@/]+@)?([\w.-]+\.\w+)(?::\d+)?[:/](.+?)(?:\.git)?/?", remote
    )
    if match is None:
        sys.exit("The remote `origin` is not a public address, so Binder could not reach it.")
    host, path = match.groups()
    source = f"gh/{path}" if host == "github.com" else f"git/{quote(f'https://{host}/{path}', '')}"
    return f"https://mybinder.org/v2/{source}/HEAD?urlpath=lab/tree/{NOTEBOOK}"


def main() -> None:
    git = subprocess.run(
        ["git", "remote", "get-url", "origin"], capture_output=True, encoding="utf-8"
    )
    if git.returncode:
        sys.exit("There is no remote yet. Add one with `git remote add origin ADDRESS`.")
    badge = (
        f"[![Binder](https://mybinder.org/badge_logo.svg)]({launch_address(git.stdout.strip())})"
    )
    readme = Path("README.md")
    text, found = PLACE.subn(lambda m: f"{m[1]}\n{badge}\n{m[2]}", readme.read_text("utf-8"))
    if not found:
        sys.exit("README.md has lost its <!-- binder --> and <!-- /binder --> comments.")
    readme.write_text(text, "utf-8", newline="\n")
    print(badge)


if __name__ == "__main__":
    main()
