"""The file behind ``review=``, which any number of widgets and kernels may share."""

from __future__ import annotations

import os
from dataclasses import replace

from .atomic_files import locked, read_or_empty, resolved, write_atomically
from .decisions import Decision, changes_between
from .file_format import SavedReview, from_json, to_json
from .history import History
from .session import Session


class SharedFile:
    """Keeps a review and its file in step. It never writes over a file that it cannot read.

    What has changed in the file since the last look is taken over, and a write looks first. A
    decision ends only by an entry that withdraws it. One that is merely absent, as from an older
    copy of the file, stays, and is written again.
    """

    def __init__(self, path: str | os.PathLike[str], session: Session) -> None:
        if not isinstance(path, str | os.PathLike):
            raise TypeError(f"review must be the path of a file, such as 'a.json'; got {path!r}.")
        self.path = resolved(path)
        self._session = session
        # What the file held when it was last read or written.
        self._content = b""
        self.stored: SavedReview | None = None
        self._lacks_curves = False  # whether today's data have curves that it has not seen
        # The settings that this widget last wrote. They are not written again over another's.
        self._written_traits: dict[str, object] | None = None

    @property
    def entries(self) -> dict[int, Decision]:
        """The decisions that the file held when last seen, with the withdrawn ones."""
        return self.stored.decisions if self.stored else {}

    @property
    def is_complete(self) -> bool:
        """Whether the file, when last seen, held every decision of the review."""
        stored = self.stored.history if self.stored else History()
        has_others = self._session.history.set_aside.keys() <= stored.set_aside.keys()
        return bool(self._content) and has_others and self.entries == self._session.review.entries

    def read(self) -> str:
        """Apply to the review what has changed in the file. Returns a warning, or ""."""
        content, warning = read_or_empty(self.path), ""
        if content and content != self._content:
            try:
                saved, warning = from_json(content, self._session.identity)
            except ValueError as error:
                raise ValueError(
                    f"{self.path.name} is left as it is; give review= another path. {error}"
                ) from error
            self._session.review.apply_external(changes_between(self.entries, saved.decisions))
            self._session.take_over(saved.history)
            self.stored, self._lacks_curves = saved, saved.history.lacks(self._session.identity)
        self._content = content
        return warning

    def write(self, current: SavedReview, force_settings: bool = False) -> None:
        """Add the decisions that the file lacks, and the current settings if they changed."""
        if force_settings:
            self._written_traits = None
        self.read()
        if not self.is_complete or self._lacks_curves or self._merged(current) != self.stored:
            with locked(self.path):
                self.read()
                saved = self._merged(current)
                content = to_json(saved, self._session.identity)
                write_atomically(self.path, content)
            self._content, self.stored, self._lacks_curves = content, saved, False
        self._written_traits = current.traits

    def _merged(self, current: SavedReview) -> SavedReview:
        """What to write: all decisions, with the file's settings unless ours have changed."""
        settings = (
            self.stored if self.stored and current.traits == self._written_traits else current
        )
        session = self._session
        return replace(settings, decisions=session.review.entries, history=session.history)
