"""Reading curves from CSV, TSV, Excel and NetCDF files."""

from .reader import read_curves

__all__ = ["read_curves"]
