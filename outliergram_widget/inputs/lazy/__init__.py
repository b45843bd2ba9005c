"""Dask arrays as matrices whose blocks are worked on where they lie. Importing this needs Dask."""

from .matrix import LazyMatrix, lazy_matrix

__all__ = ["LazyMatrix", "lazy_matrix"]
