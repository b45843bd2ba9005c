"""What stands in for the widget where it cannot run: a picture, or else text."""

import base64
import io
import logging
from dataclasses import replace
from html import escape

from ..display.captions import group_prefix
from ..display.expected import group_context_text
from ..display.static_figure import FIGURE_SIZE, draw_scene
from .view_state import ViewState

_MOST_LISTED = 10


def fallback_output(shown: ViewState | None) -> dict[str, str]:
    """A MIME bundle with the summary as text, and a PNG if matplotlib can draw one."""
    if shown is None:
        return {"text/plain": "OutliergramWidget without data. Run the notebook to choose some."}
    scene = shown.scene
    worst = scene.findings.flagged[:_MOST_LISTED]
    reasons = shown.listing.column("odd_reason", scene.members[worst])
    lines = [f"  {scene.name(curve)}: {word}" for curve, word in zip(worst, reasons, strict=True)]
    if len(scene.findings.flagged) > _MOST_LISTED:
        lines.append("  …")
    remarks = group_context_text(shown.outcome, shown.group_key), shown.outcome.notes
    summary = group_prefix(shown.group_key) + shown.listing.summary(shown.group_key)
    bundle = {"text/plain": "\n".join([summary, *lines, *filter(None, remarks)])}
    try:
        bundle["image/png"] = _base64_png(shown)
    except Exception:  # whatever it is, it must not stop the widget
        logging.getLogger("outliergram_widget").debug("No fallback picture", exc_info=True)
    return bundle


def _base64_png(shown: ViewState) -> str:
    from matplotlib.figure import Figure

    figure, png = Figure(FIGURE_SIZE), io.BytesIO()
    scene = replace(shown.scene, scale=replace(shown.scene.scale, view="values"))
    draw_scene(figure, scene, group_prefix(shown.group_key), subject=shown.highlights.subject)
    # Fixed margins, since a layout engine draws everything twice.
    figure.subplots_adjust(
        left=0.07, right=0.98, bottom=0.16, top=0.87 if scene.has_context else 0.91, wspace=0.22
    )
    figure.supxlabel("A picture. Run the cell for the interactive widget.", size=8, color="0.45")
    figure.savefig(png, format="png", dpi=90)
    return base64.b64encode(png.getvalue()).decode()


def hidden_while_live(bundle: dict[str, str], live_class: str) -> dict[str, str]:
    """The fallback bundle plus HTML, which a style rule hides while the widget is on the page.

    JupyterLab shows an error, not the other formats of an output, for a widget that is gone.
    """
    text = escape(bundle["text/plain"])
    content = f"<pre>{text}</pre>"
    if "image/png" in bundle:
        content = f'<img alt="{text}" src="data:image/png;base64,{bundle["image/png"]}">'
    name = f"{live_class}-stand-in"
    outputs = f":is(.{name}, .jp-OutputArea-child:has(.{name}))"
    rule = f"body:has(.{live_class}) {outputs} {{display: none}}"
    return bundle | {"text/html": f'<style>{rule}</style><div class="{name}">{content}</div>'}
