"""Under the broad rule, the bars below the outliergram: what decided on the subject."""

from html import escape

from ...display.captions import score_text
from ...display.label_placement import shortened
from ..frontend import markup, show
from ..state import State

_MOST_BARS = 3
# The values count too, which is why this one can flag a point above the dashed line.
_NAMES = {
    "outliergram": "outliergram + values",
    "expected shape": "unexpected shape",
    "expected values": "far from expected",
    "expected level": "too high or too low",
}


class Evidence:
    def __init__(self, state: State) -> None:
        self._state = state
        self.box = markup("ow-evidence ow-hidden")
        state.observe(self._draw_bars, "shown")

    def _draw_bars(self, _: object) -> None:
        """Show a bar for each of the three measures on which the subject scores highest."""
        if (shown := self._state.shown) is None:
            return
        show(self.box, shown.is_broad)
        subject = shown.highlights.subject
        scores = shown.group.evidence(subject) if shown.is_broad and subject is not None else None
        if subject is None or not scores:
            self.box.value = ""
            return
        strongest = sorted(scores.items(), key=lambda measure: -measure[1])[:_MOST_BARS]
        longest = min(max(2.0, strongest[0][1]), 8.0)
        bars = "".join(
            f"<span>{escape(_NAMES.get(measure, measure))}</span>"
            f'<i style="--score: {max(0, min(score / longest, 1)):.1%}" '
            f'class="{"ow-decisive" if score >= 1 else ""}"></i><span>{score_text(score)}</span>'
            for measure, score in strongest
        )
        verb = "What flagged" if strongest[0][1] >= 1 else "What is oddest in"
        title = escape(f"{verb} {shortened(shown.scene.name(subject))} (1 or more is a flag)")
        self.box.value = f'<p>{title}</p><div style="--mark: {1 / longest:.1%}">{bars}</div>'
