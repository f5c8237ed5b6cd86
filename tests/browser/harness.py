"""Real Jupyter servers on loopback, and pages in the system's Chromium that show explorers."""

import json
import os
import secrets
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager
from itertools import count
from pathlib import Path

import nbformat
from playwright.sync_api import expect

TIMEOUT = 120_000
WINDOW = {"width": 1280, "height": 1100}
_BROWSERS = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")
_SETTINGS = {
    "@jupyterlab/apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
    "@jupyterlab/notebook-extension/tracker": {"windowingMode": "none"},
}
# Asks nothing of a proxy that the environment may name.
_open_url = urllib.request.build_opener(urllib.request.ProxyHandler({})).open
_numbers = count(1)

expect.set_options(timeout=TIMEOUT / 2)


def find_browser():
    return next(filter(None, map(shutil.which, _BROWSERS)), None)


def private_environment(folder):
    """An environment in which Jupyter reads and writes nothing of the user's."""
    names = ["JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"]
    names += ["JUPYTERLAB_SETTINGS_DIR", "JUPYTERLAB_WORKSPACES_DIR"]
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = {**os.environ, "PATH": path, **{n: str(folder / n.lower()) for n in names}}
    environment.pop("MPLBACKEND", None)
    return environment


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def serving(command, url, folder, environment=None):
    """Run a server in ``folder`` until the block ends, entering it once ``url`` answers."""
    log = folder / "server.log"
    with log.open("w") as output:
        environment = environment or private_environment(folder / ".private")
        server = subprocess.Popen(
            command, cwd=folder, env=environment, stdout=output, stderr=subprocess.STDOUT
        )
    try:
        deadline = time.monotonic() + TIMEOUT / 1000
        while not _answers(url):
            if server.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"The server did not start:\n{log.read_text()}")
            time.sleep(0.2)
        yield server
    finally:
        server.terminate()
        try:
            server.wait(20)
        except subprocess.TimeoutExpired:
            server.kill()


def _answers(url):
    try:
        _open_url(url, timeout=5).close()
    except urllib.error.HTTPError:
        return True
    except OSError:
        return False
    return True


class Lab:
    """A JupyterLab server whose root is ``folder``."""

    def __init__(self, folder):
        self.folder, self._port, self._token = folder, free_port(), secrets.token_hex(16)
        self._environment = private_environment(folder / ".private")

    def url(self, path):
        return f"http://127.0.0.1:{self._port}/{path}?token={self._token}"

    def running(self):
        for plugin, settings in _SETTINGS.items():
            self._set(plugin, settings)
        command = [sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root"]
        command += ["--ip=127.0.0.1", f"--port={self._port}", "--ServerApp.port_retries=0"]
        command += ["--LabApp.expose_app_in_browser=True", "--LabApp.extension_manager=readonly"]
        environment = {**self._environment, "JUPYTER_TOKEN": self._token}
        return serving(command, self.url("api/status"), self.folder, environment)

    def open(self, page, *cells, notebook=None, dark=False):
        """Run cells of code, or a copy of a notebook file, in a new notebook."""
        name = f"notebook{next(_numbers)}"
        document = nbformat.read(notebook, 4) if notebook else nbformat.v4.new_notebook()
        document.cells += [nbformat.v4.new_code_cell(cell) for cell in cells]
        document.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
        nbformat.write(document, self.folder / f"{name}.ipynb")
        theme = f"JupyterLab {'Dark' if dark else 'Light'}"
        self._set("@jupyterlab/apputils-extension/themes", {"theme": theme})
        page.goto(self.url(f"lab/workspaces/{name}/tree/{name}.ipynb"))
        return Notebook(page).run_all()

    def stop_kernels(self):
        for session in json.load(_open_url(self.url("api/sessions"))):
            url = self.url(f"api/sessions/{session['id']}")
            _open_url(urllib.request.Request(url, method="DELETE")).close()

    def _set(self, plugin, settings):
        file = Path(self._environment["JUPYTERLAB_SETTINGS_DIR"], f"{plugin}.jupyterlab-settings")
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(json.dumps(settings))


class Screen:
    """The explorers on a page, in JupyterLab or Voilà. Only what is in view counts."""

    def __init__(self, page):
        self.page = page

    def find(self, selector):
        return self.page.locator(f".eal {selector}").filter(visible=True)

    def button(self, text):
        return (
            self.find("button")
            .filter(has=self.page.get_by_text(text, exact=True))
            .or_(self.find("button").and_(self.page.get_by_text(text, exact=True)))
        )

    def click(self, text):
        """Press a button, or open a panel or tab, by its text."""
        self.button(text).first.click()

    def open_panel(self, title):
        """Open a panel, also one under "More", and wait until it is the one in view."""
        expect(self.find(".eal-nav button").first).to_be_visible()  # A new tab fills in late.
        if not self.find(".eal-nav").get_by_text(title, exact=True).count():
            self.find(".eal-more > button").click()
        button = self.find(".eal-bar button").get_by_text(title, exact=True)
        hint = button.get_attribute("title")
        button.click()
        expect(self.find(".eal-hint")).to_have_text(hint)

    def upload(self, name, content):
        with self.page.expect_file_chooser() as chooser:
            self.find(".widget-upload").click()
        chooser.value.set_files({"name": name, "mimeType": "text/plain", "buffer": content})

    def assert_fits(self):
        """Wait until the explorer in view is at rest, with nothing cut off or to scroll to."""
        explorer, deadline = self.find(".eal-body").first, time.monotonic() + TIMEOUT / 2000
        while (faults := explorer.evaluate(_FAULTS)) and time.monotonic() < deadline:
            self.page.wait_for_timeout(150)
        assert not faults, faults

    def open_tab(self, title):
        """Open a tab of ``explore``, and wait until its explorer is the one in view."""
        self.click(title)
        explorers = self.page.locator(".eal > .eal-explorer")
        expect(explorers.nth(int(title[0]) - 1)).to_be_visible()
        expect(explorers.filter(visible=True)).to_have_count(1)

    def control(self, trait, inner=""):
        return self.find(f".eal-trait-{trait} {inner}")

    def canvas(self, number=0):
        return self.find(":is(.jupyter-matplotlib-canvas-div, .eal-l-pane)").nth(number)

    def picture(self, number=0, *, unlike=None):
        """A canvas's pixels, once it is not blank and differs from ``unlike``."""
        deadline = time.monotonic() + TIMEOUT / 1000
        while time.monotonic() < deadline:
            pixels = self.canvas(number).locator("canvas").first.evaluate(_PIXELS)
            if pixels and pixels != unlike:
                return pixels
            self.page.wait_for_timeout(100)
        raise AssertionError("The canvas stayed blank or did not change.")

    def click_canvas(self, x, y, number=0):
        """Click at shares of a canvas's width and height, from its top left."""
        box = self.canvas(number).bounding_box()
        self.canvas(number).click(position={"x": x * box["width"], "y": y * box["height"]})

    def drag_slider(self, trait, to, steps=12):
        """Drag a slider's handle to a share of its length."""
        self.control(trait, ".noUi-handle").first.hover()
        track = self.control(trait, ".noUi-base").first.bounding_box()
        self.page.mouse.down()
        self.page.mouse.move(track["x"] + to * track["width"], track["y"], steps=steps)
        self.page.mouse.up()

    def download(self, text):
        """The name and bytes of the file behind a download button."""
        if not self.find(".eal-offers .eal-sheet").count():
            self.click("Download")
        with self.page.expect_download() as started:
            self.click(text)
        self.page.keyboard.press("Escape")
        return started.value.suggested_filename, Path(started.value.path()).read_bytes()


class Notebook(Screen):
    """A notebook open in JupyterLab."""

    def run_all(self):
        self.page.wait_for_function(f"() => {_KERNEL}?.status === 'idle'")
        self.page.evaluate("() => jupyterapp.commands.execute('notebook:run-all-cells')")
        failures = self.page.locator("[data-mime-type='application/vnd.jupyter.error']")
        traces = self.page.locator(".jp-OutputArea-output", has_text="Traceback")
        assert not failures.or_(traces).count(), failures.or_(traces).all_inner_texts()
        return self

    def run(self, code):
        """Run code in the notebook's kernel, and return what it prints."""
        printed, error = self.page.evaluate(_RUN, code)
        assert not error, error
        return printed.strip()

    def settle(self):
        """Wait until the explorers have finished their work and their drawing."""
        before, quiet = None, 0
        while quiet < 3:
            self.run("")
            self.page.wait_for_timeout(250)
            now = self.find("canvas").evaluate_all("all => all.map(c => c.toDataURL())")
            busy = self.find(".eal-progress").count()
            before, quiet = now, quiet + 1 if now == before and not busy else 0

    def screenshot(self, path, selector=".eal"):
        """Save a picture of the first explorer."""
        self.settle()
        self.page.locator(selector).filter(visible=True).first.screenshot(path=path)


_KERNEL = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel"
_RUN = f"""async code => {{
    let printed = '', error = '';
    const future = {_KERNEL}.requestExecute({{code, store_history: false}});
    future.onIOPub = ({{content}}) => {{
        printed += content.text ?? '';
        error += content.traceback?.join('\\n') ?? '';
    }};
    await future.done;
    return [printed, error];
}}"""
_PIXELS = """canvas => {
    if (!canvas.width || !canvas.height) return null;
    const image = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
    return new Set(new Uint32Array(image.data.buffer)).size > 16 ? canvas.toDataURL() : null;
}"""
_FAULTS = """body => {
    const explorer = body.closest('.eal-explorer'), faults = [];
    const shown = query => [...explorer.querySelectorAll(query)].filter(part => part.offsetParent);
    if (shown('.eal-veiled, .eal-progress, .eal-error').length) faults.push('no result');
    const room = explorer.closest('.jp-WindowedPanel-outer') ?? document.documentElement;
    const frame = explorer.getBoundingClientRect();
    if (frame.height > room.clientHeight || frame.right > innerWidth) faults.push('too large');
    if (frame.width < 0.8 * room.clientWidth) faults.push('narrow');
    if (room === document.documentElement && frame.bottom > innerHeight) faults.push('too low');
    for (const part of [explorer, ...shown('.eal-page, .eal-header, .eal-choices, .eal-bar')]) {
        const over = [part.scrollWidth - part.clientWidth, part.scrollHeight - part.clientHeight];
        if (Math.max(...over) > 1) faults.push(`${part.className} overflows by ${over}`);
    }
    for (const slot of shown('.eal-figure')) {
        const figure = slot.querySelector('.jupyter-matplotlib-canvas-div');
        if (!(Math.abs(figure?.offsetWidth - slot.clientWidth) <= 1)) faults.push('unfilled');
        const canvas = figure?.querySelector('canvas');
        if (canvas && !(PIXELS)(canvas)) faults.push('a figure is blank');
        const below = figure?.offsetHeight - slot.clientHeight;
        if (below > 1 && !slot.matches('.eal-scrolls')) faults.push('a figure is cut off');
    }
    const [result] = shown('.eal-figure, .eal-fill, .eal-listing, .eal-split');
    const notices = shown('.eal-warning')[0]?.offsetHeight ?? 0;
    const above = result?.getBoundingClientRect().top - frame.top;
    if (!(above + notices <= innerHeight / 4)) faults.push(`controls take ${above + notices}`);
    return faults;
}""".replace("PIXELS", _PIXELS)
