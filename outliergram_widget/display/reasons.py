"""The one sentence that says what is odd about a curve."""

from collections.abc import Callable

import numpy as np

from ..engine.matrix import Floats
from ..inputs.labels import as_text
from .captions import amount, position_text, span_text, value_unit
from .scene import Scene

_WHOLE = 0.9


def explanation(scene: Scene, curve: int) -> str:
    """``scene`` shows the component in which the curve is oddest."""
    found = scene.findings
    if np.isnan(found.oddness[curve]):
        return "Left out of the analysis, so it has no verdict."
    if not found.outlier[curve]:
        oddness = np.floor(100 * found.oddness[curve]) / 100
        return f"Ordinary: its oddness is {oddness:.2f}, and flags start at 1."
    text = _WORDINGS[str(found.odd_reason[curve])](_Oddity(scene, curve))
    if not found.shape_outlier[curve] and (past := np.flatnonzero(scene.past_fences(curve))).size:
        where = span_text(scene.sample, past[0], past[-1])
        is_one_run = len(past) == past[-1] - past[0] + 1
        text += f". Passes a fence {where if is_one_run else f'at {len(past):,} points'}"
    if scene.sample.component_dim is None:
        return f"{text[0].upper()}{text[1:]}."
    return f"In {as_text(scene.sample.components[scene.component])}: {text}."


class _Oddity:
    """A curve against the median of the others, at the points where both are known."""

    def __init__(self, scene: Scene, curve: int) -> None:
        self._scene, typical = scene, scene.lens.typical
        first, last = int(scene.findings.odd_from[curve]), int(scene.findings.odd_to[curve])
        own = scene.lens.values.of_curves(np.array([curve]))[:, 0]
        self._points = points = np.flatnonzero(~np.isnan(own + typical.median))
        if not len(points):
            self._points = points = np.array([first])
        self.own, self.median = np.nan_to_num(own[points]), np.nan_to_num(typical.median[points])
        self.away = self.own - self.median
        self.score = self.away / typical.spread[points]
        self.grid = scene.grid[points]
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

    def amount(self, value: float, apart: float | None = None) -> str:
        scene = self._scene
        return amount(value, value_unit(scene.sample, scene.component, scene.transform), apart)


def _side(difference: float) -> str:
    return "above" if difference >= 0 else "below"


def _level(odd: _Oddity) -> str:
    usual = float(np.mean(odd.away[odd.inside]))
    return f"lies {_side(usual)} the others {odd.where}, by {odd.amount(abs(usual))} on average"


def _scale(odd: _Oddity) -> str:
    own, usual = (float(np.std(values[odd.inside])) for values in (odd.own, odd.median))
    where = "" if odd.is_whole else f" {odd.where}"
    if not usual or own > 50 * usual:
        return f"swings far more widely than the others{where}"
    if own > usual:
        return f"swings {own / usual:.1f} times as widely as the median{where}"
    return f"swings only {own / usual:.0%} as widely as the median{where}"


def _shape(odd: _Oddity) -> str:
    window = np.ones(max(1, min(len(odd.score) // 15, np.count_nonzero(odd.inside) // 2)))
    score = np.convolve(odd.score, window, "same") / len(window)
    high, low = odd.peak(score), odd.peak(-score)
    if min(score[high], -score[low]) > 0.3 * max(score[high], -score[low]):
        words = ("above the others", "below them") if high < low else ("below the others", "above")
        first, second = (odd.at(point) for point in sorted((high, low)))
        return f"has another shape: {words[0]} around {first}, but {words[1]} around {second}"
    far = high if score[high] > -score[low] else low
    side, other_side = _side(score[far]), _side(-score[far])
    share = score / (
        score[far] or 1.0
    )  # 1 where the curve strays furthest, -1 as far the other way
    outside, nearest = share[~odd.inside], odd.at(int(share.argmin()))
    where = f"around {odd.at(far)}" if odd.is_whole else odd.where
    if not odd.is_whole and outside.mean() > 1:
        return f"has another shape: {side} the others, but less so {where}"
    if not odd.is_whole and np.mean(outside < 0) > 0.8 and outside.mean() < -0.15:
        rest = f"but {other_side} them elsewhere"
    elif share.min() < -0.4:
        rest = f"but {other_side} them around {nearest}"
    elif odd.is_whole or outside.max() > 0.8:
        rest = f"but {'not' if share.min() < 0.15 else 'less so'} around {nearest}"
    else:
        rest = "and less so elsewhere" if outside.mean() > 0.2 else "and hardly elsewhere"
    return f"has another shape: {side} the others {where}, {rest}"


def _extreme(verb: str, sign: int) -> Callable[[_Oddity], str]:
    def wording(odd: _Oddity) -> str:
        at = odd.peak(sign * odd.away)
        own, usual = (odd.amount(values[at], odd.away[at]) for values in (odd.own, odd.median))
        return f"{verb} to {own} at {odd.at(at)}, where the median is {usual}"

    return wording


def _bump(odd: _Oddity) -> str:
    rest = np.median(odd.away[~odd.inside]) if not odd.is_whole else 0.0
    height = (odd.away - rest)[odd.peak(np.abs(odd.away - rest))]
    verb = "bulges upwards" if height > 0 else "sags"
    return f"{verb} {odd.where}, by up to {odd.amount(abs(height))}"


def _step(odd: _Oddity) -> str:
    jumps = np.diff(odd.away, prepend=odd.away[0])
    near = odd.inside | np.append(False, odd.inside[:-1])
    at = int(np.where(near, np.abs(jumps), -1).argmax())
    way = "up" if jumps[at] > 0 else "down"
    return f"steps {way} by {odd.amount(abs(jumps[at]))} at {odd.at(at)}, unlike the others"


def _flat(odd: _Oddity) -> str:
    level = odd.amount(float(np.median(odd.own[odd.inside])))
    return f"stands still at {level} {odd.where}, while others vary"


def _timing(odd: _Oddity) -> str:
    # A curve that runs late lies below the median where that rises, and above where it falls.
    slope = np.gradient(odd.median, odd.grid) if len(odd.grid) > 1 else odd.median
    lateness = -np.sum(((odd.away - odd.away.mean()) * slope)[odd.inside])
    return f"runs {'later' if lateness > 0 else 'earlier'} than the others {odd.where}"


_WORDINGS: dict[str, Callable[[_Oddity], str]] = {
    "level": _level,
    "scale": _scale,
    "shape": _shape,
    "spike": _extreme("spikes", 1),
    "dip": _extreme("dips", -1),
    "bump": _bump,
    "step": _step,
    "flat": _flat,
    "noisy": lambda odd: f"jitters more than the others {odd.where}",
    "smooth": lambda odd: f"is smoother than the others {odd.where}",
    "timing": _timing,
}
