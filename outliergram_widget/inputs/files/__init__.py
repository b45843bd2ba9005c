"""Reading curves from files: bytes to cells, cells to a plan, and the plan to curves.

`formats`, `text`, `excel` and `cells` give the cells. All guessing is in `guess`, which fills in a
`Plan`. `table` and `build` follow a plan without guessing, and `sense` checks the result.
"""

from .reader import read_curves

__all__ = ["read_curves"]
