"""How much a file may unpack to."""

import math
from dataclasses import dataclass, replace
from itertools import accumulate

import pandas as pd


class TooLargeError(ValueError):
    """A file exceeds one of the `Limits`. No keyword cures this."""


@dataclass(frozen=True)
class Limits:
    """The most that a file may hold: bytes when unpacked, and counts. By default, no limit."""

    unpacked: float = math.inf
    cells: float = math.inf
    lines: float = math.inf
    columns: float = math.inf
    curves: float = math.inf
    files: float = math.inf
    texts: float = math.inf  # distinct ones, each of which costs as much as dozens of numbers

    def check(self, what: str, amount: float) -> None:
        """Raise TooLargeError if ``amount`` exceeds the limit in the field named ``what``."""
        if amount > (most := getattr(self, what)):
            noun = "different texts" if what == "texts" else what
            size = f"{most / 1e6:g} MB unpacked" if what == "unpacked" else f"{most:,.0f} {noun}"
            raise TooLargeError(
                f"It holds more than {size}, which is the limit for an upload. Upload a part of "
                "it, or put it beside the notebook and open it from there."
            )

    def check_texts(self, table: pd.DataFrame) -> None:
        """Raise TooLargeError if the table's text columns hold too many distinct texts."""
        texts = [key for key, kind in table.dtypes.items() if kind.kind == "O"]
        if len(texts) * len(table) > self.texts:
            for count in accumulate(table[key].nunique() for key in texts):
                self.check("texts", count)

    def shared_by(self, files: int) -> "Limits":
        """The limits for each of so many files in an archive: twice an even share of the bytes."""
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
