"""Working something out once for each sample or outcome, and not again at every redraw."""

import functools
import weakref
from collections.abc import Callable
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])


def cached_with_first(function: Function) -> Function:
    """Cache a function's values for as long as its first argument lives.

    A value must not refer to that argument, or neither would ever be freed.
    """
    known = weakref.WeakKeyDictionary[object, dict[object, object]]()

    @functools.wraps(function)
    def cached(first: object, *others: object) -> object:
        values = known.setdefault(first, {})
        if others not in values:
            values[others] = function(first, *others)
        return values[others]

    return cast(Function, cached)
