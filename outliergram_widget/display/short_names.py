"""Shortening long names to the words that tell them apart."""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ..inputs.sample import Sample
from .caching import cached_with_first

_WORD = re.compile(r"[^\W_]+")
_FEWEST_LETTERS = 2
_LONGEST_LABEL, _LONGEST_PART = 28, 14  # what fits in a cell of the table


class ShortNames:
    """These names in at most ``longest`` characters each, with "…" for what is left out.

    Beside "Harbour Road Inbound" and "Mill Lane", "Harbour Road Outbound" is "Harbou…Outbou…".
    """

    def __init__(self, names: Sequence[str], longest: int) -> None:
        self._names, self._longest = names, longest
        # For each run of first words, the words that follow it in some name; "" if one ends there.
        self._next_words: dict[tuple[str, ...], set[str]] = defaultdict(set)
        for name in names:
            words = _WORD.findall(name)
            for count, word in enumerate([*words, ""]):
                self._next_words[tuple(words[:count])].add(word)
        self._made: dict[int, str] = {}

    def __getitem__(self, at: int) -> str:
        if at not in self._made:
            name = self._names[at]
            self._made[at] = name if len(name) <= self._longest else self._shortened(name)
        return self._made[at]

    def _shortened(self, name: str) -> str:
        """The telling words of a name, the longest of them cut until they fit."""
        words = self._telling_words(name)
        if not words:
            return f"{name[: self._longest - 1]}…"
        # If there are too many, the first and the last few stay.
        most = self._longest // (_FEWEST_LETTERS + 1)
        words = words if len(words) <= most else [words[0], *words[1 - most :]]
        widths = [len(word[0]) for word, _ in words]
        while True:
            spans = [_telling_part(*pair, width) for pair, width in zip(words, widths, strict=True)]
            text = _only(name, spans)
            if len(text) <= self._longest or max(widths) == 1:
                break
            widths[widths.index(max(widths))] -= 1
        # Room that is left goes to what follows the first part.
        for _ in range(self._longest - len(text)):
            start, end = spans[0]
            spans[0] = start, min(end + 1, spans[1][0] if len(spans) > 1 else len(name))
        return _only(name, spans)

    def _telling_words(self, name: str) -> list[tuple[re.Match[str], set[str]]]:
        """Each word at which the name parts from others that begin alike, with their words."""
        found = list(_WORD.finditer(name))
        words = tuple(word[0] for word in found)
        rivals = [self._next_words[words[:k]] - {word} for k, word in enumerate(words)]
        # Any later word tells a name from a shorter one just as well.
        return [
            (word, rivals[k])
            for k, word in enumerate(found)
            if rivals[k] - {""} or (rivals[k] and not any(rivals[k + 1 :]))
        ]


def _telling_part(word: re.Match[str], rivals: set[str], width: int) -> tuple[int, int]:
    """The span of a word's first letters, or of its last if only those differ from a rival's."""
    if width < len(text := word[0]):
        same_start = sum(rival[:width] == text[:width] for rival in rivals)
        if same_start > sum(rival[-width:] == text[-width:] for rival in rivals):
            return word.end() - width, word.end()
    return word.start(), word.start() + width


def _only(name: str, spans: list[tuple[int, int]]) -> str:
    """These spans of the name, with "…" for each gap of more than one character."""
    text, done = "", 0
    for start, end in [*spans, (len(name), len(name))]:
        gap = name[done:start]
        text, done = text + (gap if len(gap) < 2 else "…") + name[start:end], end
    return text


def short_label(sample: Sample, curve: int) -> str:
    """A curve's label as text. If it is long and has several parts, each part is shortened."""
    labels = sample.labels
    if len(text := labels.text(curve)) <= _LONGEST_LABEL or len(labels.axes) == 1:
        return text
    along = enumerate(np.unravel_index(curve, labels.shape))
    return f"({', '.join(_names_along(sample, axis)[int(at)] for axis, at in along)})"


@cached_with_first
def _names_along(sample: Sample, axis: int) -> ShortNames:
    """The short labels along one of the dimensions that count curves."""
    labels = sample.labels.axes[axis]
    # Dates and times stay whole.
    longest = _LONGEST_LABEL if labels.index.dtype.kind in "mM" else _LONGEST_PART
    return ShortNames(list(map(labels.text, range(len(labels.index)))), longest)
