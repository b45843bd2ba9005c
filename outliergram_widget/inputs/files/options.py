"""What the user said about a file, and the error that asks for more."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from ..periods import Period


class AmbiguousFileError(ValueError):
    """The file can be read in several ways. The widget offers the ``choices`` as buttons."""

    def __init__(
        self, why: str, keyword: str = "", choices: Mapping[Any, str] | None = None
    ) -> None:
        self.why, self.keyword, self.choices = why, keyword, dict(choices or {})
        ways = [
            f"{keyword}={value!r}" + f" ({meaning})" * (meaning != str(value))
            for value, meaning in self.choices.items()
        ]
        super().__init__(f"{why} Pass {' or '.join(ways)}." if ways else why)


def choice_of(names: Sequence[Any]) -> dict[Any, str]:
    return {name: str(name) for name in names[:12]}


@dataclass
class Options:
    layout: str | None = None
    curve: str | Literal[False] | None = None
    along: str | Literal[False] | None = None
    value: str | list[str] | None = None
    period: Period | None = None
    sheet: str | int | None = None
    header: bool | None = None
    skiprows: int = 0
    encoding: str | None = None
    sep: str | None = None
    decimal: str | None = None
    dayfirst: bool | None = None
    na_values: Sequence[Any] = ()
    grid: Any = None
    duplicates: Literal["raise", "mean"] = "raise"
    notes: list[str] = field(default_factory=list)  # what was skipped or assumed while reading

    def __post_init__(self) -> None:
        allowed = {"layout": ("rows", "columns", "long"), "decimal": (".", ",")}
        for name, values in allowed.items():
            if getattr(self, name) not in (None, *values):
                raise ValueError(f"{name} must be one of {values}; got {getattr(self, name)!r}.")
        if not isinstance(self.header, bool | None):
            raise TypeError("header must be True or False. To pass over lines, use skiprows=.")
        if not isinstance(self.skiprows, int) or self.skiprows < 0:
            raise ValueError(f"skiprows must be a number of lines; got {self.skiprows!r}.")
        if isinstance(self.na_values, str | int | float):
            self.na_values = [self.na_values]

    @property
    def value_names(self) -> list[str]:
        return [self.value] if isinstance(self.value, str) else self.value or []
