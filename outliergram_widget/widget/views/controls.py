"""The controls. Each shows one trait and sets it; none holds a value of its own."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any

import ipywidgets as widgets
import traitlets

from ...analysis.settings import CHOICES, NAMES, Settings
from ...display.coordinates import coordinate_choices
from ...inputs.labels import as_text
from ..frontend import Slider, bare, checkbox, markup, row, show, stack
from ..protocol import SliderPage
from ..state import State
from ..view_state import ViewState
from .group_menu import GroupMenu

_RATES = (0.0005, 0.001, 0.002, 0.003, 0.005, 0.007, 0.01, 0.015, 0.02, 0.03, 0.05, 0.1)
_RULES = {"Standard" if rule == "boxplot" else rule.capitalize(): rule for rule in CHOICES["rule"]}
_TRANSFORMS = {(name or "none").capitalize(): name for name in CHOICES["transform"]}
_UNITS = {"adjusted": "× Q1", "resistant": "× core mean"}
_MENUS: dict[str, tuple[str, dict[str, Any]]] = {
    "ties": ("Ties", {"Average rank": "average", "Highest rank": "max"}),
    "weights": ("Grid points", {"Weigh equally": "equal", "Weigh by spacing": "spacing"}),
    "missing": (
        "Gaps",
        {
            "Use what is there": "available",
            "Interpolate": "interpolate",
            "Drop the curve": "drop",
            "Refuse": "raise",
        },
    ),
}


def _slider(text: str, tooltip: str, steps: Sequence[float], digits: int | None = 2) -> Slider:
    """A slider over these values. Without ``digits`` it shows a percentage."""
    return Slider(page=SliderPage(text=text, help=tooltip, steps=steps, digits=digits))


def _steps(top: float, step: float = 0.05) -> list[float]:
    """The values from 0 to ``top``, ``step`` apart."""
    return [round(k * step, 10) for k in range(round(top / step) + 1)]


def _set_slider(slider: Slider, given: float | str, chosen: float) -> None:
    """Show the given number, or for a word such as "auto" the value that the analysis chose."""
    if math.isfinite(value := chosen if isinstance(given, str) else given):
        slider.value = value


def _menu(text: str, options: Any = (), tooltip: str = "") -> widgets.Dropdown:
    return bare(widgets.Dropdown, description=text, options=options, tooltip=tooltip)


def _toggle(text: str, tooltip: str) -> widgets.ToggleButton:
    return bare(widgets.ToggleButton, description=text, tooltip=tooltip)


def _set_menu(
    menu: widgets.Dropdown, texts: list[str], labels: Sequence[object], current: object
) -> None:
    """Fill a menu and choose ``current``. It is hidden if its only label is None.

    Its values are positions, since labels can be anything.
    """
    with menu.hold_sync():
        if (options := tuple((text, at) for at, text in enumerate(texts))) != menu.options:
            menu.options = options
        menu.value = labels.index(current) if current in labels else None
    show(menu, list(labels) != [None])


class _LinkedControls(ABC):
    def __init__(self, state: State) -> None:
        self._state, self._updating = state, False
        state.inputs.observe(state.guard(self._update), [*NAMES, "exclude_removed"])
        state.observe(self._update, "shown")

    @abstractmethod
    def _show_values(self, settings: Settings, shown: ViewState) -> None:
        """Set each control to the value of its trait."""

    def _link(self, control: Any, name: str, value_of: Callable[[Any], Any] = lambda x: x) -> Any:
        """Make a control set the widget's trait ``name`` to ``value_of(value)``. Returns it."""

        def set_trait(change: traitlets.Bunch) -> None:
            """Pass the user's change of the control on to the widget's trait."""
            if not self._updating:
                try:
                    self._state.inputs.set_trait(name, value_of(change.new))
                finally:
                    self._update()

        control.observe(self._state.guard(set_trait), "value")
        return control

    def _update(self, _: object = None) -> None:
        """Show the traits' values, without the controls setting the traits in turn."""
        if self._state.shown is None:
            return
        self._updating = True
        try:
            self._show_values(self._state.settings, self._state.shown)
        finally:
            self._updating = False


class Controls(_LinkedControls):
    """The controls above the panels."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        link = self._link
        about_smoothing = "Bandwidth as a share of the grid's length"
        smoothing = _slider("Smoothing", about_smoothing, _steps(0.1, 0.001), 3)
        self.smoothing = link(smoothing, "smoothing")
        auto = _toggle("auto", "Choose by cross-validation")
        self.auto = link(auto, "smoothing", lambda on: "auto" if on else 0.0)
        factor = _slider("Factor F", "Shapes are flagged from Q3 + F × IQR", _steps(6))
        self.factor, self.unit = link(factor, "factor"), markup("ow-quiet")
        shift = checkbox("Shift step", "Test curves at the edge again, moved into the sample")
        self.shift = link(shift, "shift")
        about_rules = "Standard is the paper's rule. Broad looks at each curve in several ways"
        self.rule = link(_menu("Rule", _RULES, about_rules), "rule")
        about_rates = "The share of clean curves that the rule aims to flag"
        self.false_rate = link(_slider("False alarms", about_rates, _RATES, None), "false_rate")
        self.group = GroupMenu(state)
        self.component = link(
            _menu("Component"), "component", lambda at: state.session.sample.components[at]
        )
        about_excluding = (
            "Run the analysis again without the removed curves, to see whom they masked"
        )
        self.exclude = link(checkbox("Analyse without removed", about_excluding), "exclude_removed")
        self._first, self._second = row(), row()
        self.box = stack(self._first, self._second.add_class("ow-choosers"))
        self.detachable_widgets = [self.factor, self.unit, self.shift, self.false_rate]

    def _show_values(self, settings: Settings, shown: ViewState) -> None:
        """Set each control to its trait, and show those that the rule uses."""
        findings, is_broad = shown.scene.findings, settings.rule == "broad"
        calibrated = settings.rule != "boxplot"
        _set_slider(self.smoothing, settings.smoothing, findings.bandwidth)
        _set_slider(self.factor, "chosen" if calibrated else settings.factor, findings.factor)
        self.factor.disabled = calibrated
        self.unit.value = _UNITS.get(settings.rule, "")
        self.auto.value = settings.smoothing == "auto"
        self.shift.value, self.rule.value = settings.shift, settings.rule
        self.false_rate.value = settings.false_rate
        self.exclude.value = self._state.inputs.exclude_removed
        show(self.unit, self.unit.value)
        threshold = [self.false_rate] if is_broad else [self.factor, self.unit]
        self._first.children = [self.smoothing, self.auto, *threshold, self.shift, self.rule]
        has_both = not is_broad and (calibrated or settings.magnitude_factor == "adjusted")
        extra = [self.false_rate] if has_both else []
        self._second.children = [self.group.box, self.component, *extra]
        components = shown.scene.sample.components
        current = components[shown.scene.component]
        _set_menu(self.component, list(map(as_text, components)), components, current)


class MoreControls(_LinkedControls):
    """The controls in the "More settings" fold."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        link = self._link
        self.color_by = link(
            _menu("Colour by"), "color_by", lambda at: self._choices("color_by")[at]
        )
        about_context = "Judge each curve against those that are like it in this coordinate"
        self.context = link(
            _menu("Context", (), about_context), "context", lambda at: self._choices("context")[at]
        )
        magnitude = _slider("Magnitude factor", "Band widths to the fences", _steps(5))
        self.magnitude = link(magnitude, "magnitude_factor")
        self.adjusted = link(
            _toggle("adjusted", "Choose by simulation"),
            "magnitude_factor",
            lambda on: "adjusted" if on else Settings.magnitude_factor,
        )
        central = _slider("Central share", "The share of curves in the central band", _steps(1)[1:])
        self.central = link(central, "central")
        transform = _menu("Transform", list(_TRANSFORMS), "What is analysed, after any smoothing")
        self.transform = link(transform, "transform", _TRANSFORMS.get)
        self.menus = {name: link(_menu(*menu), name) for name, menu in _MENUS.items()}
        about_coverage = "The share of the grid on which a curve must be seen to get a verdict"
        coverage = _slider("Least coverage", about_coverage, _steps(1)[1:], None)
        self.min_coverage = link(coverage, "min_coverage")
        self.seed = link(bare(widgets.IntText, description="Seed", classes="ow-seed"), "seed")
        self._fences = row(self.magnitude, self.adjusted).add_class("ow-fences")
        self.box = stack(
            row(self.transform, self.central, self._fences),
            row(*self.menus.values(), self.seed),
            row(self.min_coverage, self.context, self.color_by),
        )
        self._update()

    def _choices(self, trait: str) -> list[Any]:
        """For "context" or "color_by": None, the usual names, and the trait's value if another."""
        sample = self._state.session.sample
        names = [None, *coordinate_choices(sample)]
        if trait == "context":  # a dimension without labels counts the curves in their order
            names += map(str, sample.curve_dims)
        return list(dict.fromkeys([*names, getattr(self._state.inputs, trait)]))

    def _show_values(self, settings: Settings, shown: ViewState) -> None:
        """Set each control to the value of its trait."""
        _set_slider(
            self.magnitude, settings.magnitude_factor, shown.scene.findings.magnitude_factor
        )
        self.adjusted.value = settings.magnitude_factor == "adjusted"
        show(self._fences, settings.rule != "broad")
        self.central.value, self.min_coverage.value = settings.central, settings.min_coverage
        self.transform.index = CHOICES["transform"].index(settings.transform)
        self.seed.value = settings.seed
        for name, menu in self.menus.items():
            menu.value = getattr(settings, name)
        for trait, menu in (("context", self.context), ("color_by", self.color_by)):
            names = self._choices(trait)
            texts = [", ".join(n) if isinstance(n, tuple) else n or "nothing" for n in names]
            _set_menu(menu, texts, names, getattr(self._state.inputs, trait))
