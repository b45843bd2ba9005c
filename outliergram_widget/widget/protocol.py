"""What Python and the scripts in static/ send each other. upload/protocol.py has the upload's.

A page is all that a script shows. A message comes from a script, and has the keys that its type
needs. ``curve`` is a position in the sample, and ``source`` identifies the data on view.
"""

from collections.abc import Sequence
from typing import Any, Literal, TypedDict

Action = Literal["keep", "remove", "blank", "keep the rest", "undo", "next", "previous"]


class Editions(TypedDict):
    """The editions of the `ActionScope` of the verdicts, and of "Keep all the rest"."""

    targets: int
    rest: int


class Filter(TypedDict):
    key: str
    title: str
    text: str
    hint: str
    choices: list[str]  # for a menu; without any, the filter is a box to type in


class SubjectLine(TypedDict):
    name: str
    why: str
    elsewhere: str  # the component in which the subject is odd, if another is on view


class ToolbarPage(SubjectLine):
    legend: Sequence[Sequence[tuple[str, str, str]]]
    editions: Editions
    refusal: str
    targets: int
    selection: str
    listed: int
    rest: int
    about_rest: str
    about_blank: str
    undo: bool
    gallery: bool
    find: str
    filters: list[Filter]
    empty: str


class ReviewMessage(TypedDict, total=False):
    """From toolbar.js and browser_bridge.js, and "back" from gallery.js."""

    type: Literal[
        "act",
        "find",
        "first",
        "filter",
        "filters",
        "component",
        "gallery",
        "similar",
        "back",
        "copies",
        "no storage",
    ]
    action: Action
    seen: Editions
    key: str
    text: str
    open: bool
    copies: list[tuple[str, str]]


class StatusPage(TypedDict):
    summary: str
    tally: str
    advice: str
    tone: Literal["quiet", "doubt", "offer"]
    tall: bool
    actions: list[str]
    link: str
    context: str  # the context that was used, or one that is offered
    context_link: str


class StatusMessage(TypedDict):
    action: str  # the text of the button or link


class SliderPage(TypedDict):
    text: str
    help: str
    steps: Sequence[float]
    digits: int | None  # None shows a percentage


class GroupPage(TypedDict):
    """A place counts in the groups that the script was sent, which are worst first."""

    source: int
    chosen: int  # a place
    undecided: list[tuple[int, int]]  # place and count, where some flags are decided
    about: str


class GroupMessage(TypedDict):
    source: int
    number: int  # of the group in the sample, which unlike its place never changes


class Pager(TypedDict):
    pages: list[bool]  # whether there is a page before, and one after
    text: str


class Column(TypedDict):
    title: str
    kind: str  # "text", "number", "centre", "label", "verdict" or "note"
    help: str
    key: str  # its key in the listing, if it can be sorted by


class Row(TypedDict):
    curve: int
    label: str  # in full; the first cell may have it shortened
    cells: list[str]
    colour: str
    selected: bool
    subject: bool


class TablePage(Pager):
    source: int
    columns: list[Column]
    sort: tuple[str, bool]  # a column's key, and whether descending
    rows: list[Row]


class StretchMarks(TypedDict):
    """The stretch of one curve that Blank covers."""

    curve: int
    source: int
    ends: list[float]  # x values, halfway to the grid points outside it
    text: str
    state: Literal["odd", "dragged", "blanked"]


class Card(TypedDict):
    curve: int
    name: str
    verdict: str | None
    flagged: bool
    open: bool  # waiting for a verdict
    stretch: list[float]  # its ends as shares of the width, if the card is picked or blanked
    picked: bool
    subject: bool


class Section(TypedDict):
    reason: str
    count: int  # on all pages
    cards: list[Card]


class GalleryPage(Pager):
    source: int
    sections: list[Section]
    similar: bool  # whether these are the curves most like one
    opening: int  # counts the times that the gallery was opened


class ListMessage(TypedDict, total=False):
    """From table.js and gallery.js."""

    type: Literal["turn", "sort", "click", "verdict", "note", "pick", "hover", "leave"]
    source: int
    curve: int
    curves: list[int]
    by: int
    key: str
    largest_first: bool
    extend: bool
    verdict: str | None
    note: str


class PointerMessage(TypedDict, total=False):
    """From pointer.js."""

    type: Literal["size", "hover", "leave", "click", "box", "zoom", "reset", "view", "stretch"]
    x: Any  # a share of the plot area's width; for "box" and "zoom", a pair of them
    y: Any
    width: int
    height: int
    limits: list[tuple[float, float]]  # of the two axes, as they were on screen
    edition: int
    extend: bool
    boxed: bool
    curve: int
    source: int
    ends: tuple[float, float]  # of a dragged stretch, as x values
    view: str


class UploadPiece(TypedDict):
    name: str
    size: int  # of the whole file, in bytes
    offset: int
