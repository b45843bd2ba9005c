"""The time zone by whose clock a series was cut, and whether two samples share that clock."""

import datetime
import re
import zoneinfo

import numpy as np
import pandas as pd
import xarray as xr

ZONE = "clock_zone"  # an attribute of the grid's coordinate, which arithmetic and files keep
_FIXED = re.compile(r"UTC([-+]\d\d:\d\d)?")
_ANY_YEAR = pd.date_range("2024-01-01", "2024-12-31")


def zone_name(zone: datetime.tzinfo) -> str:
    """A zone's name, the same whether it came from zoneinfo, pytz or dateutil."""
    if (offset := zone.utcoffset(None)) is not None:
        return str(datetime.timezone(offset))
    return re.sub(r"tzfile\('(?:.*zoneinfo/)?(.*)'\)", r"\1", str(zone))


def zone_of(curves: xr.DataArray) -> str | None:
    """The zone in which the curves were cut from a series, if it had one."""
    holders = [*curves.coords.values(), curves]
    return next((str(own.attrs[ZONE]) for own in holders if ZONE in own.attrs), None)


def zone_doubts(data: xr.DataArray, reference: xr.DataArray) -> list[str]:
    """A sentence with its cure, if the two may have been cut by different clocks."""
    ours, theirs = zone_of(data), zone_of(reference)
    if ours == theirs:
        return []
    if ours is None or theirs is None:
        zoned, naive = ("data", "reference") if ours else ("reference", "data")
        return [
            f"The times of the {zoned} are in the time zone {ours or theirs}, and those of the "
            f"{naive} have no zone. If the clocks differ, the curves are shifted against each "
            "other. Before cutting, give both series a zone with .tz_localize, and the same one "
            "with .tz_convert."
        ]
    # A fixed offset, as in a file's stamps, may be a zone's summer or winter time.
    is_ours_enough = not _FIXED.fullmatch(ours) and _agree(ours, theirs, _days(reference))
    is_theirs_enough = not _FIXED.fullmatch(theirs) and _agree(ours, theirs, _days(data))
    if is_ours_enough or is_theirs_enough:
        return []
    return [
        f"The data were cut in the time zone {ours} and the reference in {theirs}, so the same "
        "moment lies at different points of their curves. Before cutting, put both series in one "
        "zone with .tz_convert; or if each should follow its own clock, use .tz_localize(None) on "
        "both."
    ]


def _days(curves: xr.DataArray) -> pd.DatetimeIndex:
    """The first and last midnights of the curves' days or weeks; else those of a whole year."""
    for name, coordinate in curves.coords.items():
        if isinstance(coordinate.dtype, np.dtype) and coordinate.dtype.kind == "M":
            starts = pd.DatetimeIndex(coordinate.values.ravel()).dropna().unique()
            return starts.union(starts + pd.Timedelta(days=7 if name == "week" else 1))
    return _ANY_YEAR


def _agree(one: str, other: str, days: pd.DatetimeIndex) -> bool:
    try:
        zones = [
            name if _FIXED.fullmatch(name) else zoneinfo.ZoneInfo(name) for name in (one, other)
        ]
        clocks = [days.tz_localize("UTC").tz_convert(zone).tz_localize(None) for zone in zones]
    except (KeyError, ValueError, OSError):  # a zone that this machine does not know
        return False
    return clocks[0].equals(clocks[1])
