"""The menu of groups, with their numbers of undecided flags."""

import numpy as np

from ...core.messages import counted
from ...inputs.labels import as_text
from ..frontend import GroupChoices, show, stack
from ..protocol import GroupMessage
from ..state import State
from ..view_state import ViewState


class GroupMenu:
    """The names are sent once for each analysis. A key press sends only the changed counts."""

    def __init__(self, state: State) -> None:
        self._state, self._listed = state, object()
        self.choices = GroupChoices()
        self.box = stack(classes="ow-hidden")
        self.choices.on_message(state.guard(self._on_choice))
        state.observe(self._update, "shown")

    def _on_choice(self, message: GroupMessage) -> None:
        """Go to the chosen group, unless other data were opened meanwhile."""
        state = self._state
        if message["source"] == id(state.session):
            state.hover(None)
            state.inputs.group = list(state.session.sample.groups)[message["number"]]

    def _update(self, _: object) -> None:
        if (shown := self._state.shown) is None:
            self._listed = None
            return
        show(self.box, is_grouped := shown.scene.sample.by is not None)
        if not is_grouped:
            return
        order = shown.group_order
        flags, undecided = order.counts(shown.listing.flagged), order.counts(shown.undecided)
        waiting, count = np.count_nonzero(undecided), counted(len(flags), "group")
        with self.choices.hold_sync():
            if self._listed != (shown.listing, order):
                self._listed = shown.listing, order
                self._list_groups(shown, flags.tolist())
            decided = np.flatnonzero(undecided < flags)
            self.choices.page = {
                "source": id(self._state.session),
                "chosen": order.places[shown.group_key],
                "undecided": np.column_stack([decided, undecided[decided]]).tolist(),
                "about": f"{waiting:,} of {count} with undecided flags",
            }
        self.box.children = [self.choices]

    def _list_groups(self, shown: ViewState, flags: list[int]) -> None:
        groups = shown.outcome.groups
        numbers = {key: number for number, key in enumerate(groups)}
        self.choices.groups = [
            (numbers[key], as_text(key), None if groups[key].problem else count)
            for key, count in zip(shown.group_order.keys, flags, strict=True)
        ]
