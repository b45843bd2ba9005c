"""Reading curves from files. `reading.Reading` runs three steps:

1. Bytes to cells: `formats`, `text`, `excel` and `cells`. `parquet` and `arrays` need no cells.
2. Cells to a `plan`: all of `guess`, which fills in whatever keywords the user left out.
3. Cells and plan to curves, without guessing: `cutting` and `body` give a `table` of `column`s,
   and `build` arranges them. `sense` then checks the result, and changes nothing.

`numbers`, `times` and `positions` read cells for all three, and `stamps` joins columns of them.
"""

from .api import read_curves

__all__ = ["read_curves"]
