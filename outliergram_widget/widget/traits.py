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


class Traits(traitlets.HasTraits):
    factor = traitlets.Any(Settings.factor)
    shift = traitlets.Any(Settings.shift)
    smoothing = traitlets.Any(Settings.smoothing)
    rule = traitlets.Any(Settings.rule)
    magnitude_factor = traitlets.Any(Settings.magnitude_factor)
    false_rate = traitlets.Any(Settings.false_rate)
    ties = traitlets.Any(Settings.ties)
    weights = traitlets.Any(Settings.weights)
    missing = traitlets.Any(Settings.missing)
    seed = traitlets.Any(Settings.seed)
    exclude_removed = traitlets.Bool(False, help="Analyse without the curves marked 'remove'.")
    selected = traitlets.Any(help="The labels of the selected curves.")
    group = traitlets.Any(None, allow_none=True, help="The group on view, with by=.")
    component = traitlets.Any(None, allow_none=True, help="The component on view.")

    @traitlets.default("selected")
    def _nothing_selected(self) -> list[Any]:
        return []

    @traitlets.validate(*NAMES)
    def _check_setting(self, proposal: Any) -> Any:
        return as_trait_error(lambda: checked(proposal.trait.name, proposal.value))
