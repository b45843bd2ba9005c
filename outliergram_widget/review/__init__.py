"""A review: the decisions on curves, the file that keeps them, and what is handed on."""
