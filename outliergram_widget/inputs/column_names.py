"""What the name of a column or a dimension says about its contents."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

ALONG = ("grid", "period")
_WORDS = {
    "label": """id curve label name subject patient participant child girl boy individual animal
        plant sample specimen station site sensor meter device series batch trial run replicate
        case country city key well entity""",
    "group": "group class sex gender region treatment category cohort",
    "grid": """t x time timestamp datetime age wavelength wavenumber nm depth frequency hour hours
        h minute second position distance angle point step grid lag visit doy zeit uhrzeit""",
    # A year may label a curve, or be a point on one.
    "period": "year yyyy date day week month datum jahr fecha",
    "value": "value values y measurement reading",
}
_ROLES = {word: role for role, words in _WORDS.items() for word in words.split()}
_COUNTERS = {"cycle", "cycles", "period", "interval", "quarter", "season", "seas"}
_QUANTITY = re.compile(
    r"temp(?=$|erat)|humid|rh$|press|volt|current$|power|energy|wind|rain|precip|speed|flow$|cost"
    r"|price|weight|height|bmi$|lat(?=$|itude)|lon(?=$|gitude)|elev|batt|tm(?=ax|in)|prcp"
)
CALENDAR_NAME = re.compile(
    r"jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?"
    r"|oct(ober)?|nov(ember)?|dec(ember)?|(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?",
    re.I,
)
_POSITION = re.compile(r"-?\d+(\.\d+)? ?[a-z]*|\d.*[-:].*", re.I)
_NUMBER = re.compile(r"-?\d+(\.\d+)?")
_SPACES = re.compile(r"[\xa0\u2007\u2009\u202f]")
_UNSEEN = re.compile(r"[\x00\u200b\ufeff]")


def tidy(text: str) -> str:
    """One spelling for texts that look the same."""
    if not text.isascii():
        # macOS stores accents apart from their letters.
        text = unicodedata.normalize("NFC", _SPACES.sub(" ", _UNSEEN.sub("", text)))
    return text.strip()


def words(name: str) -> list[str]:
    """In lower case, and without a unit in brackets."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", _bare(name))
    return re.findall(r"[^\W\d_]+", text.lower())


def _bare(name: str) -> str:
    return name.partition("(")[0].partition("[")[0]


@lru_cache(maxsize=1024)
def role(name: Any) -> str:
    """One of "label", "group", "grid", "period", "value" and ""."""
    text = str(name)
    if re.search(r"\d", _bare(text)):
        return "label" * ("id" in text.lower() and "id" in words(text))
    found = words(text)
    # The last word says what the column is: a "sample time" is a time.
    return "label" if "id" in found else next((_ROLES[w] for w in found[::-1] if w in _ROLES), "")


def is_counter(name: str) -> bool:
    """Cycles and seasons count the points of a curve as often as they count curves."""
    return not _COUNTERS.isdisjoint(words(name))


def quantity(name: str) -> str:
    """The physical quantity that a name speaks of, such as "temp"; or nothing."""
    if re.match(r"T ?[^\x00-\x7f]", name):
        return "temp"
    return next((match[0] for word in words(name) if (match := _QUANTITY.match(word))), "")


def unit(name: str) -> str:
    match = re.search(r"[(\[]([^()\[\]]+)[)\]]$", name)
    return match[1] if match else ""


def pattern(name: str) -> str:
    """What A1 has in common with H12, and day_3 with day_10."""
    text = _NUMBER.sub("0", name)
    return "A0" if text[1:] == "0" and "A" <= text[0] <= "Z" else text


def are_points(names: Sequence[str]) -> bool:
    """Whether these are names such as Jan, h07, X1.5 or 3 Mo."""
    word = re.sub(r"[\W\d_]+", "", names[-1])
    is_numbered = len(set(map(pattern, names))) == 1 and "0" in pattern(names[0])
    if is_numbered and (role(word) in ALONG or word in ("", "HE")):
        return True
    return all(CALENDAR_NAME.fullmatch(name) or _POSITION.fullmatch(name) for name in names)


def misfits(names: Sequence[str]) -> list[int]:
    """The few names that are not numbered like all the others."""
    patterns = list(map(pattern, names))
    common, count = Counter(patterns).most_common(1)[0] if names else ("", 0)
    if "0" not in common or count < max(3, 0.6 * len(names)):
        return []
    return [at for at, own in enumerate(patterns) if own != common]
