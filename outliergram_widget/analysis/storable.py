"""The class of a result that xarray could not save as it is. Users' pickles name it here."""

from typing import Any

import xarray as xr

from .result.encode import NOT_IN_NETCDF, NOT_IN_ZARR, as_class, encoded, is_storable


class Dataset(xr.Dataset):
    """An xarray Dataset that converts what a file cannot hold as it is saved."""

    __slots__ = ()

    def to_netcdf(self, *arguments: Any, **keywords: Any) -> Any:
        return encoded(self, NOT_IN_NETCDF).to_netcdf(*arguments, **keywords)

    def to_zarr(self, *arguments: Any, **keywords: Any) -> Any:
        return encoded(self, NOT_IN_ZARR).to_zarr(*arguments, **keywords)

    def where(self, *arguments: Any, **keywords: Any) -> Any:
        # Unlike selections, this would return xarray's own class.
        return storable(super().where(*arguments, **keywords))


def storable(result: xr.Dataset) -> xr.Dataset:
    """The result itself if xarray can save it, and otherwise the same as a `Dataset` of ours."""
    return result if is_storable(result) else as_class(Dataset, result)
