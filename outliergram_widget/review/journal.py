"""A review file that is kept up to date, and never written over unless it is this review's."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path

from .decisions import UNDECIDED, Decision
from .saving import Saved, from_json, to_json, write_atomically
from .session import Session


class Journal:
    def __init__(self, path: str | os.PathLike[str], session: Session) -> None:
        if not isinstance(path, str | os.PathLike):
            raise TypeError(f"review must be the path of a file, such as 'a.json'; got {path!r}.")
        self.path = Path(path).expanduser().resolve()
        self._session = session
        # What the file held when it was last read or written.
        self._content = b""
        self._decisions: dict[int, Decision] = {}

    def read(self) -> tuple[Saved | None, str]:
        """Take over the decisions that are new in the file, but for curves decided here since.

        Returns what the file holds, if that has changed, and a warning or nothing.
        """
        content = self.path.read_bytes() if self.path.exists() else b""
        if not content or content == self._content:
            return None, ""
        try:
            saved, warning = from_json(content, self._session.identity)
        except ValueError as error:
            raise ValueError(
                f"{self.path.name} is left as it is; give review= another path. {error}"
            ) from error
        review = self._session.review
        review.take_over(
            {
                curve: saved.decisions.get(curve, UNDECIDED)
                for curve in self._decisions | saved.decisions
                if review[curve] == self._decisions.get(curve, UNDECIDED)
            }
        )
        self._content, self._decisions = content, saved.decisions
        return saved, warning

    def write(self, saved: Saved) -> None:
        """Another widget may have written since, so the file is read first."""
        self.read()
        saved = replace(saved, decisions=self._session.review.decisions)
        content = to_json(saved, self._session.identity)
        if content != self._content or not self.path.exists():
            write_atomically(self.path, content)
        self._content, self._decisions = content, saved.decisions
