"""A review as one page for a colleague. It needs no server, script or other file."""

from __future__ import annotations

from dataclasses import asdict
from html import escape
from importlib.metadata import version
from importlib.resources import files

import numpy as np

from ..analysis.pipeline import Outcome
from ..core.messages import counted
from ..core.types import Ints
from ..display import thumbnails
from ..display.captions import score_text
from ..display.coordinates import coordinate_at, texts_of
from ..display.scene import SceneCache
from ..display.sentences import explanation
from ..inputs.labels import as_text
from .listing import Listing, Search
from .session import Session

# These bound the page at about 5 MB, whatever the sample.
MOST_PICTURES, MOST_ROWS, _MOST_GROUPS, _LONGEST_TEXT = 400, 5000, 12, 1000
_LONGEST_CODE = 200_000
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
_SECTIONS = {"remove": "Removed", "undecided": "Undecided", "keep": "Kept"}


class _Earlier:
    """The removed curves that are flagged as long as they take part."""

    def __init__(self, session: Session, with_all: Outcome, curves: Ints) -> None:
        self.listing, self.scenes, self.curves = Listing(session, with_all), SceneCache(), curves


def report(session: Session, outcome: Outcome, view: str, exclude_removed: bool) -> bytes:
    listing, sample = Listing(session, outcome), outcome.sample
    name = sample.array.attrs.get("long_name") or sample.array.name
    size = f"{counted(sample.n, 'curve')} of {counted(len(sample.grid.positions), 'point')}"
    tally = session.review.tally(listing.flagged)
    summary = f"{size}, {len(listing.flagged):,} flagged. {tally}."
    whole = session.with_all_curves(outcome)
    earlier = _Earlier(session, *whole) if whole else None
    flagged = np.union1d(listing.flagged, earlier.curves) if earlier else listing.flagged
    unflagged = len(np.setdiff1d(session.review.decided, flagged))
    notes = [
        f"The verdicts include {counted(unflagged, 'curve')} that these settings do not flag. "
        "Such curves were picked by hand, or flagged under other settings." * bool(unflagged),
        "The removed curves were left out of this analysis. Their reasons are from one with all "
        "curves." * bool(earlier),
        *(f"On reading the file: {text}" for text in session.remarks if text not in outcome.notes),
        outcome.notes,
        *(doubt.text for doubt in outcome.doubts),
        str(sample.array.attrs.get("source", "")),
    ]
    body = [
        _tag("p", summary, "lead"),
        *(_tag("p", note, "quiet") for note in notes if note),
        *_overview(session, listing, view),
        *_curves(session, listing, earlier, view),
        *_method(session, outcome, exclude_removed),
    ]
    page = _PAGE.format(
        title=_text(f"Review of {name or 'curves'}"),
        style=(files(__package__) / "report.css").read_text(encoding="utf-8") + thumbnails.STYLE,
        body="\n".join(body),
    )
    return page.encode("utf-8", "replace")


def _overview(session: Session, listing: Listing, view: str) -> list[str]:
    outcome, parts = listing.outcome, ["<h2>Overview</h2>"]
    keys = list(outcome.groups)
    shown = np.sort(
        np.argsort(-listing.count_by_group(listing.flagged), kind="stable")[:_MOST_GROUPS]
    )
    for key in (keys[at] for at in shown):
        flagged = outcome.groups[key].findings.flagged
        scene = session.scenes.oddest_scene(outcome, key, flagged[0] if len(flagged) else 0, view)
        title = ("" if key is None else f"{as_text(key)}, ") + scene.summary
        pictures = thumbnails.outliergram(scene, 340, 230) + thumbnails.crowd(
            scene, flagged, 460, 230
        )
        parts.append(f'<section>{_tag("h3", title)}<div class="pair">{pictures}</div></section>')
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
    if len(shown) < len(keys):
        key += f" These are the {len(shown)} of {len(keys):,} groups with the most flags."
    return [*parts, _tag("p", key, "quiet")]


def _curves(session: Session, listing: Listing, earlier: _Earlier | None, view: str) -> list[str]:
    curves = listing.rows(Search())
    verdicts = listing.column("verdict", curves).to_numpy()
    # Where there is no room for all, what a person wrote about or removed comes first.
    has_note = listing.column("note", curves).to_numpy() != ""
    rank = np.empty(len(curves), int)
    rank[np.lexsort((verdicts == "keep", verdicts != "remove", ~has_note))] = np.arange(len(curves))

    def card(curve: int) -> str:
        if earlier and curve in earlier.curves:
            return _card(session, earlier.listing, earlier.scenes, curve, view)
        return _card(session, listing, session.scenes, curve, view)

    parts = []
    for verdict, title in _SECTIONS.items():
        if not (here := verdicts == verdict).any():
            continue
        pictured = curves[here & (rank < MOST_PICTURES)]
        listed = curves[here & (rank >= MOST_PICTURES) & (rank < MOST_PICTURES + MOST_ROWS)]
        parts.append(_tag("h2", f"{title} ({here.sum():,})"))
        cards = "\n".join(card(curve) for curve in pictured.tolist())
        parts += [f'<div class="cards">{cards}</div>', _table(session, listing, listed)]
        if rest := here.sum() - len(pictured) - len(listed):
            parts.append(_tag("p", f"{rest:,} more are only in the table's CSV file.", "quiet"))
    key = "Each curve is drawn against the central band and the median. Its odd stretch is shaded."
    return [*parts[:1], _tag("p", key, "quiet"), *parts[1:]] if parts else []


def _card(session: Session, listing: Listing, scenes: SceneCache, curve: int, view: str) -> str:
    sample, decision, one = session.sample, session.review[curve], np.array([curve])
    facts = [
        f"{name} {texts_of(coordinate_at(sample, name, one))[0]}"
        for name in session.shown_coordinates[:4]
    ]
    picture, why = "", "In no group, so it has no verdict."
    if home := listing.group_and_position(curve):
        scene = scenes.oddest_scene(listing.outcome, *home, view)
        picture, why = (
            thumbnails.curve_svg(scene, home[1], 240, 100, True),
            explanation(scene, home[1]),
        )
        if scene.findings.outlier[home[1]]:
            found = scene.findings
            facts[:0] = [
                str(found.odd_reason[home[1]]),
                f"oddness {score_text(found.oddness[home[1]])}",
            ]
    verdict = decision.verdict or "undecided"
    return (
        f"<article><header>{_tag('b', sample.labels.text(curve))}{_tag('span', verdict, verdict)}"
        f"</header>{picture}{_tag('p', why)}{_tag('p', ' · '.join(facts), 'quiet')}"
        f"{_tag('blockquote', decision.note) if decision.note else ''}</article>"
    )


def _table(session: Session, listing: Listing, curves: Ints) -> str:
    if not len(curves):
        return ""
    columns = {
        "curve": list(map(session.sample.labels.text, curves)),
        "reason": listing.column("odd_reason", curves),
        "oddness": list(map(score_text, listing.column("oddness", curves))),
        "note": listing.column("note", curves),
    }
    rows = [
        "<tr>" + "".join(_tag("td", cell, longest=150) for cell in row)
        for row in zip(*columns.values(), strict=True)
    ]
    head = "".join(_tag("th", title) for title in columns)
    remark = _tag("p", f"{len(curves):,} without a picture, to keep this page small:", "quiet")
    return f"{remark}<table><thead><tr>{head}<tbody>{''.join(rows)}</table>"


def _method(session: Session, outcome: Outcome, exclude_removed: bool) -> list[str]:
    used = {name: value for name, value in session.inputs.items() if value is not None}
    settings = asdict(outcome.settings) | used | {"exclude_removed": exclude_removed}
    pairs = "".join(
        f"<div>{_tag('dt', name)}{_tag('dd', str(value))}</div>"
        for name, value in settings.items()
        if name not in outcome.settings.ignored
    )
    code = session.code("data", outcome.settings, exclude_removed)
    made = f"Made with outliergram-widget {version('outliergram-widget')}."
    return [
        f"<section><h2>Settings</h2><dl>{pairs}</dl></section><section><h2>Code</h2>",
        _tag("pre", f"import outliergram_widget as ow\n\n{code}", longest=_LONGEST_CODE),
        _tag("p", f"{made} SHA-256 of the data: {session.identity.sha256}", "quiet"),
        "</section>",
    ]


def _tag(name: str, text: str, style: str = "", longest: int = _LONGEST_TEXT) -> str:
    attribute = f' class="{style}"' if style else ""
    return f"<{name}{attribute}>{_text(text, longest)}</{name}>"


def _text(text: str, longest: int = _LONGEST_TEXT) -> str:
    return escape(text if len(text) <= longest else f"{text[:longest]}… (cut short)")
