"""Warnings and errors that carry their cure: as keywords for code, as buttons for the widget."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any, Literal

from .messages import quoted, warn

_MOST_OFFERS_IN_FULL, _MOST_VALUES_LISTED = 12, 30

# A note says what was done to the data, a doubt why the flags may be wrong, and an error why the
# work stopped.
RemarkKind = Literal["note", "doubt", "error"]


@dataclass(frozen=True)
class Offer:
    """A cure: keywords to add to the call, and what they mean in plain words.

    ``choice_of`` names the keyword whose value is one of a list of choices, such as the columns
    of a table. The meaning then only repeats that value, so messages leave it out. ``yields``
    says what the offer gave when it was tried, such as "6 curves of 12 points".
    """

    meaning: str
    keywords: Mapping[str, Any]
    choice_of: str = ""
    yields: str = ""

    def __str__(self) -> str:
        code = as_code(self.keywords)
        about = ": ".join(filter(None, ["" if self.choice_of else self.meaning, self.yields]))
        return f"{code} ({about})" if about else code


class Remark:
    """One warning or error: its kind, its text, and its cures as offers.

    ``text`` is in plain words, for any screen. ``str(remark)`` is for those who write Python: the
    text (or ``code_text``, the same with keywords in it), then the offers, then the ``hint``.
    """

    def __init__(
        self,
        text: str,
        *offers: Offer,
        kind: RemarkKind = "note",
        hint: str = "",
        code_text: str = "",
    ) -> None:
        self.text, self.offers, self.kind, self.hint = text, offers, kind, hint
        self._code_text = code_text or text

    def __str__(self) -> str:
        sentences = [self._code_text, *_offers_as_sentences(self.offers), self.hint]
        return " ".join(filter(None, sentences))


def _offers_as_sentences(offers: Iterable[Offer]) -> list[str]:
    """Such as "Pass a=1 or a=2."; a long run of choices for one keyword gets its own sentence."""
    calls, long_runs = list[str](), list[str]()
    for (keyword, is_tried), group in groupby(offers, lambda o: (o.choice_of, bool(o.yields))):
        rest = list(group)
        if keyword and not is_tried and (calls or is_long_run(rest)):
            if not calls:
                calls.append(str(rest.pop(0)))
            values = quoted((offer.keywords[keyword] for offer in rest), _MOST_VALUES_LISTED)
            long_runs.append(f"The {len(rest):,} other choices for {keyword} are {values}.")
        else:
            calls += map(str, rest)
    if len(calls) > _MOST_VALUES_LISTED:
        calls[_MOST_VALUES_LISTED:] = [f"{len(calls) - _MOST_VALUES_LISTED:,} more"]
    between = "\n  or " if len(calls) > 2 and sum(map(len, calls)) > 100 else " or "
    return [f"Pass {between.join(calls)}.", *long_runs] if calls else []


def is_long_run(choices: Sequence[Offer]) -> bool:
    """Whether these choices for one keyword are too many to try, and to write in full."""
    return len(choices) > _MOST_OFFERS_IN_FULL


class InputError(ValueError):
    """The data cannot be taken as they are, or can be taken in several ways."""

    def __init__(self, text: str, *offers: Offer, hint: str = "") -> None:
        self.remark = Remark(text, *offers, kind="error", hint=hint)
        super().__init__(str(self.remark))


def remark_of(error: Exception) -> Remark:
    """Any exception as a remark. Only an `InputError` has offers."""
    return error.remark if isinstance(error, InputError) else Remark(str(error), kind="error")


def offer(meaning: str, **keywords: object) -> Offer:
    """An `Offer` whose keywords are written as in the call that they cure."""
    return Offer(meaning, keywords)


def choices(keyword: str, values: Iterable[object]) -> list[Offer]:
    """An offer of ``keyword=value`` for each value. A mapping gives each value's meaning."""
    if isinstance(values, Mapping):
        return [Offer(meaning, {keyword: value}) for value, meaning in values.items()]
    return [Offer(str(value), {keyword: value}, keyword) for value in dict.fromkeys(values)]


def as_code(keywords: Mapping[str, object]) -> str:
    """Keywords as they are written in a call: ``a=1, b='x'``."""
    return ", ".join(f"{name}={value!r}" for name, value in keywords.items())


def tell(remarks: Iterable[Remark]) -> None:
    """Issue the remarks as one `DataWarning`, each text once. Without remarks, do nothing."""
    if text := " ".join(dict.fromkeys(map(str, remarks))):
        warn(text)
