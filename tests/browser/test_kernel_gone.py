"""A widget that can no longer answer says so."""

import pytest
from lab import GIRLS
from playwright.sync_api import expect

pytestmark = pytest.mark.browser

SESSION = "window.jupyterapp.shell.currentWidget.sessionContext"


@pytest.mark.parametrize("end", ["crash", "shutdown"])
def test_the_widget_says_when_its_kernel_is_gone(notebook, end):
    tab = notebook(GIRLS).run_all()
    problem = tab.page.locator(".ow-problem")
    tab.page.evaluate(f"{SESSION}.session.kernel.reconnect()")
    expect(problem).to_be_hidden()
    if end == "crash":
        tab.kill_kernel()
    else:
        tab.page.evaluate(f"{SESSION}.shutdown()")
    tab.page.get_by_role("button", name="Next").click()
    expect(problem).to_contain_text("The kernel has stopped or restarted")
    expect(problem).to_be_in_viewport()
    # Jupyter's answers to a widget whose kernel is gone.
    tab.errors[:] = [error for error in tab.errors if "Cannot send" not in error]
