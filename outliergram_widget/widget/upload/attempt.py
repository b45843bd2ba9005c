"""One reading of an uploaded file, with all that the screen shows of it."""

import json
from dataclasses import dataclass
from functools import partial

import xarray as xr

from ...core.messages import counted
from ...core.remarks import Offer, Remark, remark_of
from ...inputs.parsing import parse_index
from ...io.api import read_file
from ...io.formats.size_limits import UPLOAD
from ...io.pipeline import File, Reading
from ...io.plan import PLAN, first_variable
from ...io.trials import TriedOffer, read_and_try_offers
from .edits import Keywords
from .fields import form_fields, row_filter
from .preview import first_lines, first_rows, parts_of_columns, thumbnail
from .protocol import ReadingPage, ShownOffer

_FEWEST_CURVES = 3


@dataclass(frozen=True)
class Attempt:
    """The result of reading a file once. It keeps the curves, but not their source table."""

    plan: Keywords
    curves: xr.DataArray | xr.Dataset | None  # None if they cannot be analysed
    parts: dict[str, str]
    offers: list[Keywords]
    page: ReadingPage


def attempt(file: File, chosen: Keywords) -> Attempt:
    """Read the file with the keywords that the user chose. An error goes into the page."""
    reading, curves = Reading({}), None
    try:
        reading = Reading(chosen)
        curves = read_and_try_offers(partial(read_file, file), reading)
        problem = _why_unusable(curves)
    except (ValueError, ImportError) as error:
        problem = remark_of(error)
    remarks = list({remark.text: remark for remark in reading.plan.remarks}.values())
    if problem:
        # What can be done about it comes first.
        remarks = [problem, *sorted(remarks, key=lambda remark: not remark.offers)]
    plan = json.loads(curves.attrs[PLAN]) if curves is not None else reading.plan.keywords()
    parts = parts_of_columns(reading)
    page: ReadingPage = {
        "messages": [
            {
                "text": remark.text,
                "is_error": remark is problem,
                "offers": [_shown(offer) for offer in remark.offers],
            }
            for remark in remarks
        ],
        "fields": form_fields(file, reading),
        "filter": row_filter(reading),
        "table": first_rows(reading, parts),
        "lines": first_lines(reading),
        "thumbnail": None if curves is None else thumbnail(curves),
    }
    offers = [dict(offer.keywords) for remark in remarks for offer in remark.offers]
    return Attempt(plan, None if problem else curves, parts, offers, page)


def _shown(offer: Offer) -> ShownOffer:
    """The offer as a button, with a small picture of its curves if it was tried."""
    picture = thumbnail(offer.curves, 15, 60) if isinstance(offer, TriedOffer) else None
    paths = picture["paths"] if picture else []
    return {"meaning": offer.meaning, "yields": offer.yields, "paths": paths}


def _why_unusable(curves: xr.DataArray | xr.Dataset) -> Remark | None:
    """A remark if these curves are too few or their grid is faulty, or else None."""
    array = first_variable(curves)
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
