"""One reading of an uploaded file, with all that the screen shows of it."""

import json
import re
from dataclasses import dataclass
from typing import Any

from ...core.messages import counted
from ...core.remarks import Offer, Remark, remark_of
from ...inputs.parsing import parse_index
from ...io.api import read_file
from ...io.formats.size_limits import UPLOAD
from ...io.pipeline import File, Reading
from ...io.plan import PLAN
from .edits import Keywords
from .fields import fields_of, filter_of
from .preview import first_array, first_lines, first_rows, parts_of_columns, sketch

_FEWEST_CURVES = 3
_CODE = re.compile(r"\w=|\s\.\w|\w_\w")


@dataclass(frozen=True)
class Attempt:
    """It holds on to the curves alone, not to the table that they came from."""

    plan: Keywords
    curves: Any  # None if they cannot be analysed
    parts: dict[str, str]
    offers: list[Offer]
    page: dict[str, Any]

    @property
    def is_in_doubt(self) -> bool:
        return bool(self.page["messages"])


def attempt(file: File, said: Keywords) -> Attempt:
    reading, curves = Reading({}), None
    try:
        reading = Reading(said)
        curves = read_file(file, reading)
        problem = _unusable(curves)
    except (ValueError, ImportError) as error:
        problem = remark_of(error)
    remarks = list({remark.text: remark for remark in reading.plan.remarks}.values())
    if problem:
        # What can be done about it comes first.
        remarks = [problem, *sorted(remarks, key=lambda remark: not remark.offers)]
    plan = json.loads(curves.attrs[PLAN]) if curves is not None else reading.plan.keywords()
    parts = parts_of_columns(reading)
    page = {
        "messages": [
            {
                "text": remark.text,
                "is_error": remark is problem,
                "offers": [way.meaning for way in remark.offers],
            }
            for remark in remarks
        ],
        "fields": fields_of(file, reading),
        "filter": filter_of(reading),
        "table": first_rows(reading, parts),
        "lines": first_lines(reading),
        "sketch": None if curves is None else sketch(curves),
    }
    offers = [way for remark in remarks for way in remark.offers]
    return Attempt(plan, None if problem else curves, parts, offers, page)


def _unusable(curves: Any) -> Remark | None:
    array = first_array(curves)
    points = array.shape[-1]
    count = array.size // max(1, points)
    UPLOAD.check("curves", count)
    UPLOAD.check("cells", curves.nbytes / 8 / 1.5)  # gaps may have been added, and coordinates
    if count < _FEWEST_CURVES or points < 2:
        size = f"{counted(count, 'curve')} of {counted(points, 'point')}"
        return Remark(f"Read this way, the file holds {size}. That is too few to compare.")
    grid = array.get_index(array.dims[-1])
    if grid.hasnans or not parse_index(grid).is_unique:
        return Remark("Read this way, positions along the curves repeat or are missing.")
    return None


def without_code(message: str) -> str:
    """The analysis words its errors for programmers. Their first sentence names the cause."""
    first, *others = re.split(r"(?<=\.) (?=[A-Z])", message)
    return " ".join([first, *(sentence for sentence in others if not _CODE.search(sentence))])
