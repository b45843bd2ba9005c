"""Dask arrays as matrices whose blocks are worked on where they lie. Importing this needs Dask."""

from .holding import block_values
from .matrix import LazyMatrix, lazy_matrix
from .tasks import chunks_of, computed, shared

__all__ = ["LazyMatrix", "block_values", "chunks_of", "computed", "lazy_matrix", "shared"]
