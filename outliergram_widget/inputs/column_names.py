"""What the name of a column or a dimension says about its contents."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

ALONG = ("grid", "period")  # the roles of names that may run along a curve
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
    """The text stripped, and with one spelling of spaces and accents, so lookalikes are equal."""
    if not text.isascii():
        # macOS stores accents apart from their letters.
        text = unicodedata.normalize("NFC", _SPACES.sub(" ", _UNSEEN.sub("", text)))
    return text.strip()


def words(name: str) -> list[str]:
    """The words of a name such as "airTemp_2 (°C)", in lower case, without digits or unit."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", _before_bracket(name))
    return re.findall(r"[^\W\d_]+", text.lower())


def _before_bracket(name: str) -> str:
    return name.partition("(")[0].partition("[")[0]


@lru_cache(maxsize=1024)
def role(name: object) -> str:
    """What a name says its column holds: "label", "group", "grid", "period", "value" or ""."""
    text = str(name)
    if re.search(r"\d", _before_bracket(text)):
        return "label" if "id" in text.lower() and "id" in words(text) else ""
    found = words(text)
    # The last word says what the column is: a "sample time" is a time.
    return "label" if "id" in found else next((_ROLES[w] for w in found[::-1] if w in _ROLES), "")


def is_counter(name: str) -> bool:
    """Whether the name is like "cycle" or "season", which may count curves or grid points."""
    return not _COUNTERS.isdisjoint(words(name))


def quantity(name: str) -> str:
    """The stem of the physical quantity in a name, such as "temp" for "airTemperature"; or ""."""
    if re.match(r"T ?[^\x00-\x7f]", name):
        return "temp"
    return next((match[0] for word in words(name) if (match := _QUANTITY.match(word))), "")


def unit(name: str) -> str:
    """The unit in brackets at the end of a name, such as "kg" in "weight (kg)"; or ""."""
    match = re.search(r"[(\[]([^()\[\]]+)[)\]]$", name)
    return match[1] if match else ""


def pattern(name: str) -> str:
    """The name with 0 for each number: "day_0" for day_3, and "A0" for any well such as H12."""
    text = _NUMBER.sub("0", name)
    return "A0" if text[1:] == "0" and "A" <= text[0] <= "Z" else text


def are_points(names: Sequence[str]) -> bool:
    """Whether these column names look like grid points, such as Jan, h07, X1.5 or 3 Mo."""
    word = re.sub(r"[\W\d_]+", "", names[-1])
    is_numbered = len(set(map(pattern, names))) == 1 and "0" in pattern(names[0])
    if is_numbered and (role(word) in ALONG or word in ("", "HE")):
        return True
    return all(CALENDAR_NAME.fullmatch(name) or _POSITION.fullmatch(name) for name in names)


def misfits(names: Sequence[str]) -> list[int]:
    """The indices of the few names that are not numbered like the rest, as "id" among t1, t2."""
    patterns = list(map(pattern, names))
    common, count = Counter(patterns).most_common(1)[0] if names else ("", 0)
    if "0" not in common or count < max(3, 0.6 * len(names)):
        return []
    return [at for at, each in enumerate(patterns) if each != common]
