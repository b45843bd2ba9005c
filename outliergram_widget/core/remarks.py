"""Warnings and errors that carry their cure: as keywords for code, as buttons for the widget."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from .messages import quoted, warn

_SPELT_OUT, _MOST_NAMED = 12, 30


@dataclass(frozen=True)
class Offer:
    """Keywords to add to the call, and what they mean in plain words."""

    meaning: str
    keywords: Mapping[str, Any]

    @property
    def kind(self) -> str:
        """Its text without the value that its meaning names, and so the same for its like."""
        *others, (name, value) = self.keywords.items()
        is_named = f"{self.meaning}, ".startswith(f"{value}, ")
        return as_code(dict(others)) + name if is_named else ""

    def __str__(self) -> str:
        return as_code(self.keywords) + f" ({self.meaning})" * (not self.kind)


class Remark:
    """``text`` is in plain words, for any screen. ``hint`` is for those who write code."""

    def __init__(self, text: str, *offers: Offer, hint: str = "") -> None:
        self.text, self.offers, self.hint = text, offers, hint

    def __str__(self) -> str:
        ways, lists = list[Offer](), list[str]()
        for kind, group in groupby(self.offers, lambda way: way.kind):
            first, *rest = group
            is_list = kind and len(rest) >= _SPELT_OUT
            ways += [first] if is_list else [first, *rest]
            if is_list:
                name = list(first.keywords)[-1]
                values = quoted((way.keywords[name] for way in rest), _MOST_NAMED)
                lists.append(f"The {len(rest):,} other choices for {name} are {values}.")
        calls = " or ".join(map(str, ways[:_SPELT_OUT]))
        calls += f" or {len(ways) - _SPELT_OUT:,} more" * (len(ways) > _SPELT_OUT)
        return " ".join(filter(None, [self.text, calls and f"Pass {calls}.", *lists, self.hint]))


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
