"""The toggles at the bottom, each of which unfolds a further view."""

from collections.abc import Callable
from functools import partial

import ipywidgets as widgets
import traitlets

from ..frontend import bare, row, show, stack
from ..state import State


class Folds:
    """One line of toggles. A fold's content is made when it is first opened."""

    def __init__(
        self,
        state: State,
        contents: dict[str, Callable[[], widgets.Widget]],
        *beside: widgets.Widget,
    ) -> None:
        self.toggles = {
            title: bare(widgets.ToggleButton, description=f"▸ {title}") for title in contents
        }
        self.box = stack(row(*self.toggles.values(), *beside), classes="ow-folds")
        for title, toggle in self.toggles.items():
            toggle.observe(state.guard(partial(self._unfold, title, contents[title])), "value")

    def _unfold(
        self, title: str, make: Callable[[], widgets.Widget], change: traitlets.Bunch
    ) -> None:
        """Show or hide a fold's content after a click on its toggle."""
        change.owner.description = f"{'▾' if change.new else '▸'} {title}"
        show(content := make(), change.new)
        if content not in self.box.children:
            self.box.children = [*self.box.children, content]
