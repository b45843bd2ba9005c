"""Warnings and errors that carry their cure: as keywords for code, as buttons for the widget."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from ..messages import warn

MOST_OFFERS = 12


@dataclass(frozen=True)
class Offer:
    """Keywords to add to the call, and what they mean in plain words."""

    meaning: str
    keywords: Mapping[str, Any]

    def __str__(self) -> str:
        speaks_for_itself = any(
            f"{self.meaning}, ".startswith(f"{value}, ") for value in self.keywords.values()
        )
        return as_code(self.keywords) + f" ({self.meaning})" * (not speaks_for_itself)


class Remark:
    """``text`` is in plain words, for any screen. ``hint`` is for those who write code."""

    def __init__(self, text: str, *offers: Offer, hint: str = "") -> None:
        self.text, self.offers, self.hint = text, offers[:MOST_OFFERS], hint
        self._has_more = len(offers) > MOST_OFFERS

    def __str__(self) -> str:
        ways = " or ".join(map(str, self.offers)) + ", and so on" * self._has_more
        return " ".join(filter(None, [self.text, ways and f"Pass {ways}.", self.hint]))


class InputError(ValueError):
    """The data cannot be taken as they are, or can be taken in several ways."""

    def __init__(self, text: str, *offers: Offer, hint: str = "") -> None:
        self.remark = Remark(text, *offers, hint=hint)
        super().__init__(str(self.remark))


def remark_of(error: Exception) -> Remark:
    return error.remark if isinstance(error, InputError) else Remark(str(error))


def offer(meaning: str, **keywords: Any) -> Offer:
    return Offer(meaning, keywords)


def choices(keyword: str, values: Iterable[Any]) -> list[Offer]:
    """An offer for each value. A mapping gives their meanings."""
    meanings = values if isinstance(values, Mapping) else {value: str(value) for value in values}
    return [Offer(meaning, {keyword: value}) for value, meaning in meanings.items()]


def as_code(keywords: Mapping[str, Any]) -> str:
    return ", ".join(f"{name}={value!r}" for name, value in keywords.items())


def tell(remarks: Iterable[Remark]) -> None:
    """All remarks as one warning."""
    if text := " ".join(dict.fromkeys(map(str, remarks))):
        warn(text)
