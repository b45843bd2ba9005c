"""Cutting the table out of a file's cells, where the plan says it is."""

import math
import re
from itertools import islice

import numpy as np
import pandas as pd

from ...core.messages import quoted
from ...core.remarks import InputError, offer
from ...core.types import Ints
from ...inputs.column_names import ALONG, role
from ..parse.numbers import is_gap, parse_numbers
from ..plan import Plan
from .cells import COMMENT_MARKS, Cells, split_line, tidy_cell
from .parse_rows import Body
from .table import Table, rows_within

NO_TABLE = "The file has no table: it needs a header and at least one row of values."


def table_lines(plan: Plan, count: int) -> range:
    """The line numbers, from 0, that ``plan.lines`` covers in a file of ``count`` lines."""
    first, last = plan.lines or (1, -1)
    return range(min(first - 1, count), min(last, count) if last > 0 else count + last + 1)


def filled_lines(cells: Cells, lines: range, most: int) -> list[int]:
    """The numbers of the first ``most`` of these lines that have a filled cell."""
    return list(islice((at for at in lines if any(cells.row(at, 300))), most))


def is_comment(row: list[str]) -> bool:
    """Whether the row starts with a mark such as # and is mostly words. A row #1 or #N/A is not."""
    if not row or not row[0].startswith(COMMENT_MARKS):
        return False
    filled = [cell for cell in row if cell]
    if row[0] in COMMENT_MARKS or re.match(r"#+ |##|@[a-z]+ ", row[0], re.I):
        return not re.fullmatch(r"#\s?\d+", row[0])
    rest = [bool(re.match(r"[-+]?\.?\d", cell)) or is_gap(cell) for cell in filled[1:]]
    return 2 * sum(rest) < len(filled) - 1 or not rest


def header_row(cells: Cells, at: int, most: int | None = None) -> list[str]:
    """The cells of line ``at`` as names, without the comment mark that NumPy puts before them."""
    row = cells.row(at, most)
    if row and cells.sep == " " and row[0] in COMMENT_MARKS:
        return row[1:]
    return [re.sub(r"^[#%]+ ?(?=[^\W\d])", "", row[0]), *row[1:]] if row else row


def side_by_side(cells: Cells, span: range) -> Cells | None:
    """The cells with stacked pieces of one table joined into its first lines; None if it has none.

    Pieces continue one another if they have the same first column, under other headers.
    """
    top = filled_lines(cells, span, 2)
    if len(top) < 2:
        return None
    sep, header = cells.sep, cells.line(top[0])
    keys = 1 + next(k for k, cell in enumerate(cells.row(top[1], 300)) if cell)  # up to the label
    corner = r"\s*\S+\s" if sep == " " else f"([^{re.escape(sep)}]*.){{{keys}}}"
    start = (found := re.match(corner, header)) and found[0].encode()
    if not start or (suspect := cells.first_bytes.find(start[:1], top[1] + 1, span.stop)) < 0:
        return None
    tops, names = [top[0]], set(cells.row(top[0]))
    for at in islice(cells.lines_matching(b"\n" + re.escape(start), suspect, span.stop), 1000):
        further = set(cells.row(at)[keys:]) - {""}
        if 2 * len(further & names) >= len(further):
            return None
        tops.append(at)
        names |= further
    if len(tops) < 2:
        return None
    pieces = []
    for first, stop in zip(tops, [*tops[1:], span.stop], strict=True):
        rows = {at: cells.row(at) for at in range(first, stop)}
        width = len(rows[first]) if sep == " " else 0  # a title splits at spaces too
        pieces.append({at: r for at, r in rows.items() if any(r[keys:]) and len(r) >= width})
    if len({tuple(tuple(row[:keys]) for row in piece.values()) for piece in pieces}) > 1:
        return None
    joined = pd.concat(
        [pd.DataFrame(list(p.values())).iloc[:, keys if k else 0 :] for k, p in enumerate(pieces)],
        axis=1,
    )
    lines = joined.set_axis(list(pieces[0])).reindex(range(len(cells)))
    sep = "\t" if sep == " " else sep
    text = lines.to_csv(sep=sep, header=False, index=False, lineterminator="\n")
    return Cells(text.encode(), sep, cells.limits)


def cut_table(cells: Cells, plan: Plan, most_cells: float = math.inf) -> Table:
    """The Table in the plan's lines, up to about ``most_cells``, with typed columns."""
    span = table_lines(plan, len(cells))
    if plan.header and (joined := side_by_side(cells, span)):
        plan.remark("The table is written in pieces, one below another. They were joined.")
        cells = joined
    top = filled_lines(cells, span, bool(plan.header) + (plan.unit_rows or 0))
    header = header_row(cells, top[0]) if plan.header and top else None
    units = [cells.row(at) for at in top[bool(plan.header) :]]
    lines = _body_lines(
        cells, top[-1] + 1 if top else span.start, span.stop, top[0] if header else None, plan
    )
    if not len(lines):
        raise ValueError(NO_TABLE)
    lines = lines[: rows_within(most_cells, len(cells.row(lines[0])), len(lines))]
    body = Body(cells, lines, plan, len(header or ()))
    frame = body.frame
    if header is not None:
        if cells.sep == " " and len(header) > frame.shape[1] - body.spare_names:
            spaced = re.split(r"\s{2,}", cells.line(top[0]).strip("#% \t"))  # several words a name
            header = spaced if len(spaced) == frame.shape[1] - body.spare_names else header
        elif cells.sep == "\t" and body.spare_names and plan.sheet is None:
            header = _without_padding_tabs(header, sorted(body.seen_filled), plan)
        header = _fit_header_to_frame(header, frame, plan)
    names = header or [""] * frame.shape[1]
    used = [
        key
        for key, name in enumerate(names)
        if name or key in body.seen_filled or frame[key].notna().any()
    ]
    if header is not None and units and len(used) > 1:
        _take_index_name(header, units[-1], used[0])
    frame = frame if len(used) == frame.shape[1] else frame[used]
    table = Table(frame, header and [header[key] for key in used], plan, body.read_as_written)
    if units and cells.sep != " ":
        for column in table.every_column:
            column.unit = "".join(units[0][column.key :][:1])
    return table


def _body_lines(cells: Cells, start: int, stop: int, header: int | None, plan: Plan) -> Ints:
    """The line numbers from ``start`` up to ``stop``, except blanks, comments, repeated headers."""
    keep, titles = np.ones(max(0, stop - start), bool), list[str]()
    again = None if header is None else cells.line(header)
    first = [start] if start == 0 and stop > 0 else []
    for at in (*first, *cells.possible_breaks(start, stop, header)):
        line = cells.line(at)
        row = split_line(line, cells.sep) if line else []
        is_idle = line == again or not any(map(tidy_cell, row))
        keep[at - start] = not (is_idle or is_comment([tidy_cell(cell) for cell in row[:300]]))
        is_set_off = line == again and at - start > 1 and not keep[at - start - 2]
        if is_set_off and len(title := list(filter(None, cells.row(at - 1)))) == 1:
            keep[at - start - 1] = False
            titles += title
    if titles:
        plan.remark(f"Skipped the titles over repeats of the header: {quoted(titles, 3)}.")
    return start + np.flatnonzero(keep)


def _without_padding_tabs(header: list[str], filled: list[int], plan: Plan) -> list[str]:
    """The header with its names moved over the ``filled`` columns, if extra tabs displaced them."""
    names = [name for name in header if name]
    if not header[0] or len(names) != len(filled) or not any(header[filled[-1] + 1 :]):
        return header
    plan.remark("The header has more tabs than the rows. Its names were taken in their order.")
    placed = dict(zip(filled, names, strict=True))
    return [placed.get(at, "") for at in range(len(header))]


def _fit_header_to_frame(header: list[str], frame: pd.DataFrame, plan: Plan) -> list[str]:
    """A name, or "", for each column. Raises if a few lines have more values than the header."""
    header = [*header[: frame.shape[1]], *[""] * (frame.shape[1] - len(header))]
    named = max((at + 1 for at, name in enumerate(header) if name), default=0)
    beyond = [key for key in range(named, frame.shape[1]) if frame[key].notna().any()]
    if beyond == [named] and header[0] and frame[named].notna().mean() > 0.5:
        is_flag = frame[0].dtype.kind in "iuf" and frame[named].dtype.kind not in "iuf"
        if not (is_flag or role(header[0]) == "label"):
            return ["", *header[:-1]]  # R leaves out the header of its row names
    for key in beyond:
        filled = frame[key].dropna()
        is_remark = parse_numbers(
            [tidy_cell(str(cell)) for cell in filled[:50]], plan
        ).is_text.all()
        if not is_remark and f"column {key + 1}" not in plan.drop and len(filled) <= len(frame) / 2:
            raise InputError(
                f"Line {filled.index[0]} has more values than the header has names. Mend that "
                "line, or quote the text that holds a separator.",
                offer("leave out the extra values", drop=[*plan.drop, f"column {key + 1}"]),
            )
    return header


def _take_index_name(header: list[str], below: list[str], corner: int) -> None:
    """Put the labels' name from the line ``below`` into a pivot table's header, in place."""
    filled = [at for at, cell in enumerate(below) if not is_gap(cell)]
    if role(header[corner]) in ALONG and filled == [corner]:
        header[corner] = below[corner]
