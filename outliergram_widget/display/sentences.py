"""The one sentence that says what is odd about a curve."""

from collections.abc import Callable

import numpy as np
from scipy.ndimage import binary_dilation, convolve1d

from ..core.types import Bools, Floats
from ..inputs.labels import as_text
from .captions import amount, length_text, position_text, score_text, span_text
from .scene import Scene

_WHOLE, _LONGEST_LAG = 0.9, 0.3
_CLOSE, _APART = 0.1, 0.5  # interquartile ranges from the median


def explanation(scene: Scene, curve: int) -> str:
    """``scene`` shows the component in which the curve is oddest."""
    if np.isnan(scene.findings.oddness[curve]):
        return "Left out of the analysis, so the rule says nothing of it."
    if scene.time_shifts is None:
        return _standing(scene, curve)
    shift = float(scene.time_shifts[scene.component, curve])
    way = "later" if shift > 0 else "earlier"
    moved = f"moved it {way} by {length_text(scene.sample, abs(shift))}"
    return f"{_standing(scene, curve)} Aligning {moved if shift else 'did not move it'}."


def _standing(scene: Scene, curve: int) -> str:
    found = scene.findings
    if not found.outlier[curve]:
        oddness = score_text(found.oddness[curve])
        return f"Ordinary with these settings: its oddness is {oddness}, and flags start at 1."
    text = _WORDINGS[str(found.odd_reason[curve])](_Oddity(scene, curve))
    if scene.is_for_magnitude(curve) and (past := scene.past_fences(curve)).any():
        text += f". {_fence(scene, past)}"
    if scene.sample.component_dim is None:
        return f"{text[0].upper()}{text[1:]}."
    return f"In {as_text(scene.sample.components[scene.component])}: {text}."


def _fence(scene: Scene, past: Floats) -> str:
    points = np.flatnonzero(past)
    which = (
        "the upper fence"
        if past.min() >= 0
        else "the lower fence"
        if past.max() <= 0
        else "both fences"
    )
    if len(points) == points[-1] - points[0] + 1:
        return f"Passes {which} {span_text(scene.sample, points[0], points[-1])}"
    return f"Passes {which} at {len(points):,} points"


class _Oddity:
    """A curve against the median of the others, at the points where both are known."""

    def __init__(self, scene: Scene, curve: int) -> None:
        self._scene = scene
        self.typical = typical = scene.scale.typical
        first, last = int(scene.findings.odd_from[curve]), int(scene.findings.odd_to[curve])
        own = scene.scale.values.of_curves(np.array([curve]))[:, 0]
        self._points = points = np.flatnonzero(~np.isnan(own + typical.median))
        if not len(points):
            self._points = points = np.array([first])
        self.own, self.median = np.nan_to_num(own[points]), np.nan_to_num(typical.median[points])
        self.away = self.own - self.median
        self.score = self.away / typical.spread[points]
        self.inside = (points >= first) & (points <= last)
        if not self.inside.any():
            self.inside[:] = True
        self.is_whole = self.inside.mean() >= _WHOLE
        self.where = "throughout" if self.is_whole else span_text(scene.sample, first, last)

    def at(self, index: int) -> str:
        return position_text(self._scene.sample, int(self._points[index]))

    def peak(self, values: Floats) -> int:
        """Where in the stretch these are greatest."""
        return int(np.where(self.inside, values, -np.inf).argmax())

    def gap(self, points: Bools) -> str:
        """From the median, on average; as a ratio where the axis is logarithmic."""
        own, usual = self.own[points].mean(), self.median[points].mean()
        if self._scene.scale.view == "log" and min(own, usual) > 0:
            return f"a factor of {amount(max(own / usual, usual / own))}"
        return self.amount(abs(own - usual))

    def amount(self, value: float, apart: float | None = None) -> str:
        return amount(value, self._scene.quantity.unit, apart)


def _side(difference: float) -> str:
    return "above" if difference >= 0 else "below"


def _level(odd: _Oddity) -> str:
    if np.count_nonzero(odd.inside) <= 2 or abs(odd.score[odd.inside].mean()) < _CLOSE:
        at = odd.peak(np.abs(odd.score))
        return f"{'reaches' if odd.away[at] > 0 else 'falls to'} {_against_median(odd, at)}"
    usual = float(np.mean(odd.away[odd.inside]))
    away, side = np.sign(usual) * odd.away, f"{_side(usual)} the median"
    has_exceptions = odd.is_whole and np.mean(away > 0) < 0.98
    text = f"lies mostly {side}" if has_exceptions else f"lies {side} {odd.where}"
    text += f", by {odd.gap(odd.inside)} on average"
    if -away.min() > away.max():
        text += f", but far {_side(-usual)} it at {odd.at(int(away.argmin()))}"
    return text


def _scale(odd: _Oddity) -> str:
    own, usual = float(odd.own.std()), odd.typical.swing
    if not usual or own > 50 * usual:
        return "swings far more widely than most curves"
    if own > usual:
        return f"swings {own / usual:.1f} times as widely as the typical curve"
    return f"swings only {own / usual:.0%} as widely as the typical curve"


def _shape(odd: _Oddity) -> str:
    """Where in the stretch it is furthest from the median, and its other extreme."""
    reach = min(len(odd.away) // 15, int(odd.inside.sum()) // 2) // 2
    total, count = (
        convolve1d(values, np.ones(2 * reach + 1), mode="constant")
        for values in (odd.away, np.ones(len(odd.away)))
    )
    away = total / count
    far = odd.peak(np.abs(away))
    near = int((away * np.sign(away[far])).argmin())

    def clause(at: int, median: str) -> str:
        gap = odd.gap(np.abs(np.arange(len(away)) - at) <= reach)
        return f"{gap} {_side(away[at])} {median} around {odd.at(at)}"

    share = away[near] / (away[far] or 1.0)
    if abs(share) < 0.05:
        rest = f"but level with it around {odd.at(near)}"
    elif share > 0:
        rest = f"{'but only' if share < 0.6 else 'and'} {clause(near, 'it')}"
    else:
        far, near = sorted((far, near))
        rest = f"but {clause(near, 'it')}"
    return f"has another shape: {clause(far, 'the median')}, {rest}"


def _spike(odd: _Oddity) -> str:
    """Measured from the curve's own course, which may lie far from the median."""
    beside = binary_dilation(odd.inside) & ~odd.inside
    height = odd.away - (odd.away[beside].mean() if beside.any() else 0.0)
    at = odd.peak(np.abs(height))
    own, fitting = (odd.amount(odd.own[at] - less, height[at]) for less in (0, height[at]))
    verb = "spikes" if height[at] > 0 else "drops"
    return f"{verb} to {own} at {odd.at(at)}, where about {fitting} would fit"


def _against_median(odd: _Oddity, at: int) -> str:
    own, usual = (odd.amount(values[at], odd.away[at]) for values in (odd.own, odd.median))
    return f"{own} at {odd.at(at)}, where the median is {usual}"


def _excursion(noun: str, sign: int) -> Callable[[_Oddity], str]:
    def wording(odd: _Oddity) -> str:
        if (sign * odd.score[odd.inside]).max() <= _CLOSE:
            return f"has a {noun} {odd.where}, which the curves most like it lack"
        at = odd.peak(sign * odd.away)
        height = f"{odd.amount(abs(odd.away[at]))} {_side(sign)} the median"
        if np.count_nonzero(odd.inside) == 1:
            return f"has a {noun} {odd.where}, {height}"
        return f"has a {noun} {odd.where}, up to {height}"

    return wording


def _step(odd: _Oddity) -> str:
    jumps = np.diff(odd.away, prepend=odd.away[0])
    near = np.abs(np.arange(len(jumps)) - odd.inside.argmax() - 1) <= 2  # the stretch starts there
    at = int(np.where(near, np.abs(jumps), -1).argmax())
    way = "up" if jumps[at] > 0 else "down"
    return f"steps {way} by {odd.amount(abs(jumps[at]))} at {odd.at(at)}, compared with the median"


def _noisy(odd: _Oddity) -> str:
    text, jumps = f"jitters more than the others {odd.where}", np.diff(odd.own, prepend=odd.own[0])
    at = odd.peak(np.abs(jumps))
    if odd.is_whole and abs(jumps[at]) > 5 * np.abs(jumps).mean():
        text += f", and jumps by {odd.amount(abs(jumps[at]))} at {odd.at(at)}"
    return text


def _flat(odd: _Oddity) -> str:
    level = odd.amount(float(np.median(odd.own[odd.inside])))
    text = f"stands still at {level} {odd.where}, while others vary"
    rest = 0.0 if odd.is_whole else float(odd.score[~odd.inside].mean())
    return text + f", and is {'high' if rest > 0 else 'low'} elsewhere" * (abs(rest) > _APART)


def _timing(odd: _Oddity) -> str:
    own, usual = odd.own - odd.own.mean(), odd.median - odd.median.mean()
    fits = np.fft.irfft(np.fft.rfft(own) * np.fft.rfft(usual).conj(), len(own))
    lags = np.fft.fftfreq(len(own))  # as shares of the grid
    lag = lags[np.where(np.abs(lags) <= _LONGEST_LAG, fits, -np.inf).argmax()]
    if not lag:
        return "is out of step with the others"
    text, (peak, usual_peak) = (
        f"runs {'later' if lag > 0 else 'earlier'} than the others",
        (int(own.argmax()), int(usual.argmax())),
    )
    if 0.5 <= (peak - usual_peak) / len(own) / lag <= 2:
        text += f": it peaks at {odd.at(peak)}, and the median at {odd.at(usual_peak)}"
    return text


_WORDINGS: dict[str, Callable[[_Oddity], str]] = {
    "level": _level,
    "scale": _scale,
    "shape": _shape,
    "spike": _spike,
    "dip": _excursion("dip", -1),
    "bump": _excursion("bump", 1),
    "step": _step,
    "flat": _flat,
    "noisy": _noisy,
    "smooth": lambda odd: f"is smoother than the others {odd.where}",
    "timing": _timing,
}
