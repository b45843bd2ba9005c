import os

import pytest
from lab import PRELUDE, Server, Tab, chromium, find_chromium


# Not for the session: Playwright runs an event loop, under which widgets work in the background.
@pytest.fixture(scope="module")
def browser():
    if find_chromium() is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("no chromium on PATH")
    with chromium() as running:
        yield running


@pytest.fixture(scope="session")
def servers(tmp_path_factory):
    running = {}

    def server(app):
        if app not in running:
            running[app] = Server(tmp_path_factory.mktemp(app), app)
        return running[app]

    yield server
    for started in running.values():
        started.stop()


@pytest.fixture
def notebook(browser, servers):
    """Opens a new notebook with these cells. Any error in the browser's console fails the test."""
    tabs = []

    def open_(*cells, app="lab", **options):
        server = servers(app)
        tabs.append(Tab(browser, server, server.write(PRELUDE, *cells), **options))
        return tabs[-1]

    yield open_
    errors = [error for tab in tabs for error in tab.errors]
    for tab in tabs:
        tab.close()
    assert errors == []
