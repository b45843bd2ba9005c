"""Splitting a file's text into cells, rows and columns."""
