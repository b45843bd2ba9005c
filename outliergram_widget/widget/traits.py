"""The widget's public traits."""

from collections.abc import Callable
from typing import Any

import traitlets

from ..analysis.settings import NAMES, Settings, checked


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


class Traits(traitlets.HasTraits):
    factor = _Checked(Settings.factor)
    shift = _Checked(Settings.shift)
    smoothing = _Checked(Settings.smoothing)
    rule = _Checked(Settings.rule)
    magnitude_factor = _Checked(Settings.magnitude_factor)
    false_rate = _Checked(Settings.false_rate)
    ties = _Checked(Settings.ties)
    weights = _Checked(Settings.weights)
    missing = _Checked(Settings.missing)
    seed = _Checked(Settings.seed)
    exclude_removed = traitlets.Bool(False, help="Analyse without the curves marked 'remove'.")
    selected = _Checked(help="The labels of the selected curves.")
    group = _Checked(None, help="The group on view, with by=.")
    component = _Checked(None, help="The component on view.")

    @traitlets.default("selected")
    def _nothing_selected(self) -> list[Any]:
        return []

    @traitlets.validate(*NAMES)
    def _check_setting(self, proposal: Any) -> Any:
        return as_trait_error(lambda: checked(proposal.trait.name, proposal.value))
