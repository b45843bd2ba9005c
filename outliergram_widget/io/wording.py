"""The reader's remarks as the text of a warning or an error, laid out to be scanned."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace

from ..core.messages import quoted
from ..core.remarks import Remark
from .tables.table import Table

_SHORT, _WIDTH = 200, 100  # characters: of a remark that needs no layout, and of a list of names
_MOST_IN_FULL = 8


def message(remarks: Iterable[Remark], table: Table | None) -> str:
    """Each remark once, on a line of its own. A long one has a further line for each offer."""
    distinct = {str(remark): remark for remark in remarks}
    return "\n".join(
        text if len(text) <= _SHORT else "\n  ".join(filter(None, _lines(remark, table)))
        for text, remark in distinct.items()
    )


def _lines(remark: Remark, table: Table | None) -> Iterator[str]:
    """The text, the best offers in full, the other choices in brief, and the hint."""
    yield remark.text
    tried = [each for each in remark.offers if each.yields or not each.choice_of]
    best = (tried or remark.offers)[:_MOST_IN_FULL]
    for at, each in enumerate(best):
        yield f"{'or' if at else 'Pass'} {replace(each, keywords=_shortened(each.keywords, table))}"
    others: dict[str, dict[str, object]] = {}
    for each in remark.offers:
        keyword = each.choice_of or next(iter(each.keywords))
        value = each.keywords[keyword]
        if all(shown.keywords.get(keyword) != value for shown in best):
            others.setdefault(keyword, {})[repr(value)] = value
    for keyword, values in others.items():
        yield f"Other choices for {keyword} ({len(values):,}): {few_names(values.values())}"
    yield remark.hint


def few_names(names: Collection[object]) -> str:
    """As many of the first names, quoted, as fit on a line; at least one."""
    fitting = (text for most in range(30, 1, -1) if len(text := quoted(names, most)) <= _WIDTH)
    return next(fitting, quoted(names, 1))


def _shortened(keywords: Mapping[str, object], table: Table | None) -> Mapping[str, object]:
    """The keywords, with "column 3" for each long name in a long list of columns."""
    # Beside other keywords, such as lines=, the columns may be those of another table.
    if not table or list(keywords) not in (["drop"], ["coords"]):
        return keywords
    [(keyword, names)] = keywords.items()
    if not isinstance(names, list) or len(str(names)) <= _WIDTH:
        return keywords
    places = {column.name: f"column {at}" for at, column in enumerate(table.every_column, 1)}
    usable = {name: at for name, at in places.items() if len(at) < len(name) and at not in places}
    return {keyword: [usable.get(name, name) for name in names]}
