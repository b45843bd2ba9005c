"""Australian male mortality, downloaded on first use."""

import hashlib
import os
from pathlib import Path

import numpy as np
import xarray as xr

from ..core.messages import require

_FILE = "ausmale.rda"
_URL = (
    "https://raw.githubusercontent.com/cran/fds/"
    f"8cbc459387710ea7fb9178c9af4e33ea2c38fcef/data/{_FILE}"
)
_SHA256 = "e2082c4abcf68ceb0b697ae3a581fee96ccc05a2e1dd749c858dd9af08885b98"
_TIMEOUT_SECONDS = 20


def australian_mortality() -> xr.DataArray:
    """Log death rates of Australian males.

    From the Australian Demographic Data Bank, via Shang and Hyndman's R package fds. The file is
    downloaded once, checked against its hash and kept in the user's cache folder, or in the one
    that ``OUTLIERGRAM_DATA`` names. Needs the ``data`` extra.

    Returns
    -------
    xarray.DataArray
        Over (year, age), for 1901-2003 and ages 0-100.
    """
    rdata = require("rdata", "data", "Reading the mortality data")
    path = _fetch()
    # Told nothing, rdata warns of the file's R classes and its unmarked encoding.
    as_stored = dict.fromkeys(("fts", "fds", "ts"), lambda fields, _: fields)
    stored = rdata.read_rda(path, constructor_dict=as_stored, default_encoding="ascii")["ausmale"]
    return xr.DataArray(
        np.array(stored["y"], dtype=float).T,
        dims=("year", "age"),
        coords={
            "year": np.array(stored["time"], dtype=int),
            "age": ("age", np.array(stored["x"], int), {"long_name": "Age", "units": "years"}),
        },
        name="log_mortality",
        attrs={
            "long_name": "Log death rate",
            "source": "Australian Demographic Data Bank, via the R package fds",
        },
    )


def _fetch() -> Path:
    """The path of the cached mortality file, which is downloaded if it is absent or damaged."""
    pooch = require("pooch", "data", "Downloading the mortality data")
    folder = Path(os.environ.get("OUTLIERGRAM_DATA") or pooch.os_cache("outliergram-widget"))
    path = folder / _FILE
    # Checked here too, since pooch wants to write to the folder even when the file is there.
    if path.is_file() and hashlib.sha256(path.read_bytes()).hexdigest() == _SHA256:
        return path
    try:
        downloader = pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS)
        pooch.retrieve(_URL, f"sha256:{_SHA256}", _FILE, folder, downloader=downloader)
    except (OSError, ValueError) as error:
        cause = "it failed the hash check" if "SHA256" in str(error) else type(error).__name__
        raise OSError(
            f"Could not download the mortality data ({cause}). Fetch {_URL} some other way and "
            f"save it as {path}."
        ) from error
    return path
