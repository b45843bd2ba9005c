"""The widget's public traits."""

from collections.abc import Callable
from functools import partial
from numbers import Integral
from typing import TYPE_CHECKING, Any

import traitlets

from ..analysis.settings import NAMES, Settings, checked
from ..core.types import Label
from ..display.value_scale import checked_view

_HEIGHTS = range(200, 4001)


class BadValueError(traitlets.TraitError, ValueError):
    """The ValueError that `detect` would raise, which traitlets can catch too."""


class BadTypeError(traitlets.TraitError, TypeError):
    """The same for a TypeError."""


def as_trait_error(check: Callable[[], Any]) -> Any:
    """Return ``check()``. Its ValueError or TypeError is raised as a TraitError as well."""
    try:
        return check()
    except (ValueError, TypeError) as error:
        kind = BadValueError if isinstance(error, ValueError) else BadTypeError
        raise kind(str(error)) from None


class _AnyValue(traitlets.TraitType[Any, Any]):
    """Any value, for a validator to judge. traitlets.Any would let None past it."""


if TYPE_CHECKING:
    _SettingTraits = traitlets.HasTraits
else:
    _SettingTraits = type(
        "_SettingTraits",
        (traitlets.HasTraits,),
        {name: _AnyValue(getattr(Settings, name)) for name in NAMES},
    )


class Traits(_SettingTraits):
    """One trait for each of the settings, and these."""

    exclude_removed = traitlets.Bool(False, help="Analyse without the curves marked 'remove'.")
    selected = _AnyValue(help="The labels of the selected curves.")
    group = _AnyValue(None, help="The group on view, with by=.")
    component = _AnyValue(None, help="The component on view.")
    view = _AnyValue("values", help="How curves are drawn: 'values', 'difference' or 'log'.")
    color_by = _AnyValue(None, help="A coordinate over the curves, to colour them by.")
    height = _AnyValue(None, help="The panels' height in pixels. None follows the window.")

    # The state sets this. It raises an error unless the data have the named coordinates.
    _check_context: Callable[[object], None] | None = None

    @traitlets.default("selected")
    def _nothing_selected(self) -> list[Label]:
        return []

    @traitlets.validate(*NAMES, "view", "height")
    def _check_trait(self, proposal: traitlets.Bunch) -> object:
        """The proposed value in its standard form, or a TraitError."""
        name = proposal.trait.name
        check = _CHECKS.get(name, partial(checked, name))
        value = as_trait_error(lambda: check(proposal.value))
        if name == "context" and self._check_context:
            as_trait_error(partial(self._check_context, value))
        return value


def checked_height(height: object) -> int | None:
    """The panels' height in pixels as an int, or None. Anything else is a ValueError."""
    if height is not None and not (isinstance(height, Integral) and int(height) in _HEIGHTS):
        raise ValueError(
            f"height must be {_HEIGHTS[0]} to {_HEIGHTS[-1]} pixels, or None; got {height!r}."
        )
    return None if height is None else int(height)


_CHECKS: dict[str, Callable[[Any], object]] = {"view": checked_view, "height": checked_height}
