"""The widget's public traits."""

from collections.abc import Callable
from numbers import Integral
from typing import TYPE_CHECKING, Any

import traitlets

from ..analysis.settings import NAMES, Settings, checked
from ..display.value_scale import checked_view

_HEIGHTS = range(200, 4001)


class BadValueError(traitlets.TraitError, ValueError):
    """What `detect` would raise, in the form that traitlets expects too."""


class BadTypeError(traitlets.TraitError, TypeError):
    pass


def as_trait_error(check: Callable[[], Any]) -> Any:
    try:
        return check()
    except (ValueError, TypeError) as error:
        kind = BadValueError if isinstance(error, ValueError) else BadTypeError
        raise kind(str(error)) from None


class _Checked(traitlets.TraitType[Any, Any]):
    """Any value, for a validator to judge. traitlets.Any would let None past it."""


if TYPE_CHECKING:
    _SettingTraits = traitlets.HasTraits
else:
    _SettingTraits = type(
        "_SettingTraits",
        (traitlets.HasTraits,),
        {name: _Checked(getattr(Settings, name)) for name in NAMES},
    )


class Traits(_SettingTraits):
    """One trait for each of the settings, and these."""

    exclude_removed = traitlets.Bool(False, help="Analyse without the curves marked 'remove'.")
    selected = _Checked(help="The labels of the selected curves.")
    group = _Checked(None, help="The group on view, with by=.")
    component = _Checked(None, help="The component on view.")
    view = _Checked("values", help="How curves are drawn: 'values', 'difference' or 'log'.")
    color_by = _Checked(None, help="A coordinate over the curves, to colour them by.")
    height = _Checked(None, help="The panels' height in pixels. None follows the window.")

    @traitlets.default("selected")
    def _nothing_selected(self) -> list[Any]:
        return []

    @traitlets.validate(*NAMES)
    def _check_setting(self, proposal: Any) -> Any:
        return as_trait_error(lambda: checked(proposal.trait.name, proposal.value))

    @traitlets.validate("view")
    def _check_view(self, proposal: Any) -> Any:
        return as_trait_error(lambda: checked_view(proposal.value))

    @traitlets.validate("height")
    def _check_height(self, proposal: Any) -> Any:
        return as_trait_error(lambda: checked_height(proposal.value))


def checked_height(height: Any) -> int | None:
    if height is not None and not (isinstance(height, Integral) and int(height) in _HEIGHTS):
        raise ValueError(
            f"height must be {_HEIGHTS[0]} to {_HEIGHTS[-1]} pixels, or None; got {height!r}."
        )
    return None if height is None else int(height)
