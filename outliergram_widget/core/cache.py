"""Keeping results for reuse."""

from collections.abc import Callable, Hashable
from typing import Any, Generic, TypeVar

Value = TypeVar("Value")


class Cache(Generic[Value]):
    """A cache that keeps the values of the ``size`` most recently used keys."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._values: dict[Hashable, Value] = {}

    def get(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        """The cached value for ``key``. If there is none, ``compute`` gives it and it is stored."""
        value = self._values.pop(key) if key in self._values else compute()
        self._values[key] = value
        if len(self._values) > self._size:
            del self._values[next(iter(self._values))]
        return value


class cached_property(Generic[Value]):
    """A property that is computed once for each instance, and takes no lock.

    On Python 3.11 the one in `functools` has one lock for all instances of a class. A thread that
    waits while it computes the property then blocks every other thread that reads it.
    """

    def __init__(self, compute: Callable[[Any], Value]) -> None:
        self._compute = compute
        self.__doc__ = compute.__doc__

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, instance: object, owner: type | None = None) -> Value:
        if instance is None:
            return self  # type: ignore[return-value]
        # If two threads compute it at once, both get the value that was stored first.
        return vars(instance).setdefault(self._name, self._compute(instance))
