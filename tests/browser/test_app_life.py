"""The app from its first request to its last: no network, no kernel left, and no false life."""

import socket
import sys
import threading
import time
from contextlib import contextmanager, suppress

import psutil
import pytest
from playwright.sync_api import expect

from tests.browser.harness import TIMEOUT, Screen, private_environment
from tests.cli.servers import COMMAND, serving

ARGUMENTS = ("app", "--no-browser", "--port", "0")
IMPATIENT = """
import sys
from eal_widgets._cli import _abandoned, main
_abandoned.MAX_SECONDS_WITHOUT_PAGE = 3
main(sys.argv[1:])
"""
KERNEL_ID = "JSON.parse(window['jupyter-config-data'].textContent).kernelId"
# The icons that have no glyph of a loaded font. Closed menus count too.
BLANK_ICONS = """async () => {
    await document.fonts.ready;
    const loaded = [...document.fonts].filter(font => font.status === 'loaded');
    return [...document.querySelectorAll('i[class*="fa-"]')].filter(icon => {
        const {content, fontFamily} = getComputedStyle(icon, '::before');
        return content === 'none' || !loaded.some(font => fontFamily.includes(font.family));
    }).map(icon => icon.className);
}"""


@pytest.fixture
def app(chromium, tmp_path):
    with serving(*COMMAND, *ARGUMENTS, cwd=tmp_path, env=private_environment(tmp_path)) as server:
        yield server


def kernels_of(server):
    found = []
    for process in server.family():
        with suppress(psutil.Error):
            if "ipykernel_launcher" in process.cmdline():
                found.append(process)
    return found


def wait_until(condition, page):
    deadline = time.monotonic() + TIMEOUT / 2000
    while not condition():
        assert time.monotonic() < deadline
        page.wait_for_timeout(100)


@contextmanager
def tunnel_to(port):
    """Forward a port of loopback, as ssh does. Yields that port, and a switch for the line."""
    is_up, lines = threading.Event(), []

    def carry(source, target):
        with suppress(OSError):
            while data := source.recv(65536):
                target.sendall(data)
        with suppress(OSError):
            target.shutdown(socket.SHUT_RDWR)

    def accept():
        with suppress(OSError):
            while True:
                near, _ = entrance.accept()
                if not is_up.is_set():
                    near.close()
                    continue
                far = socket.create_connection(("127.0.0.1", port))
                lines.extend((near, far))
                for ends in ((near, far), (far, near)):
                    threading.Thread(target=carry, args=ends, daemon=True).start()

    def switch(up):
        if up:
            is_up.set()
            return
        is_up.clear()
        while lines:
            with lines.pop() as line, suppress(OSError):
                line.shutdown(socket.SHUT_RDWR)

    with socket.create_server(("127.0.0.1", 0)) as entrance:
        threading.Thread(target=accept, daemon=True).start()
        switch(True)
        try:
            yield entrance.getsockname()[1], switch
        finally:
            switch(False)


def test_the_page_needs_no_other_server_and_its_kernel_ends_with_it(app, page):
    home, foreign, refused = f"http://127.0.0.1:{app.port}/", [], []
    page.context.route(
        lambda url: not url.startswith(home),
        lambda route: (foreign.append(route.request.url), route.abort()),
    )
    page.on("response", lambda answer: answer.status >= 400 and refused.append(answer.url))
    page.goto(app.link)
    screen = Screen(page)
    screen.open_panel("Screen")
    screen.picture()
    assert page.locator('i[class*="fa-"]').count() > 5
    assert page.evaluate(BLANK_ICONS) == []

    [first] = kernels_of(app)
    page.reload()
    screen.picture()
    wait_until(lambda: first not in kernels_of(app), page)
    assert len(kernels_of(app)) == 1
    assert refused == []

    # The login's cookie alone, with no XSRF token, is still not enough to end a kernel.
    kernel = page.evaluate(KERNEL_ID)
    assert page.request.post(f"{home}voila/api/shutdown/{kernel}").status == 403
    page.goto(f"{home}voila/files/missing")
    wait_until(lambda: not kernels_of(app), page)
    assert foreign == []


def test_a_kernel_whose_page_leaves_no_word_is_ended(chromium, tmp_path, page):
    command = (sys.executable, "-c", IMPATIENT, *ARGUMENTS)
    with serving(*command, cwd=tmp_path, env=private_environment(tmp_path)) as app:
        # A page that is only fetched never connects, and never says that it leaves.
        assert page.request.get(app.link).ok
        assert len(kernels_of(app)) == 1
        wait_until(lambda: not kernels_of(app), page)


def test_the_page_says_when_it_is_cut_off_and_goes_on_when_it_can(app, page):
    screen = Screen(page)
    alert = screen.find(".eal-cut-off")
    with tunnel_to(app.port) as (port, switch):
        page.goto(app.link.replace(str(app.port), str(port), 1))
        before = screen.picture()
        switch(False)
        expect(alert).to_contain_text("cannot be reached")
        switch(True)
        expect(alert).to_have_count(0)
        screen.open_panel("Attractors")
        screen.picture(unlike=before)

        kernels_of(app)[0].kill()
        expect(alert).to_contain_text("Reload the page")
        page.reload()
        screen.picture()
        expect(alert).to_have_count(0)

        switch(False)
        assert app.request(f"/api/kernels/{page.evaluate(KERNEL_ID)}", method="DELETE")[0] == 204
        expect(alert).to_contain_text("cannot be reached")
        switch(True)
        expect(alert).to_contain_text("Reload the page")
        page.reload()
        screen.picture()

        app.stop()
        expect(alert).to_contain_text("eal-widgets app")
