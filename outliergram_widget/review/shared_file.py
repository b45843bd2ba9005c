"""The file behind ``review=``, which any number of widgets and kernels may share."""

from __future__ import annotations

import os
from dataclasses import replace

from .atomic_files import content_of, locked, resolved, write_atomically
from .decisions import Decision, changes_between
from .file_format import SavedReview, from_json, to_json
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
        # The settings that this widget last wrote. They are not written again over another's.
        self._own_traits: dict[str, object] | None = None

    @property
    def entries(self) -> dict[int, Decision]:
        return self.stored.decisions if self.stored else {}

    @property
    def is_complete(self) -> bool:
        """Whether the file, when last seen, held every decision of the review."""
        return bool(self._content) and self.entries == self._session.review.entries

    def read(self) -> str:
        """Take over what has changed in the file. Returns a warning, or nothing."""
        content, warning = content_of(self.path), ""
        if content and content != self._content:
            try:
                saved, warning = from_json(content, self._session.identity)
            except ValueError as error:
                raise ValueError(
                    f"{self.path.name} is left as it is; give review= another path. {error}"
                ) from error
            self._session.review.take_over(changes_between(self.entries, saved.decisions))
            self.stored = saved
        self._content = content
        return warning

    def write(self, own: SavedReview, with_settings: bool = False) -> None:
        """Add the decisions that the file lacks, and the settings of ``own`` if they changed."""
        if with_settings:
            self._own_traits = None
        self.read()
        if not self.is_complete or self._to_store(own) != self.stored:
            with locked(self.path):
                self.read()
                saved = self._to_store(own)
                content = to_json(saved, self._session.identity)
                write_atomically(self.path, content)
            self._content, self.stored = content, saved
        self._own_traits = own.traits

    def _to_store(self, own: SavedReview) -> SavedReview:
        settings = self.stored if self.stored and own.traits == self._own_traits else own
        return replace(settings, decisions=self._session.review.entries)
