"""Under the panels: the legend, the subject's sentence, the buttons, and the table or gallery."""

from typing import NamedTuple

import numpy as np

from ...core.messages import counted
from ...core.types import Ints
from ...display.coordinates import coordinates_of, texts_of
from ...display.sentences import explanation
from ...inputs.labels import as_text
from ...review.listing import COORDINATE, DIRECTIONS, Search
from ...review.similar import similar_curves
from ..blank_stretch import about_blank
from ..frontend import BrowserBridge, Toolbar, stack
from ..navigation import Navigation
from ..protocol import Action, Editions, Filter, ReviewMessage, SubjectLine
from ..state import State
from ..view_state import NO_CURVES, ViewState
from .flag_table import FlagTable
from .gallery import Gallery
from .legend import legend

_MOST_CHOICES, _MOST_FILTERS = 30, 8
_SIMILAR_CURVES = 11  # with the subject, two rows of cards
_TOO_EARLY = "Pressed before this was shown: nothing decided."


class _Place(NamedTuple):
    """Where the user was in the review, before asking for similar curves."""

    search: Search
    subject: int
    in_gallery: bool


class ReviewPane:
    def __init__(self, state: State, bridge: BrowserBridge) -> None:
        self._state, self.navigation = state, Navigation(state)
        self._has_filters = False
        self._refused_at: Editions | None = None
        self._way_back = _Place(Search(), 0, False)
        self.toolbar, self.table, self.gallery = Toolbar(), FlagTable(state), Gallery(state)
        self.box = stack(self.toolbar, self.table.rows)
        for part in (self.toolbar, self.gallery.cards, bridge):
            part.on_message(state.guard(self._on_message))
        state.observe(lambda _: self._update(), "shown")

    def _on_message(self, message: ReviewMessage) -> None:
        """Handle a button, a key, or a change of the search or filters."""
        state, shown, kind = self._state, self._state.shown, message["type"]
        if shown is None:
            return
        if kind == "act":
            self._act(message["action"], message.get("seen", self.navigation.editions))
        elif kind == "find":
            state.change_search(find=message["text"], like=())
        elif kind == "first" and len(shown.rows):
            state.go_to(int(shown.rows[0]))
        elif kind == "filter":
            self._has_filters = True  # even if they were closed meanwhile: none may act unseen
            state.change_search(filters={**state.search.filters, message["key"]: message["text"]})
        elif kind == "filters":
            self._has_filters = not self._has_filters
            state.change_search(filters={})
        elif kind == "component" and shown.highlights.subject is not None:
            odd = shown.scene.findings.odd_component[shown.highlights.subject]
            state.inputs.component = shown.scene.sample.components[odd]
        elif kind == "gallery":
            if shown.search.like and not message["open"]:
                self._go_back(self._way_back._replace(in_gallery=False))
            else:
                self._show_gallery(message["open"])
        elif kind == "similar" and shown.subject is not None:
            self._show_similar(shown, shown.subject)
        elif kind == "back" and shown.search.like:
            self._go_back(self._way_back)

    def _show_similar(self, shown: ViewState, curve: int) -> None:
        """Fill the gallery with a curve and those most like it, with none of them picked."""
        like = (curve, *similar_curves(shown.outcome, curve, _SIMILAR_CURVES).tolist())
        if not shown.search.like:
            self._way_back = _Place(shown.search, curve, self.gallery.is_open)
        with self._state.one_redraw():
            self._state.select(NO_CURVES)
            self._state.change_search(**vars(Search(like=like)))
        self._show_gallery(True)

    def _go_back(self, place: _Place) -> None:
        """Return from the similar curves to the earlier list, and to the curve that led to them."""
        self._has_filters |= bool(place.search.filters)  # no filter may act unseen
        with self._state.one_redraw():
            self._state.change_search(**vars(place.search))
            self._state.go_to(place.subject)
        self._show_gallery(place.in_gallery)

    def _act(self, action: Action, seen: Editions) -> None:
        """Carry out a press, or refuse it if it covers curves that were not yet on screen."""
        if self.navigation.is_premature(action, seen):
            self._refused_at = self.navigation.editions
            self._update()
        else:
            self._refused_at = None
            self.navigation.act(action)

    def _show_gallery(self, is_open: bool) -> None:
        """Switch to the gallery, or back to the table."""
        self.gallery.is_open, self.navigation.selects_subject = is_open, not is_open
        with self._state.one_redraw():
            # The curve that the review had come to is no pick of the user's.
            if is_open and len(self._state.selected) == 1:
                self._state.select(NO_CURVES)
        if is_open:
            self.gallery.turn_to_first_undecided()
        self.box.children = [self.toolbar, self.gallery.cards if is_open else self.table.rows]

    def _update(self) -> None:
        """Send the toolbar its page: legend, subject, and the state of each button."""
        state, shown = self._state, self._state.shown
        if shown is None:
            return
        navigation = self.navigation
        navigation.update_scopes(shown)
        self.toolbar.page = {
            **self._subject_line(shown),
            "legend": legend(shown),
            "editions": navigation.editions,
            "refusal": _TOO_EARLY if self._refused_at == navigation.editions else "",
            "targets": len(navigation.targets.curves),
            "selection": self._selection_text(shown, navigation.targets.curves),
            "listed": len(shown.rows),
            "rest": len(navigation.rest.curves),
            "about_rest": _keep_the_rest_text(shown, navigation.rest.curves),
            "about_blank": about_blank(state.session, shown, navigation.targets.curves),
            "undo": state.session.review.can_undo,
            "gallery": self.gallery.is_open,
            "find": shown.search.find,
            "filters": self._filters(shown) if self._has_filters else [],
            "empty": "No curve matches." if shown.search.narrows and not len(shown.rows) else "",
        }

    def _selection_text(self, shown: ViewState, curves: Ints) -> str:
        """A text such as "5 selected: 2 not flagged" on what a verdict covers, or ""."""
        off_page = (~np.isin(curves, self.gallery.on_page)).sum() if self.gallery.is_open else 0
        if len(curves) < 2:
            return "Picked, but not on this page" if off_page else ""
        counts = {
            "not flagged": (~shown.listing.variable("outlier")[curves]).sum(),
            "already decided": np.isin(curves, self._state.session.review.decided).sum(),
            "in other groups": len(curves) - len(shown.in_group(curves)),
        }
        if self.gallery.is_open:  # its cards are of all groups
            del counts["in other groups"]
            counts["not on this page"] = off_page
        parts = ", ".join(f"{count:,} {text}" for text, count in counts.items() if count)
        return f"{len(curves):,} selected: {parts}" if parts else f"{len(curves):,} selected"

    def _subject_line(self, shown: ViewState) -> SubjectLine:
        """The subject's name and the sentence on what is odd about it."""
        scene, subject = shown.scene, shown.highlights.subject
        if subject is None:
            return {"name": "", "why": self._text_without_subject(shown), "elsewhere": ""}
        odd = self._state.session.scenes.oddest_scene(
            shown.outcome, shown.group_key, subject, scene.scale.view
        )
        is_elsewhere = scene.findings.outlier[subject] and odd.component != scene.component
        name = shown.highlights.label_with_verdict(scene, subject)
        if scene.name(subject).isdigit():  # "3" alone could be anything
            dims = [dim for dim in scene.sample.curve_dims if dim != scene.sample.by]
            name = f"{(dims or scene.sample.curve_dims)[0]} {name}"
        return {
            "name": name,
            "why": explanation(odd, subject),
            "elsewhere": as_text(scene.sample.components[odd.component]) if is_elsewhere else "",
        }

    def _text_without_subject(self, shown: ViewState) -> str:
        """The sentence that says why there is no subject, and what to do next."""
        if len(ahead := shown.ahead) and (place := shown.outcome.group_and_position(int(ahead[0]))):
            return f"No flag is waiting in this group. Next goes on to {as_text(place[0])}."
        if shown.search.like:
            return "Pick cards to see them here and decide on them, or go back."
        if len(shown.undecided):
            hidden = counted(len(shown.undecided), "undecided flag")
            return f"The search or filter hides {hidden}. Clear it to go on."
        if len(shown.listing.flagged):
            return (
                "Every flag is decided. The report and the cleaned data are under Save and export."
            )
        if len(shown.listing.near_misses):
            return "This rule flags no curve. The oddest are listed as near misses: click one."
        return "This rule flags no curve. Click any curve to look at it."

    def _filters(self, shown: ViewState) -> list[Filter]:
        """The filters of the list. A column with few values gets a menu, any other a text box."""
        listing, sample = shown.listing, shown.scene.sample
        names = list(coordinates_of(sample))[:_MOST_FILTERS]
        titles = {
            "odd_reason": "reason",
            "odd_sign": "direction",
            "verdict": "verdict",
            "oddness": "oddness",
        }
        curves = np.union1d(listing.flagged, np.array(list(shown.decisions), np.intp))
        filters: list[Filter] = []
        for key, title in (titles | {COORDINATE + name: name for name in names}).items():
            text, hint, choices = shown.search.filters.get(key, ""), "at least", []
            if key == "verdict":
                choices = ["undecided", "keep", "remove", "blank"]
            elif key == "odd_sign":
                choices = list(DIRECTIONS)
            elif key != "oddness":
                values = listing.column(key, curves).unique()
                is_ordered = values.dtype.kind in "iufM"
                hint = ">a, <b or a..b" if is_ordered else "contains"
                if not is_ordered and len(values) <= _MOST_CHOICES:
                    choices = sorted({*texts_of(values), text.removeprefix("=")} - {""})
            filters.append(
                {"key": key, "title": title, "text": text, "hint": hint, "choices": choices}
            )
        return filters


def _keep_the_rest_text(shown: ViewState, curves: Ints) -> str:
    """The sentence that says which curves "Keep all the rest" would keep."""
    text = f"Keeps {counted(len(curves), 'undecided flag')} from all pages"
    if elsewhere := len(curves) - len(shown.in_group(curves)):
        text += f", {elsewhere:,} of them in other groups"
    if hidden := len(shown.undecided) - len(curves):
        why = "are not among these" if shown.search.like else "the search or filter hides"
        text += f", but not the {hidden:,} that {why}"
    return f"{text}."
