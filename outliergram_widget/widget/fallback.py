"""What stands in for the widget where it cannot run: a picture, or else text."""

import base64
import io
import logging
from dataclasses import replace
from html import escape
from typing import Any

from ..display.scene import Scene
from ..plotting import FIGURE_SIZE, draw
from .view_state import ViewState

_MOST_LISTED = 10


def fallback_output(shown: ViewState | None) -> dict[str, Any]:
    if shown is None:
        return {"text/plain": "OutliergramWidget without data. Run the notebook to choose some."}
    scene = shown.scene
    reasons, worst = scene.findings.odd_reason, scene.findings.flagged[:_MOST_LISTED]
    lines = [f"  {scene.name(curve)}: {reasons[curve]}" for curve in worst]
    lines += ["  …"] * (len(scene.findings.flagged) > _MOST_LISTED)
    bundle = {"text/plain": "\n".join([scene.summary, *lines, shown.outcome.notes]).strip()}
    try:
        bundle["image/png"] = _picture(scene)
    except Exception:  # whatever it is, it must not stop the widget
        logging.getLogger("outliergram_widget").debug("No fallback picture", exc_info=True)
    return bundle


def _picture(scene: Scene) -> str:
    from matplotlib.figure import Figure

    figure, png = Figure(FIGURE_SIZE), io.BytesIO()
    draw(figure, replace(scene, scale=replace(scene.scale, view="values")))
    # Fixed margins, since a layout engine draws everything twice.
    figure.subplots_adjust(left=0.07, right=0.98, bottom=0.16, top=0.91, wspace=0.22)
    figure.supxlabel("A picture. Run the cell for the interactive widget.", size=8, color="0.45")
    figure.savefig(png, format="png", dpi=90)
    return base64.b64encode(png.getvalue()).decode()


def hidden_while_live(bundle: dict[str, Any], live_class: str) -> dict[str, Any]:
    """The stand-in as an output of its own, which a style rule hides while the widget is there.

    JupyterLab shows an error, not the other formats of an output, for a widget that is gone.
    """
    text = escape(bundle["text/plain"])
    content = f"<pre>{text}</pre>"
    if "image/png" in bundle:
        content = f'<img alt="{text}" src="data:image/png;base64,{bundle["image/png"]}">'
    own = f".{live_class}-stand-in"
    rule = f"body:has(.{live_class}) :is({own}, .jp-OutputArea-child:has({own})) {{display: none}}"
    return bundle | {"text/html": f'<style>{rule}</style><div class="{own[1:]}">{content}</div>'}
