"""The one sentence that says what is odd about a curve.

A reason may come from a comparison that is not drawn. Its word is used only if it holds of the
drawn curve; otherwise the sentence gives the curve's distances from the drawn baseline.
"""

from collections.abc import Callable

import numpy as np
from scipy.ndimage import binary_dilation, convolve1d

from ..core.types import Bools, Floats
from ..inputs.labels import as_text
from ..inputs.sample import DURATION
from .captions import amount_text, length_text, named_point_text, score_text, span_text
from .scene import Scene

_WHOLE, _MOSTLY, _LONGEST_LAG = 0.9, 0.75, 0.3
_CLOSE, _APART = 0.1, 0.5  # interquartile ranges from the median
_ROUGHER = 1.5  # times as rough, from which the eye sees a difference


def explanation(scene: Scene, curve: int) -> str:
    """Says why a curve is flagged, or that it is not. ``scene`` is of its oddest component."""
    if np.isnan(scene.findings.oddness[curve]):
        return "Left out of the analysis, so the rule says nothing of it."
    if scene.time_shifts is None:
        return _flag_sentence(scene, curve)
    shift = float(scene.time_shifts[scene.component, curve])
    way = "later" if shift > 0 else "earlier"
    moved = f"moved it {way} by {length_text(scene.sample, abs(shift))}"
    return f"{_flag_sentence(scene, curve)} Aligning {moved if shift else 'did not move it'}."


def reason_word(scene: Scene, curve: int) -> str:
    """The reason that a flagged curve's `explanation` bears out, which may not be the result's."""
    return _word_and_clause(scene, curve)[0]


def _flag_sentence(scene: Scene, curve: int) -> str:
    """Says what is odd about a flagged curve, or gives the oddness of an ordinary one."""
    findings = scene.findings
    if not findings.outlier[curve]:
        oddness = score_text(findings.oddness[curve])
        among = "with these settings"
        if scene.like_curves:
            among = f"beside {scene.like_curves.phrase(curve)}"
        return f"Ordinary {among}: its oddness is {oddness}, and flags start at 1."
    word, text = _word_and_clause(scene, curve)
    if word == "duration":
        return text
    if scene.like_curves and word != "components":
        text = _with_context(scene, curve, word, text)
    excess = scene.fence_excess(curve)
    if scene.is_magnitude_only(curve) and excess.any():
        text += f". {_fence_clause(scene, excess)}"
    if scene.sample.component_dim is None:
        return f"{text[0].upper()}{text[1:]}."
    return f"In {as_text(scene.sample.components[scene.component])}: {text}."


def _word_and_clause(scene: Scene, curve: int) -> tuple[str, str]:
    """The reason that holds of a flagged curve as it is drawn, and the words that describe it."""
    reason, odd = str(scene.findings.odd_reason[curve]), _Deviation(scene, curve)
    evidence = scene.group.evidence(curve) if scene.group else {}
    flagging = [measure for measure, score in evidence.items() if score >= 1]
    if flagging and max(flagging, key=evidence.__getitem__) == "duration":
        return "duration", _duration_sentence(scene, curve)
    if flagging == ["other components"]:
        text = f"does not move with the other components as it usually does, {odd.where}"
        return "components", text
    describe = _DESCRIBERS[reason]
    if scene.like_curves and reason in ("level", "bump", "dip"):
        reason, describe = "level", _describe_departure
    if (clause := describe(odd)) is None:
        reason, clause = "shape", _describe_shape(odd)
    return reason, clause


def _duration_sentence(scene: Scene, curve: int) -> str:
    """Says how long a stretched curve lasted, which its picture cannot show."""
    assert scene.group
    peers = scene.group.reference or scene.group.screening
    durations, of_peers = scene.sample.durations, peers.sample.durations
    assert durations is not None and of_peers is not None
    lasted, usual = durations[scene.members[curve]], np.nanmedian(of_peers[peers.members])
    unit = "s" if scene.sample.array[DURATION].dtype.kind == "m" else ""
    lasted_text, usual_text = (amount_text(each, unit, lasted - usual) for each in (lasted, usual))
    return f"Lasted {lasted_text} before stretching, where the median duration is {usual_text}."


def _with_context(scene: Scene, curve: int, word: str, text: str) -> str:
    """A description with the curve's weekday, and for a level or shape, what it looks like."""
    like = scene.like_curves
    assert like
    if word in ("level", "shape"):
        lookalike = like.lookalike(curve, scene.scale.baseline(curve))
        text += f", like {lookalike}" if lookalike and like.values(curve).size else ""
    weekday = like.weekday(curve)
    return f"this {weekday} {text}" if weekday else text


def _fence_clause(scene: Scene, excess: Floats) -> str:
    """Says which fence a curve passes and where, from its `Scene.fence_excess`."""
    points = np.flatnonzero(excess)
    side = "upper" if excess.max() > 0 else "lower"
    which = "both fences" if excess.min() < 0 < excess.max() else f"the {side} fence"
    if len(points) == points[-1] - points[0] + 1:
        return f"Passes {which} {span_text(scene.sample, points[0], points[-1])}"
    return f"Passes {which} at {len(points):,} points"


class _Deviation:
    """A curve against its expected one or else the median, at the points where both are known."""

    def __init__(self, scene: Scene, curve: int) -> None:
        self._scene = scene
        self.typical = typical = scene.scale.typical
        first, last = int(scene.findings.odd_from[curve]), int(scene.findings.odd_to[curve])
        values, baseline = scene.analysed_curve(curve), scene.scale.baseline(curve)
        self.like = scene.like_curves.phrase(curve) if scene.like_curves else ""
        self._points = points = np.flatnonzero(~np.isnan(values + baseline))
        if not len(points):
            self._points = points = np.array([first])
        self.values, self.median = (
            np.nan_to_num(values[points]),
            np.nan_to_num(baseline[points]),
        )
        self.away = self.values - self.median
        self.score = self.away / typical.spread[points]
        self.others_vary = np.ptp(typical.bulk[:, points], axis=0) > 0.05 * np.ptp(self.median)
        self.inside = (points >= first) & (points <= last)
        if not self.inside.any():
            self.inside[:] = True
        self.is_whole = self.inside.mean() >= _WHOLE
        self.where = "throughout" if self.is_whole else span_text(scene.sample, first, last)

    def point_text(self, index: int) -> str:
        """Names the ``index``-th of the known grid points, as in "age 12"."""
        return named_point_text(self._scene.sample, int(self._points[index]))

    def span_text(self, first: int, last: int) -> str:
        """Names a run of the known grid points, as in "from age 3 to 5"."""
        return span_text(self._scene.sample, *self._points[[first, last]])

    def argmax_in_stretch(self, values: Floats) -> int:
        """The index of the greatest of these values within the odd stretch."""
        return int(np.where(self.inside, values, -np.inf).argmax())

    def prominence(self, sign: float) -> float:
        """How far the curve itself rises (``sign`` 1) or falls in its stretch, and comes back."""
        values = sign * self.values[binary_dilation(self.inside)]
        before, after = np.minimum.accumulate(values), np.minimum.accumulate(values[::-1])[::-1]
        return float((values - np.maximum(before, after)).max())

    def roughness(self) -> tuple[float, float]:
        """The mean absolute second difference on the stretch: the curve's, and the median peer's.

        Both are 0 for a curve of under three known points.
        """
        if len(self.values) < 3:
            return 0.0, 0.0
        near = np.flatnonzero(binary_dilation(self.inside, iterations=2))
        near = near if np.count_nonzero(self.inside) < 3 else np.flatnonzero(self.inside)
        rows = np.vstack([self.values[near], self.typical.few_peers[self._points[near]].T])
        bends = np.abs(np.diff(rows, 2))
        counts = np.count_nonzero(~np.isnan(bends), axis=1)
        own, *others = np.nansum(bends, axis=1)[counts > 0] / counts[counts > 0]
        return float(own), float(np.median(others or own))

    def gap_text(self, points: Bools) -> str:
        """The mean distance from the median at these points, as a factor on a log axis."""
        values, usual = self.values[points].mean(), self.median[points].mean()
        if self._scene.scale.view == "log" and min(values, usual) > 0:
            return f"a factor of {amount_text(max(values / usual, usual / values))}"
        return self.amount_text(abs(values - usual))

    def share_text(self, points: Bools) -> str:
        """As `gap_text`, but as a percentage of the baseline where the values have a true zero."""
        scene, usual = self._scene, self.median[points].mean()
        unit = scene.quantity.unit.casefold()
        is_temperature = "°" in unit or "deg" in unit or "temp" in scene.quantity.name.casefold()
        has_zero = not (scene.transform or is_temperature or (self.typical.bulk[0] < 0).any())
        share = abs(self.away[points].mean()) / usual if has_zero and usual > 0 else 0.0
        is_clear = 0.02 <= share <= 2 and "%" not in unit and self.values[points].min() >= 0
        return f"{share:.0%}" if is_clear else self.gap_text(points)

    def amount_text(self, value: float, apart: float | None = None) -> str:
        return amount_text(value, self._scene.quantity.unit, apart)


def _above_or_below(difference: float) -> str:
    return "above" if difference >= 0 else "below"


def _describe_departure(odd: _Deviation) -> str | None:
    """Words for how far a curve runs from its like curves, on average over its odd stretch."""
    away = odd.away[odd.inside]
    side = _above_or_below(away.mean())
    gap = f"{odd.share_text(odd.inside)} {side} {odd.like}"
    if (on_that_side := np.mean(away * away.mean() > 0)) <= _MOSTLY:
        return None
    if on_that_side < 0.9:
        gap = f"mostly {side} {odd.like}, by {odd.share_text(odd.inside)} on average"
    return f"runs {gap}{' ' if odd.is_whole else ', '}{odd.where}"


def _describe_level(odd: _Deviation) -> str | None:
    if np.count_nonzero(odd.inside) <= 2 or abs(odd.score[odd.inside].mean()) < _CLOSE:
        at = odd.argmax_in_stretch(np.abs(odd.score))
        return f"{'reaches' if odd.away[at] > 0 else 'falls to'} {_value_and_median_text(odd, at)}"
    usual = float(np.mean(odd.away[odd.inside]))
    away, side = np.sign(usual) * odd.away, f"{_above_or_below(usual)} the median"
    if np.mean(away[odd.inside] > 0) <= _MOSTLY:
        return None
    has_exceptions = odd.is_whole and np.mean(away > 0) < 0.98
    text = f"lies mostly {side}" if has_exceptions else f"lies {side} {odd.where}"
    text += f", by {odd.gap_text(odd.inside)} on average"
    if -away.min() > away.max():
        text += f", but far {_above_or_below(-usual)} it at {odd.point_text(int(away.argmin()))}"
    return text


def _describe_scale(odd: _Deviation) -> str | None:
    values = float(odd.values.std())
    usual = float(odd.median.std()) if odd.like else odd.typical.swing
    others = odd.like or "the typical curve"
    if 0.85 * usual <= values <= 1.15 * usual:
        return None
    if values > 50 * usual:
        return f"swings far more widely than {odd.like or 'most curves'}"
    if values > usual:
        return f"swings {values / usual:.1f} times as widely as {others}"
    return f"swings only {values / usual:.0%} as widely as {others}"


def _describe_shape(odd: _Deviation) -> str:
    """Words for where in its stretch a curve is furthest from the median, and its other extreme."""
    reach = min(len(odd.away) // 15, int(odd.inside.sum()) // 2) // 2
    total, count = (
        convolve1d(values, np.ones(2 * reach + 1), mode="constant")
        for values in (odd.away, np.ones(len(odd.away)))
    )
    away = total / count
    far = odd.argmax_in_stretch(np.abs(away))
    near = int((away * np.sign(away[far])).argmin())
    is_larger_elsewhere = np.abs(away).max() > 1.25 * abs(away[far])
    if is_larger_elsewhere:  # the eye goes to the larger gap first, and then to the stretch
        far, near = int(np.abs(away).argmax()), far

    def clause(at: int, median: str) -> str:
        """The gap at the furthest point near ``at``. A mean of a zigzag could not be seen."""
        points = np.arange(len(away))
        at = int(
            np.where(np.abs(points - at) <= reach, np.sign(away[at]) * odd.away, -np.inf).argmax()
        )
        side = _above_or_below(odd.away[at])
        return f"{odd.gap_text(points == at)} {side} {median} around {odd.point_text(at)}"

    again = "expected" if odd.like else "it"
    share = away[near] / (away[far] or 1.0)
    if abs(share) < 0.05 and not is_larger_elsewhere:
        rest = f"but {'as expected' if odd.like else 'level with it'} around {odd.point_text(near)}"
    elif share > 0:
        rest = f"{'but only' if share < 0.6 else 'and'} {clause(near, again)}"
    else:
        far, near = sorted((far, near))
        rest = f"but {clause(near, again)}"
    than = f" than {odd.like}" if odd.like else ""
    return f"has another shape{than}: {clause(far, 'expected' if than else 'the median')}, {rest}"


def _describe_spike(odd: _Deviation) -> str | None:
    """Words for a spike, measured from the curve's own course and not from the median."""
    beside = binary_dilation(odd.inside) & ~odd.inside
    height = odd.away - (odd.away[beside].mean() if beside.any() else 0.0)
    at = odd.argmax_in_stretch(np.abs(height))
    is_at_end = odd.inside[0] or odd.inside[-1]
    if not is_at_end and odd.prominence(np.sign(height[at])) < 0.5 * abs(height[at]):
        return None
    values, fitting = (
        odd.amount_text(odd.values[at] - less, height[at]) for less in (0, height[at])
    )
    verb = "spikes" if height[at] > 0 else "drops"
    return f"{verb} to {values} at {odd.point_text(at)}, where about {fitting} would fit"


def _value_and_median_text(odd: _Deviation, at: int) -> str:
    values, usual = (
        odd.amount_text(values[at], odd.away[at]) for values in (odd.values, odd.median)
    )
    return f"{values} at {odd.point_text(at)}, where the median is {usual}"


def _excursion_describer(noun: str, sign: int) -> Callable[[_Deviation], str | None]:
    """The function that describes a "bump" (``sign`` 1) or a "dip" (-1) in words."""

    def describe(odd: _Deviation) -> str | None:
        at = odd.argmax_in_stretch(sign * odd.away)
        if sign * odd.score[at] <= _CLOSE or odd.prominence(sign) < 0.25 * abs(odd.away[at]):
            return None
        below_top = (sign * (odd.values - odd.values[at]))[odd.inside].max()
        if below_top > 2 * abs(odd.away[at]):  # the gap lies on the flank of a larger slope
            return None
        height = f"{odd.amount_text(abs(odd.away[at]))} {_above_or_below(sign)} the median"
        if np.count_nonzero(odd.inside) == 1:
            return f"has a {noun} {odd.where}, {height}"
        return f"has a {noun} {odd.where}, up to {height}"

    return describe


def _describe_step(odd: _Deviation) -> str | None:
    """Words for a jump of the curve itself, if it is far larger than those just around it."""
    jumps, of_curve = (np.diff(values, prepend=values[0]) for values in (odd.away, odd.values))
    near = np.abs(np.arange(len(jumps)) - odd.inside.argmax() - 1) <= 2  # the stretch starts there
    at = int(np.where(near, np.abs(jumps), -1).argmax())
    usual = np.median(np.abs(of_curve[max(1, at - 3) : at + 4]))
    if of_curve[at] * np.sign(jumps[at]) <= max(2.5 * usual, 0.5 * abs(jumps[at])):
        return None
    way = "up" if jumps[at] > 0 else "down"
    size = odd.amount_text(abs(jumps[at]))
    return (
        f"steps {way} by {size} at {odd.point_text(at)}, compared with {odd.like or 'the median'}"
    )


def _describe_smooth(odd: _Deviation) -> str | None:
    own, usual = odd.roughness()
    return f"is smoother than the others {odd.where}" if _ROUGHER * own < usual else None


def _describe_noisy(odd: _Deviation) -> str | None:
    own, usual = odd.roughness()
    if own <= _ROUGHER * usual:
        return None
    text, jumps = (
        f"jitters more than the others {odd.where}",
        np.diff(odd.values, prepend=odd.values[0]),
    )
    at = odd.argmax_in_stretch(np.abs(jumps))
    if odd.is_whole and abs(jumps[at]) > 5 * np.abs(jumps).mean():
        text += f", and jumps by {odd.amount_text(abs(jumps[at]))} at {odd.point_text(at)}"
    return text


def _describe_flat(odd: _Deviation) -> str | None:
    """Words for a standstill, and for the part of it in which the others can be seen to vary."""
    if np.ptp(odd.values[odd.inside]) > 0.05 * max(np.ptp(odd.values), np.ptp(odd.median)):
        return None
    level = odd.amount_text(float(np.median(odd.values[odd.inside])))
    text = f"stands still at {level} {odd.where}"
    varying = np.flatnonzero(odd.inside & odd.others_vary)
    if len(varying):
        text += ", while others vary"
    if len(varying) and np.ptp(varying) + 1 < 0.8 * odd.inside.sum():
        first, last = varying[[0, -1]]
        from_start = first == odd.inside.argmax()
        text += f" until {odd.point_text(last)}" if from_start else f" {odd.span_text(first, last)}"
    rest = 0.0 if odd.is_whole else float(odd.score[~odd.inside].mean())
    if abs(rest) > _APART:
        text += f", and is {'high' if rest > 0 else 'low'} elsewhere"
    return text


def _describe_timing(odd: _Deviation) -> str | None:
    """Words for a lag, if moving the curve back by it removes much of its gap to the baseline."""
    values, usual = odd.values - odd.values.mean(), odd.median - odd.median.mean()
    fits = np.fft.irfft(np.fft.rfft(values) * np.fft.rfft(usual).conj(), len(values))
    lags = np.fft.fftfreq(len(values))  # as shares of the grid
    lag = lags[np.where(np.abs(lags) <= _LONGEST_LAG, fits, -np.inf).argmax()]
    moved_back = np.roll(values, -round(lag * len(values)))
    if np.linalg.norm(moved_back - usual) >= 0.85 * np.linalg.norm(values - usual):
        return None
    text = f"runs {'later' if lag > 0 else 'earlier'} than the others"
    peak, usual_peak = int(values.argmax()), int(usual.argmax())
    if 0.5 <= (peak - usual_peak) / len(values) / lag <= 2:
        text += (
            f": it peaks at {odd.point_text(peak)}, and the median at {odd.point_text(usual_peak)}"
        )
    return text


_DESCRIBERS: dict[str, Callable[[_Deviation], str | None]] = {
    "level": _describe_level,
    "scale": _describe_scale,
    "shape": _describe_shape,
    "spike": _describe_spike,
    "dip": _excursion_describer("dip", -1),
    "bump": _excursion_describer("bump", 1),
    "step": _describe_step,
    "flat": _describe_flat,
    "noisy": _describe_noisy,
    "smooth": _describe_smooth,
    "timing": _describe_timing,
}
