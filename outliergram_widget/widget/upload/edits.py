"""What a choice on the screen does to the keywords with which the file is read."""

import re
from collections.abc import Mapping
from typing import Any

Keywords = dict[str, Any]

PARTS = ("curve", "along", "value", "coords", "drop")
_ABOUT_COLUMNS = (*PARTS, "where", "layout", "period", "grid", "duplicates")
_ABOUT_LINES = ("lines", "block", "header", "unit_rows", *_ABOUT_COLUMNS)
# A change of the key drops these keywords: choices for one table mean nothing for another.
_RESETS = {
    "sheet": ("decimal", "dayfirst", *_ABOUT_LINES),
    "block": _ABOUT_LINES,
    "sep": _ABOUT_LINES,
    "encoding": _ABOUT_COLUMNS,
    "header": ("unit_rows", *_ABOUT_COLUMNS),
    "lines": ("block",),
    "layout": ("curve", "along", "value", "coords", "period", "grid"),
    "period": ("layout", "coords", "grid"),
}


def changed(chosen: Keywords, changes: Mapping[str, Any]) -> Keywords:
    """The chosen keywords after these changes, without those that are None or now outdated."""
    outdated = {name for keyword in changes for name in _RESETS.get(keyword, ())}
    kept = {name: value for name, value in chosen.items() if name not in outdated}
    return {name: value for name, value in (kept | dict(changes)).items() if value is not None}


def with_field(chosen: Keywords, plan: Keywords, name: str, value: Any) -> Keywords:
    """The chosen keywords after the form's field ``name`` was set to ``value``.

    ``plan`` has all the keywords of the last reading, chosen or guessed.
    """
    if name in ("first", "last"):
        first, last = plan.get("lines", (1, -1))
        if name == "last":
            return changed(chosen, {"lines": [first, value or -1]})
        last = last if last > (value or 1) else -1
        return changed(chosen, {"header": None, "lines": [value or 1, last]})
    if name == "na_values":
        value = [text for text in re.split(r"\s*;\s*", value.strip()) if text]
    return changed(chosen, {name: value})


def with_part(
    chosen: Keywords, plan: Keywords, parts: Keywords, column: str, part: str
) -> Keywords:
    """The chosen keywords after a column was given a part, such as "curve" or "along".

    ``parts`` has every column's present one. "+curve" adds the column to those that have that part,
    and "curve" puts it in their place.
    """
    keyword, layout = part.removeprefix("+"), plan.get("layout")
    after = parts | {column: keyword}
    if part in ("curve", "along", "value"):
        rivals = [
            name for name, other_part in parts.items() if other_part == keyword and name != column
        ]
        after |= dict.fromkeys(rivals, "" if part == "value" or layout == "long" else "coords")
    keywords = chosen | {"layout": layout}
    for each_part in PARTS:
        names = [name for name in after if after[name] == each_part]
        if each_part in ("coords", "drop"):
            keywords[each_part] = names
        else:
            keywords[each_part] = names if len(names) > 1 else next(iter(names), None)
    if layout in ("rows", "columns"):
        key = "curve" if layout == "rows" else "along"
        keywords[key] = keywords[key] or False
        if part != "value" and "" not in after.values():
            keywords["value"] = None  # all the other columns, however many they are
    else:
        keywords["coords"] = keywords["coords"] or None
        for key in ("curve", "along"):
            if plan.get(key) is False and keywords[key] is None:
                keywords[key] = False
    return {name: value for name, value in keywords.items() if value is not None}
