"""A review as one page for a colleague. It needs no server, script or other file."""

from __future__ import annotations

from dataclasses import asdict
from datetime import date
from html import escape
from importlib.metadata import version
from importlib.resources import files
from pathlib import PurePath

import numpy as np
import xarray as xr

from ..analysis.pipeline import Outcome
from ..core.messages import counted
from ..core.types import Ints
from ..display.captions import score_text, span_text
from ..display.coordinates import coordinate_text
from ..display.expected import context_text, uses_context
from ..display.map_layers import OddnessMap
from ..display.scene import SceneCache
from ..display.sentences import explanation, reason_word
from ..display.thumbnails import (
    STYLE,
    curve_svg,
    map_svg,
    outliergram_svg,
    sample_svg,
    timeline_svg,
)
from ..display.timeline_layers import Timeline, timeline_axes
from ..inputs.labels import as_text
from ..io.plan import PLAN
from .listing import Listing, Search
from .session import Session

# These bound the page at about 5 MB, whatever the sample.
MOST_PICTURES, MOST_ROWS, _MOST_GROUPS, _LONGEST_TEXT = 400, 5000, 12, 1000
_MOST_MAPS, _LONGEST_CODE = 6, 200_000
_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
  content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<title>{title}</title>
<style>{style}</style>
<h1>{title}</h1>
{body}
</html>
"""
_SECTIONS = {"remove": "Removed", "blank": "Blanked", "undecided": "Undecided", "keep": "Kept"}


def report(session: Session, outcome: Outcome, view: str, exclude_removed: bool) -> bytes:
    """The review as one HTML page, encoded as UTF-8. ``view`` names the value scale."""
    listing, sample = Listing(session, outcome), outcome.sample
    name = sample.array.attrs.get("long_name") or sample.array.name
    if isinstance(data := session.original_data, xr.DataArray | xr.Dataset) and PLAN in data.attrs:
        name = PurePath(data.encoding.get("source", "")).name or name
    name = session.source_file.name if session.source_file else name
    size = f"{counted(sample.n, 'curve')} of {counted(len(sample.grid.positions), 'point')}"
    tally = session.review.tally(listing.flagged)
    summary = f"{size}, {len(listing.flagged):,} flagged. {tally}."
    removed_flags: dict[int, Listing] = {}  # each with the analysis of all curves, which flags it
    if whole := session.with_all_curves(outcome):
        removed_flags = dict.fromkeys(whole[1].tolist(), Listing(session, whole[0], SceneCache()))
    flagged = [*listing.flagged, *removed_flags]
    unflagged = len(np.setdiff1d(session.review.decided, flagged))
    notes = [context_text(outcome)]
    if unflagged:
        notes.append(
            f"The verdicts include {counted(unflagged, 'curve')} that these settings do not flag. "
            "Such curves were picked by hand, or flagged under other settings."
        )
    if whole:
        notes.append(
            "The removed curves were left out of this analysis. "
            "Their reasons are from one with all curves."
        )
    notes += [
        *(f"On reading the file: {text}" for text in session.remarks if text not in outcome.notes),
        outcome.notes,
        *(doubt.text for doubt in outcome.doubts),
        str(sample.array.attrs.get("source", "")),
    ]
    body = [
        _element("p", f"Written on {date.today().isoformat()}", "quiet"),
        _element("p", summary, "lead"),
        *(_element("p", note, "quiet") for note in notes if note),
        *_overview_html(session, listing, view),
        *_map_html(listing),
        *_verdict_sections_html(session, listing, removed_flags, view),
        *_settings_and_code_html(session, outcome, exclude_removed),
    ]
    page = _PAGE.format(
        title=_escaped(f"Review of {name or 'curves'}"),
        style=(files(__package__) / "report.css").read_text(encoding="utf-8") + STYLE,
        body="\n".join(body),
    )
    return page.encode("utf-8", "replace")


def _overview_html(session: Session, listing: Listing, view: str) -> list[str]:
    """HTML for the outliergram and curves of each group, or of those with the most flags."""
    outcome, parts = listing.outcome, ["<h2>Overview</h2>"]
    keys = list(outcome.groups)
    has_timeline = uses_context(outcome) or outcome.settings.rule == "broad"
    counts = listing.count_by_group(listing.flagged)
    shown = np.sort(np.argsort(-counts, kind="stable")[:_MOST_GROUPS])
    for key in (keys[at] for at in shown):
        flagged = outcome.groups[key].findings.flagged
        scene = session.scenes.oddest_scene(outcome, key, flagged[0] if len(flagged) else 0, view)
        title = ("" if key is None else f"{as_text(key)}, ") + listing.summary(key)
        pictures = outliergram_svg(scene, 340, 230) + sample_svg(scene, 460, 230)
        pictures = f'<div class="pair">{pictures}</div>'
        if has_timeline:
            axis = next(iter(timeline_axes(scene, outcome.settings.context_names).items()))
            pictures += timeline_svg(Timeline(scene, *axis), 880, 90)
        parts.append(f"<section>{_element('h3', title)}{pictures}</section>")
    rule = (
        "The broad rule looks at a curve in many ways, so a flag may lie anywhere in this picture."
        if outcome.settings.rule == "broad"
        else "Those below the dashed line are flagged for their shape. A flag above that line has "
        "a reason that this picture cannot show."
    )
    key = (
        f"Flagged curves are orange. On the left each curve is a point. {rule} "
        "On the right the worst flags are drawn over all the curves."
    )
    if uses_context(outcome):
        key += " The points on the left stand for the differences from the expected curves."
    if has_timeline:
        key += " Below them is each curve's oddness: flags start at the dashed line."
    if len(shown) < len(keys):
        key += f" These are the {len(shown)} of {len(keys):,} groups with the most flags."
    return [*parts, _element("p", key, "quiet")]


def _map_html(listing: Listing) -> list[str]:
    """HTML for a cube's map; with a third dimension, for the slices that have the most flags."""
    sample, oddness = listing.outcome.sample, listing.variable("oddness")
    if len(sample.curve_dims) < 2:
        return []
    cells = int(np.prod(sample.labels.shape[-2:]))
    counts = np.bincount(listing.flagged // cells, minlength=sample.n // cells)
    shown, maps = np.sort(np.argsort(-counts, kind="stable")[:_MOST_MAPS]), []
    for at in shown.tolist():
        cube = OddnessMap(sample, at * cells)
        title = _element("h3", cube.slice_text) if cube.slice_text else ""
        maps.append(f"<section>{title}{map_svg(cube, oddness, 400, 260)}</section>")
    key = (
        "Each cell is a curve. Ordinary ones are grey, flagged ones go from amber to red as their "
        "oddness grows, and white ones were not judged."
    )
    if len(shown) < len(counts):
        key += f" These are the {len(shown)} of {len(counts):,} slices with the most flags."
    return ["<h2>Map</h2>", f'<div class="maps">{"".join(maps)}</div>', _element("p", key, "quiet")]


def _verdict_sections_html(
    session: Session, listing: Listing, removed_flags: dict[int, Listing], view: str
) -> list[str]:
    """HTML for the curves under each verdict: cards, then a table if there are many."""
    curves = listing.rows(Search())
    curves = curves[np.isin(curves, [*listing.flagged, *session.review.decisions])]
    verdicts = listing.column("verdict", curves).to_numpy()
    # Where there is no room for all, what a person wrote about or removed comes first.
    has_note = listing.column("note", curves).to_numpy() != ""
    rank = np.empty(len(curves), int)
    rank[np.lexsort((verdicts == "keep", verdicts != "remove", ~has_note))] = np.arange(len(curves))
    parts = []
    for verdict, title in _SECTIONS.items():
        if not (here := verdicts == verdict).any():
            continue
        pictured = curves[here & (rank < MOST_PICTURES)]
        listed = curves[here & (rank >= MOST_PICTURES) & (rank < MOST_PICTURES + MOST_ROWS)]
        parts.append(_element("h2", f"{title} ({here.sum():,})"))
        cards = "\n".join(
            _card_html(session, removed_flags.get(curve, listing), curve, view)
            for curve in pictured.tolist()
        )
        parts += [f'<div class="cards">{cards}</div>', _table_html(session, listing, listed)]
        if rest := here.sum() - len(pictured) - len(listed):
            parts.append(_element("p", f"{rest:,} more are only in the table's CSV file.", "quiet"))
    against = "the central band and the median"
    if uses_context(listing.outcome):
        against = "its expected curve (dashed) and the band of its like curves"
    key = f"Each curve is drawn against {against}. Its odd stretch is shaded."
    if session.review.stretches:
        key += " A blanked stretch has a dashed frame."
    return [*parts[:1], _element("p", key, "quiet"), *parts[1:]] if parts else []


def _card_html(session: Session, listing: Listing, curve: int, view: str) -> str:
    """An HTML card with a curve's label, verdict, picture, explanation and note."""
    sample, decision = session.sample, session.review[curve]
    facts = [
        f"{name} {coordinate_text(sample, name, curve)}" for name in session.shown_coordinates[:4]
    ]
    picture, why = "", "In no group, so it was not judged."
    if home := listing.outcome.group_and_position(curve):
        key, in_group = home
        scene = listing.scenes.oddest_scene(listing.outcome, key, in_group, view)
        drawn = scene
        if decision.stretch:  # it may lie in another component than the one that is oddest now
            drawn = listing.scenes.scene(listing.outcome, key, decision.stretch.component, view)
        picture = curve_svg(drawn, in_group, 240, 100, with_axes=True, blanked=decision.stretch)
        why, findings = explanation(scene, in_group), scene.findings
        if findings.outlier[in_group]:
            oddness = f"oddness {score_text(findings.oddness[in_group])}"
            facts = [reason_word(scene, in_group), oddness, *facts]
    verdict = decision.verdict or "undecided"
    header = _element("b", sample.labels.text(curve)) + _element("span", verdict, verdict)
    text = _element("p", why) + _element("p", " · ".join(facts), "quiet")
    if stretch := decision.stretch:
        part = (
            f" in {as_text(sample.components[stretch.component])}" if sample.component_dim else ""
        )
        text += _element("p", f"Blanked{part} {span_text(sample, stretch.first, stretch.last)}.")
    note = _element("blockquote", decision.note) if decision.note else ""
    return f"<article><header>{header}</header>{picture}{text}{note}</article>"


def _table_html(session: Session, listing: Listing, curves: Ints) -> str:
    """An HTML table of the curves that get no card; empty if there are none."""
    if not len(curves):
        return ""
    columns = {
        "curve": list(map(session.sample.labels.text, curves)),
        "reason": listing.column("odd_reason", curves),
        "oddness": list(map(score_text, listing.column("oddness", curves))),
        "note": listing.column("note", curves),
    }
    rows = [
        "<tr>" + "".join(_element("td", cell, longest=150) for cell in row)
        for row in zip(*columns.values(), strict=True)
    ]
    head = "".join(_element("th", title) for title in columns)
    remark = _element("p", f"{len(curves):,} without a picture, to keep this page small:", "quiet")
    return f"{remark}<table><thead><tr>{head}<tbody>{''.join(rows)}</table>"


def _settings_and_code_html(session: Session, outcome: Outcome, exclude_removed: bool) -> list[str]:
    used = {name: value for name, value in session.inputs.items() if value is not None}
    settings = asdict(outcome.settings) | used | {"exclude_removed": exclude_removed}
    pairs = "".join(
        f"<div>{_element('dt', name)}{_element('dd', str(value))}</div>"
        for name, value in settings.items()
        if name not in outcome.settings.ignored
    )
    code = session.code("data", outcome.settings, exclude_removed)
    made = f"Made with outliergram-widget {version('outliergram-widget')}."
    return [
        f"<section><h2>Settings</h2><dl>{pairs}</dl></section><section><h2>Code</h2>",
        _element("pre", f"import outliergram_widget as ow\n\n{code}", longest=_LONGEST_CODE),
        _element("p", f"{made} SHA-256 of the data: {session.identity.sha256}", "quiet"),
        "</section>",
    ]


def _element(name: str, text: str, css_class: str = "", longest: int = _LONGEST_TEXT) -> str:
    """An HTML element that holds the text, escaped and cut to ``longest`` characters."""
    attribute = f' class="{css_class}"' if css_class else ""
    return f"<{name}{attribute}>{_escaped(text, longest)}</{name}>"


def _escaped(text: str, longest: int = _LONGEST_TEXT) -> str:
    """The text escaped for HTML, and cut to ``longest`` characters."""
    return escape(text if len(text) <= longest else f"{text[:longest]}… (cut short)")
