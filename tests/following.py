"""A user who does nothing but follow what the reader's messages offer."""

import ast
import re
import warnings
from collections import deque

import numpy as np

import outliergram_widget as ow

_VALUE = r"""(?:'[^']*'|"[^"]*"|\[(?:'[^']*'|[^\]])*\]|\{[^}]*\}|\([^)]*\)|\w+)"""
_OFFER = re.compile(rf"(?:Pass| or) (\w+={_VALUE}(?:, \w+={_VALUE})*)")


def attempt(source, **keywords):
    """The curves or None, and all that the user was told."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ow.DataWarning)
        try:
            curves = ow.read_curves(source, **keywords)
        except ValueError as error:
            return None, str(error)
    return curves, " ".join(str(w.message) for w in caught if w.category is ow.DataWarning)


def offers_in(message):
    """Read from the text, as a user would copy them."""
    calls = (ast.parse(f"f({code})", mode="eval").body for code in _OFFER.findall(message))
    return [{k.arg: ast.literal_eval(k.value) for k in call.keywords} for call in calls]


def follow(source, is_right, most_steps=3):
    """The keywords with which the fewest offers lead to the right curves, or None."""
    queue, seen = deque([({}, 0)]), []
    while queue:
        keywords, steps = queue.popleft()
        curves, message = attempt(source, **keywords)
        if curves is not None and is_right(curves):
            return keywords
        for offer in offers_in(message) * (steps < most_steps):
            if keywords | offer not in seen:
                seen.append(keywords | offer)
                queue.append((seen[-1], steps + 1))
    return None


def equal_to(right):
    def is_right(curves):
        values = curves.to_numpy().squeeze()
        return values.shape == right.shape and np.allclose(values, right, equal_nan=True)

    return is_right
