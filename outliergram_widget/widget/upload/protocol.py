"""What Python and static/reading.js send each other."""

from typing import Any, Literal, NotRequired, TypedDict


class ShownOffer(TypedDict):
    meaning: str
    yields: str  # "" if it is one of many choices, and was not tried
    paths: list[str]  # as in `Thumbnail`


class ShownRemark(TypedDict):
    text: str
    is_error: bool
    offers: list[ShownOffer]


class Field(TypedDict):
    """A menu if it has ``options``, or else a box for a ``kind`` of input: "number" or "text"."""

    name: str
    title: str
    value: object
    options: NotRequired[list[tuple[object, str]]]
    kind: NotRequired[str]
    example: NotRequired[str]


class RowFilter(TypedDict):
    where: dict[str, list[Any]]
    columns: list[tuple[str, list[str]]]  # each column's name, and values to suggest


class PreviewColumn(TypedDict):
    name: str
    part: str
    cells: list[str]


class PreviewTable(TypedDict):
    lines: list[int]
    columns: list[PreviewColumn]
    parts: list[tuple[str, str]]  # the parts that a column can play, with their titles
    size: str


class Thumbnail(TypedDict):
    caption: str
    paths: list[str]
    x: list[str]
    y: list[str]


class ReadingPage(TypedDict, total=False):
    """Empty while the screen is closed."""

    name: str
    edition: int  # rises when the messages change
    messages: list[ShownRemark]
    is_usable: bool
    can_undo: bool
    fields: dict[str, list[Field]]
    filter: RowFilter | None
    table: PreviewTable | None
    lines: list[tuple[int, str, bool]]
    thumbnail: Thumbnail | None


class ReadingMessage(TypedDict, total=False):
    type: Literal["use", "cancel", "undo", "offer", "part", "field"]
    edition: int
    at: int  # which offer, counted over all messages
    column: str
    part: str
    name: str
    value: object
