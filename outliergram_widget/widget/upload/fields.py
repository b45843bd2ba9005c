"""The parts of a plan that are not about single columns, as fields of a form."""

from collections.abc import Iterable, Mapping
from typing import Any

from ...inputs.series.periods import PERIODS
from ...io.pipeline import File, Reading
from ...io.plan import DECIMALS, LAYOUTS, as_list
from ...io.sniff.encoding import ENCODINGS
from .protocol import Field, RowFilter

_SEPARATORS = {",": "comma", ";": "semicolon", "\t": "tab", " ": "spaces", "|": "bar"}
_ENCODINGS = {"utf-8": "UTF-8", "utf-16": "UTF-16"} | ENCODINGS
_PERIODS = {None: "do not cut"} | {period: f"one curve a {period}" for period in PERIODS}
_GRIDS = {None: "as most curves have", "elapsed": "counted from each curve's start"}
_GRIDS_EVEN = {count: f"{count} even steps" for count in (10, 25, 50, 100, 250)}
_FILTERED_COLUMNS, _SUGGESTIONS = 40, 50


def form_fields(file: File, reading: Reading) -> dict[str, list[Field]]:
    """The fields for this file: under "main" those always on view, under "more" the fold's."""
    plan = reading.plan

    def menu(name: str, title: str, options: Mapping[Any, str]) -> Field:
        """A menu for the plan's keyword ``name``. A value not among the options is added."""
        value = getattr(plan, name)
        if value not in options:
            options = {value: "choose…" if value is None else str(value), **options}
        return {"name": name, "title": title, "value": value, "options": [*options.items()]}

    def text_box(
        name: str, title: str, value: Any, kind: str = "number", example: str = ""
    ) -> Field:
        return {"name": name, "title": title, "value": value, "kind": kind, "example": example}

    main, more = list[Field](), list[Field]()
    if sheets := file.sheets:
        (main if len(sheets) > 1 else more).append(menu("sheet", "Sheet", _as_options(sheets)))
    if reading.variables:
        main.append(menu("value", "Values", _as_options(reading.variables)))
        if file.format == "netcdf":
            main.append(menu("along", "Along", _as_options(reading.variables.get(plan.value, ()))))
    if file.format != "netcdf":
        layouts = {k: v for k, v in LAYOUTS.items() if k != "long" or not reading.variables}
        main.append(menu("layout", "Layout", layouts))
    if file.format not in ("numpy", "matlab"):
        main.append(menu("period", "Time series", _PERIODS))
    if file.format in ("text", "archive"):
        more += [menu("encoding", "Encoding", _ENCODINGS), menu("sep", "Separator", _SEPARATORS)]
    if file.format in ("text", "archive", "excel"):
        first, last = plan.lines or (None, -1)
        more += [
            text_box("first", "First line", first),
            text_box("last", "Last line", None if last == -1 else last, example="end"),
            menu("header", "It starts with", {True: "names or a grid", False: "data"}),
            text_box("unit_rows", "Lines of units", plan.unit_rows),
            menu("decimal", "Numbers have", DECIMALS),
            menu("dayfirst", "01/02 is", {True: "1 February", False: "2 January"}),
        ]
    gaps = "; ".join(map(str, plan.na_values))
    more.append(text_box("na_values", "Also missing", gaps, "text", "-999; none"))
    if plan.layout == "long" and not plan.period:
        more.append(menu("grid", "Points", {**_GRIDS, **_GRIDS_EVEN}))
    if plan.layout == "long" or plan.period:
        more.append(menu("duplicates", "Repeats", {"raise": "ask", "mean": "average"}))
    return {"main": main, "more": more}


def _as_options(names: Iterable[object]) -> dict[object, str]:
    """Menu options in which each name is its own text."""
    return {name: str(name) for name in names}


def row_filter(reading: Reading) -> RowFilter | None:
    """The present ``where`` filter and values to suggest, or None if there is no table."""
    if reading.table is None:
        return None
    suggestions = {}
    for column in reading.table.every_column[:_FILTERED_COLUMNS]:
        some = column.cells.iloc[:50_000].dropna().unique()
        suggestions[column.name] = list(map(str, some)) if len(some) <= _SUGGESTIONS else []
    where = reading.plan.keywords().get("where", {})
    return {
        "where": {name: as_list(wanted) for name, wanted in where.items()},
        "columns": [*suggestions.items()],
    }
