"""Dask arrays as matrices whose blocks are worked on where they lie. Importing this needs Dask."""

from .matrix import LazyMatrix, lazy_matrix
from .storage import block_values
from .tasks import chunks_of, computed, shared

__all__ = ["LazyMatrix", "block_values", "chunks_of", "computed", "lazy_matrix", "shared"]
