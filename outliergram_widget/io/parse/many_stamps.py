"""Quick ways through a logger's many time stamps. They know no format but ISO."""

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from ...core.types import Ints
from ...inputs.pivot import factorize


def iso_stamps(texts: Any) -> pd.DatetimeIndex | None:
    if (arrow := _in_arrow(texts)) is not None:
        with suppress(ValueError):  # ten times as fast as pandas, but for fewer forms
            return pd.DatetimeIndex(arrow.cast("timestamp[us]").to_numpy())
    with suppress(ValueError):
        return pd.DatetimeIndex(pd.to_datetime(texts, format="ISO8601", cache=False))
    return None


def halves(texts: Any) -> list[tuple[Ints, list[str]]]:
    """The distinct texts before the first space, and from there on; each with every row's code."""
    at, letters = texts[0].index(" "), _letters(texts)
    if letters is not None and (letters[:, at] == ord(" ")).all():
        return [_distinct_rows(letters[:, :at]), _distinct_rows(letters[:, at:])]
    stamps = pd.Series(texts, copy=False)
    parts = (stamps.str.replace(other, "", regex=True) for other in (" .*", "^[^ ]*"))
    return [(codes, list(distinct)) for codes, distinct in map(pd.factorize, parts)]


def _in_arrow(texts: Any) -> Any:
    """From version 3 on pandas holds text in Arrow, if that is installed."""
    is_held = isinstance(texts, pd.arrays.ArrowExtensionArray)
    return texts.__arrow_array__() if is_held else None


def _letters(texts: Any) -> np.ndarray | None:
    """A row of bytes for each text, if they are as long as each other."""
    width = len(texts[0])
    if (arrow := _in_arrow(texts)) is None:
        whole = "".join(texts).encode()
        is_even = len(whole) == width * len(texts) and max(map(len, texts)) == width
        return np.frombuffer(whole, np.uint8).reshape(-1, width) if is_even else None
    import pyarrow

    with suppress(ValueError):
        even = arrow.cast(pyarrow.binary(width)).combine_chunks()
        letters = np.frombuffer(even.buffers()[1], np.uint8, len(even) * width, even.offset * width)
        return letters.reshape(-1, width)
    return None


def _distinct_rows(letters: np.ndarray) -> tuple[Ints, list[str]]:
    """Eight letters at a time are compared as one number."""
    count, width = letters.shape
    padded = np.zeros(count, f"S{-(-width // 8) * 8}")
    padded[:] = letters.view(f"S{width}")[:, 0]
    first, *others = padded.view(np.int64).reshape(count, -1).T
    codes = factorize(first)[0]
    for own in others:
        codes = factorize(codes * count + factorize(own)[0])[0]
    rows = np.empty(codes.max() + 1, np.intp)
    rows[codes] = np.arange(count)
    return codes, [text.decode(errors="replace") for text in padded[rows]]
