"""The time zone by whose clock a series was cut, and whether two samples share that clock."""

import datetime
import re
import zoneinfo
from collections.abc import Iterable

import numpy as np
import pandas as pd
import xarray as xr

from ...core.remarks import Remark

ZONE = "clock_zone"  # an attribute of the grid's coordinate, which arithmetic and files keep
_FIXED = re.compile(r"UTC([-+]\d\d:\d\d)?")
_OFFSET = re.compile(r":\d\d(?:\.\d+)? ?(?:UTC|GMT)?([-+]\d\d):?(\d\d)?$")
_OR = " or "
_SUMMER = range(92, 298)  # the days of the year from 2 April to 24 October
_ANY_YEAR = pd.date_range("2024-01-01", "2024-12-31")


def zone_name(zone: datetime.tzinfo) -> str:
    """A zone's name, the same whether it came from zoneinfo, pytz or dateutil."""
    if (offset := zone.utcoffset(None)) is not None:
        return str(datetime.timezone(offset))
    return re.sub(r"tzfile\('(?:.*zoneinfo/)?(.*)'\)", r"\1", str(zone))


def zone_of_stamps(texts: Iterable[object]) -> str | None:
    """The UTC offsets in time stamps, as "UTC+01:00 or UTC+02:00"; None if they have under two."""
    matches = filter(None, (_OFFSET.search(str(text)) for text in texts))
    offsets = sorted({f"UTC{match[1]}:{match[2] or '00'}" for match in matches})
    return _OR.join(offsets) if len(offsets) > 1 else None


def zone_of(curves: xr.DataArray) -> str | None:
    """The name of the time zone in which the curves were cut from a series, or None."""
    holders = [*curves.coords.values(), curves]
    return next((str(each.attrs[ZONE]) for each in holders if ZONE in each.attrs), None)


def zone_remarks(data: xr.DataArray, reference: xr.DataArray) -> list[Remark]:
    """A list of one remark if the two may have been cut by different clocks, or else empty."""
    zone, other = zone_of(data), zone_of(reference)
    if zone == other:
        return []
    if zone is None or other is None:
        zoned, naive = ("data", "reference") if zone else ("reference", "data")
        text = (
            f"The times of the {zoned} are in the time zone {zone or other}, and those of the "
            f"{naive} have no zone. If the clocks differ, the curves are shifted against each "
            "other. Before cutting, give both series a zone with .tz_localize, and the same one "
            "with .tz_convert."
        )
    elif _has_same_clock(zone, other, reference) or _has_same_clock(other, zone, data):
        return []
    else:
        text = (
            f"The data were cut in the time zone {zone} and the reference in {other}, so the same "
            "moment lies at different points of their curves. Before cutting, put both series in "
            "one zone with .tz_convert; or if each should follow its own clock, use "
            ".tz_localize(None) on both."
        )
    return [Remark(text, kind="doubt")]


def _period_bounds(curves: xr.DataArray) -> pd.DatetimeIndex:
    """The first and last midnights of the curves' days or weeks; else those of a whole year."""
    for name, coordinate in curves.coords.items():
        if isinstance(coordinate.dtype, np.dtype) and coordinate.dtype.kind == "M":
            starts = pd.DatetimeIndex(coordinate.values.ravel()).dropna().unique()
            if len(starts):
                return starts.union(starts + pd.Timedelta(days=7 if name == "week" else 1))
    return _ANY_YEAR


def _has_same_clock(zone: str, other: str, curves: xr.DataArray) -> bool:
    """Whether these curves, cut in the ``other`` zone, would be the same if cut in ``zone``."""
    if _FIXED.fullmatch(zone) or _OR in other:
        return False  # bare offsets do not say what the clock shows on other days
    days = _period_bounds(curves)
    try:
        if _OR not in zone:
            return _utc_offsets(zone, days).equals(_utc_offsets(other, days))
        known = [_utc_offsets(offset, days)[0] for offset in zone.split(_OR)]
        offsets = _utc_offsets(other, days)
    except (KeyError, ValueError, OSError):  # a zone that this machine does not know
        return False
    # Where winter time is UTC, stamps in UTC are not local time in the summer.
    is_utc_in_summer = (offsets == pd.Timedelta(0)) & days.day_of_year.isin(_SUMMER)
    return bool(offsets.isin(known).all() and not is_utc_in_summer.any())


def _utc_offsets(name: str, days: pd.DatetimeIndex) -> pd.TimedeltaIndex:
    """How far the named zone's clock is ahead of UTC on each of these days."""
    zone = name if _FIXED.fullmatch(name) else zoneinfo.ZoneInfo(name)
    return days.tz_localize("UTC").tz_convert(zone).tz_localize(None) - days
