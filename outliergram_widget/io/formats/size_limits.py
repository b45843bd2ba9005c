"""How much a file may unpack to."""

import math
from dataclasses import dataclass, replace
from itertools import accumulate

import pandas as pd


class TooLargeError(ValueError):
    """No keyword helps with this."""


@dataclass(frozen=True)
class Limits:
    unpacked: float = math.inf
    cells: float = math.inf
    lines: float = math.inf
    columns: float = math.inf
    curves: float = math.inf
    files: float = math.inf
    texts: float = math.inf  # distinct ones, each of which costs as much as dozens of numbers

    def check(self, what: str, amount: float) -> None:
        if amount > (most := getattr(self, what)):
            size = f"{most / 1e6:g} MB unpacked" if what == "unpacked" else f"{most:,.0f} {what}"
            size = size.replace("texts", "different texts")
            raise TooLargeError(
                f"It holds more than {size}, which is the limit for an upload. Upload a part of "
                "it, or put it beside the notebook and open it from there."
            )

    def check_texts(self, table: pd.DataFrame) -> None:
        texts = [key for key, kind in table.dtypes.items() if kind.kind == "O"]
        if len(texts) * len(table) > self.texts:
            for count in accumulate(table[key].nunique() for key in texts):
                self.check("texts", count)

    def shared_by(self, files: int) -> "Limits":
        """For each of several files. They are alike, so each gets twice an even share."""
        share = min(1, 2 / files)
        return replace(self, unpacked=self.unpacked * share, cells=self.cells * share / 4)


# Whatever passes these is read and shown in under 1 GB; benchmarks/reading.py measures it.
UPLOAD = Limits(
    50_000_000,
    cells=5_000_000,
    lines=1_000_000,
    columns=50_000,
    curves=200_000,
    files=1_000,
    texts=1_000_000,
)
