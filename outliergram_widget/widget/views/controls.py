"""The controls. Each shows one trait and sets it; none holds a value of its own."""

import math
from collections.abc import Callable
from typing import Any

import ipywidgets as widgets

from ...analysis.settings import NAMES, Settings
from ...inputs.labels import as_text
from ..elements import quiet, row, show
from ..state import State

_TOP_FACTOR = 6
_RATES = (0.0005, 0.001, 0.002, 0.003, 0.005, 0.007, 0.01, 0.015, 0.02, 0.03, 0.05, 0.1)
_RULES = {"Standard": "boxplot", "Adjusted": "adjusted", "Resistant": "resistant"}
_UNITS = {"boxplot": "", "adjusted": "× Q1", "resistant": "× core mean"}
_MENUS = {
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


def _rate_options(current: float) -> tuple[tuple[str, float], ...]:
    return tuple((f"{100 * rate:.3g}%", rate) for rate in sorted({*_RATES, current}))


def _slider(text: str, tooltip: str, top: float, step: float, digits: int) -> Any:
    layout = {"flex": f"1 1 {140 + 8 * len(text)}px", "width": "auto", "max_width": "320px"}
    return widgets.FloatSlider(
        description=text,
        tooltip=tooltip,
        max=top,
        step=step,
        readout_format=f".{digits}f",
        layout=layout,
    )


def _menu(text: str, options: Any, tooltip: str = "") -> Any:
    return widgets.Dropdown(
        description=text, options=options, tooltip=tooltip, layout={"width": "auto"}
    )


def _checkbox(text: str, tooltip: str) -> Any:
    return widgets.Checkbox(description=text, tooltip=tooltip, indent=False)


class Controls:
    def __init__(self, state: State) -> None:
        self._state, self._updating = state, False
        self.smoothing = _slider(
            "Smoothing", "Bandwidth as a share of the grid's length", 0.1, 0.001, 3
        )
        self.auto = widgets.ToggleButton(description="auto", tooltip="Choose by cross-validation")
        self.factor = _slider(
            "Factor F", "Shapes are flagged from Q3 + F × IQR", _TOP_FACTOR, 0.05, 2
        )
        self.unit = quiet()
        self.shift = _checkbox("Shift step", "Test curves at the edge again, moved into the sample")
        self.rule = _menu("Rule", _RULES, "Adjusted and Resistant choose F by simulation")
        self.false_rate = widgets.SelectionSlider(
            description="False alarms",
            tooltip="The share of clean curves that the calibrated rule aims to flag",
            options=_rate_options(Settings.false_rate),
            layout={"width": "300px"},
        )
        self.group, self.component = _menu("Group", []), _menu("Component", [])
        self.magnitude = _slider("Magnitude factor", "Band widths to the fences", 5, 0.05, 2)
        self.adjusted = widgets.ToggleButton(description="adjusted", tooltip="Choose by simulation")
        self.menus = {name: _menu(*menu) for name, menu in _MENUS.items()}
        self.seed = widgets.IntText(description="Seed", layout={"width": "110px"})
        self.box = widgets.VBox(
            [
                row(self.smoothing, self.auto, self.factor, self.unit, self.shift, self.rule),
                row(self.group, self.component, self.false_rate),
            ]
        )
        self.more = row(self.magnitude, self.adjusted, *self.menus.values(), self.seed)
        self._connect()
        state.inputs.observe(state.guard(self._update), [*NAMES, "group", "component"])
        state.observe(self._update, "frame")
        self._update()

    def _connect(self) -> None:
        plain = {"shift": self.shift, "rule": self.rule, "seed": self.seed} | self.menus
        for name, control in (plain | {"false_rate": self.false_rate}).items():
            self._link(control, name, lambda value: value)
        sliders = {"smoothing": self.smoothing, "factor": self.factor}
        for name, control in (sliders | {"magnitude_factor": self.magnitude}).items():
            self._link(control, name, lambda value: round(value, 10))
        self._link(self.auto, "smoothing", lambda on: "auto" if on else 0.0)
        self._link(
            self.adjusted,
            "magnitude_factor",
            lambda on: "adjusted" if on else Settings.magnitude_factor,
        )
        state = self._state
        self._link(self.group, "group", lambda at: list(state.session.sample.groups)[at])
        self._link(self.component, "component", lambda at: state.session.sample.components[at])

    def _link(self, control: Any, name: str, value_of: Callable[[Any], Any]) -> None:
        def set_trait(change: Any) -> None:
            if not self._updating:
                try:
                    self._state.inputs.set_trait(name, value_of(change.new))
                finally:
                    self._update()

        control.observe(self._state.guard(set_trait), "value")

    def _update(self, _: Any = None) -> None:
        self._updating = True
        try:
            self._show_settings(self._state.settings)
            self._show_choosers()
        finally:
            self._updating = False

    def _show_settings(self, settings: Settings) -> None:
        frame = self._state.frame
        calibrated = settings.rule != "boxplot"
        found = frame.scene.findings if frame else None
        for slider, given, chosen in (
            (self.smoothing, settings.smoothing, "bandwidth"),
            (self.factor, "chosen" if calibrated else settings.factor, "factor"),
            (self.magnitude, settings.magnitude_factor, "magnitude_factor"),
        ):
            value = getattr(found, chosen, math.nan) if isinstance(given, str) else given
            if math.isfinite(value):
                with slider.hold_sync():
                    slider.max = max(slider.max, value)
                    slider.value = value
        if self.factor.disabled and not calibrated:
            self.factor.max = max(_TOP_FACTOR, settings.factor)
        self.factor.disabled = calibrated
        self.unit.value = _UNITS[settings.rule]
        self.auto.value = settings.smoothing == "auto"
        self.adjusted.value = settings.magnitude_factor == "adjusted"
        self.shift.value, self.rule.value = settings.shift, settings.rule
        if self.false_rate.options != (options := _rate_options(settings.false_rate)):
            self.false_rate.options = options
        self.false_rate.value, self.seed.value = settings.false_rate, settings.seed
        for name, menu in self.menus.items():
            menu.value = getattr(settings, name)
        show(self.unit, calibrated)
        show(self.false_rate, calibrated or self.adjusted.value)

    def _show_choosers(self) -> None:
        state = self._state
        sample = state.frame.scene.sample if state.frame else None
        for menu, labels, current in (
            (self.group, list(sample.groups) if sample else [None], state.inputs.group),
            (self.component, sample.components if sample else [None], state.inputs.component),
        ):
            options = tuple((as_text(label), at) for at, label in enumerate(labels))
            if options != menu.options:
                menu.options = options
            menu.value = labels.index(current) if current in labels else None
            show(menu, labels != [None])
