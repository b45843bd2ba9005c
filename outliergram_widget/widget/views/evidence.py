"""Under the broad rule, the bars below the outliergram: what decided on the subject."""

from html import escape
from typing import Any

from ...display.captions import score_text
from ...display.label_placement import shortened
from ..frontend import markup, show
from ..state import State

_MOST_BARS = 3
# The values count too, which is why this one can flag a point above the dashed line.
_NAMES = {"outliergram": "outliergram + values"}


class Evidence:
    def __init__(self, state: State) -> None:
        self._state = state
        self.box = markup("ow-evidence ow-hidden")
        state.observe(self._update, "shown")

    def _update(self, _: Any) -> None:
        if (shown := self._state.shown) is None:
            return
        show(self.box, shown.is_broad)
        subject = shown.highlights.subject
        if subject is None or not shown.is_broad or not (scores := shown.group.evidence(subject)):
            self.box.value = ""
            return
        strongest = sorted(scores.items(), key=lambda way: -way[1])[:_MOST_BARS]
        longest = min(max(2.0, strongest[0][1]), 8.0)
        bars = "".join(
            f"<span>{escape(_NAMES.get(way, way))}</span>"
            f'<i style="--score: {max(0, min(score / longest, 1)):.1%}" '
            f'class="{"ow-decisive" * (score >= 1)}"></i><span>{score_text(score)}</span>'
            for way, score in strongest
        )
        verb = "What flagged" if strongest[0][1] >= 1 else "What is oddest in"
        title = escape(f"{verb} {shortened(shown.scene.name(subject))} (1 or more is a flag)")
        self.box.value = f'<p>{title}</p><div style="--mark: {1 / longest:.1%}">{bars}</div>'
