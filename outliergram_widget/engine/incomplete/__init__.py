"""Curves with missing values: counting and filling gaps, and judging on a part of the grid."""
