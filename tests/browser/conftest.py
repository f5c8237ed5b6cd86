import os
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

from tests.browser.harness import TIMEOUT, WINDOW, Lab, find_browser, private_environment
from tests.cli.servers import COMMAND, serving


def pytest_collection_modifyitems(items):
    for item in items:
        if Path(__file__).parent in item.path.parents:
            item.add_marker(pytest.mark.browser)


@pytest.fixture(scope="session")
def chromium():
    if path := find_browser():
        return path
    message = "No browser was found. Install Chromium to run the browser tests."
    return (pytest.fail if os.environ.get("EAL_REQUIRE_TOOLS") else pytest.skip)(message)


# Playwright keeps an event loop running on this thread, which other tests must not meet.
@pytest.fixture(scope="module")
def browser(chromium):
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def dialogs():
    """The kinds of dialog that the page has dismissed. A test removes those that it expects."""
    return []


@pytest.fixture
def page(browser, dialogs):
    """A 1280-pixel window. A dialog, as from an injected alert(), fails the test."""
    with browser.new_context(viewport=WINDOW) as context:
        context.set_default_timeout(TIMEOUT)
        page = context.new_page()
        page.on("dialog", lambda dialog: (dialogs.append(dialog.type), dialog.dismiss()))
        yield page
    assert not dialogs


@pytest.fixture(scope="module")
def app_server(chromium, tmp_path_factory):
    folder = tmp_path_factory.mktemp("app")
    command = (*COMMAND, "app", "--no-browser", "--port", "0")
    with serving(*command, cwd=folder, env=private_environment(folder)) as server:
        yield server


@pytest.fixture(scope="session")
def lab_server(chromium, tmp_path_factory):
    server = Lab(tmp_path_factory.mktemp("lab"))
    with server.running():
        yield server


@pytest.fixture
def lab(lab_server, page):
    """``lab(*cells, notebook=None, dark=False)`` runs a notebook in JupyterLab."""
    yield lambda *cells, **options: lab_server.open(page, *cells, **options)
    page.close()
    lab_server.stop_kernels()
