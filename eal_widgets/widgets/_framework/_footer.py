"""What every view offers: downloads, and the code that reproduces it."""

import re
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import ipywidgets as w

from eal_widgets.analysis import Study
from eal_widgets.formats import to_csv, to_text
from eal_widgets.widgets._framework._controls import Controls, Popover, column, row
from eal_widgets.widgets._framework._html import Text, replace_children, tag
from eal_widgets.widgets._framework._page import Page
from eal_widgets.widgets._framework._panel import Files
from eal_widgets.widgets._framework._progress import Progress
from eal_widgets.widgets._framework._runner import Runner
from eal_widgets.widgets._framework._scheduler import Job, Scheduler

_TIPS = {
    "Study": "The model with all your choices and names. Upload it to go on",
    "Report": "One page to share, which opens in any browser",
    "Model": "The rules and the mutations, for other tools",
}


class Footer:
    """Files are made when they are asked for, and code only while it shows."""

    def __init__(self, explorer: Any, runner: Runner, page: Page) -> None:
        self._explorer, self._runner, self._ui = explorer, runner, Controls(explorer)
        self.downloader = page
        self._buttons, self.code = column(kind="downloads"), Text(kind="code")
        self._menu = Popover("Download", self._buttons, icon="download")
        self._ui.on_change(self._menu.button, lambda _: self.show())
        tip = "Python that gives this view"
        show_code = w.ToggleButton(description="Show code", icon="code", tooltip=tip)
        self.buttons = row(self._menu.box, self._ui.bind(show_code, "show_code"), kind="offers")
        self._offered: tuple[str, ...] = ()
        self.progress = Progress(self._ui, self.cancel)
        self.progress.box.add_class("eal-aside")
        # Each file has a scheduler of its own, so that a table need not wait for the report.
        self._making: dict[str, Scheduler] = {}

    def show(self) -> None:
        offered = tuple(self.files()) if self._menu.button.value else ()
        if offered != self._offered:
            self._offered = offered
            replace_children(self._buttons, map(self._button, offered))
        # Code may name attractors, and those are at hand only once the panel has its result.
        ready = self._explorer.show_code and self._runner.shown is not None
        self.code.say(tag("pre", self._explorer.code) if ready else "")

    def files(self) -> Files:
        """What can be downloaded now: the model, and the panel's result if that is up to date."""
        files: dict[str, Any] = {}
        if (run := self._runner.shown) is not None:
            panel, result = run.panel, run.job.result
            for title, make in panel.tables(result, run.now).items():
                files[f"{title}.csv"] = lambda make=make: _spreadsheet(to_csv(make()))
            for title, canvas in panel.canvases.items():
                if canvas.layout.display != "none":
                    files |= {f"{title}.{to}": partial(canvas.export, to) for to in ("png", "svg")}
            files |= panel.files(result, run.now)
        network, now = self._explorer.network, self._explorer._now()
        if now.opening is None:
            files["Study.bnet"] = lambda: to_text(now.study._saved_network(), "bnet")
            files["Report.html"] = lambda: _report(now.study)
        return files | {f"Model.{to}": partial(to_text, network, to) for to in ("bnet", "sbml")}

    def download(self, name: str) -> None:
        """Make a file of the present view. The user may work on meanwhile."""
        self._runner.refresh()
        if (make := self.files().get(name)) is None:  # The view has moved on since the click.
            return
        finish = partial(self._runner.guard(self._finish, quiet=True), name, self._filename(name))
        job = Job(make, f"Making {name}")
        if name.endswith((".png", ".svg")):  # One drawing, which only this thread may do.
            self.progress.show(f"{job.title}…")
            job.run()
            finish(job)
        else:
            if name in self._making:
                self._making[name].cancel()
            self._making[name] = Scheduler(finish, self._show_progress)
            self._making[name].submit(job)

    def cancel(self) -> None:
        while self._making:
            self._making.popitem()[1].cancel()
        self.progress.show(None)

    def _show_progress(self, job: Job) -> None:
        self.progress.show(next(iter(self._making.values())).job)

    def _finish(self, name: str, filename: str, job: Job) -> None:
        self._making.pop(name, None)
        self.progress.show(None)
        if job.error is not None:
            raise job.error
        if job.warnings:
            state = self._explorer._state
            state.load_warnings = (*job.warnings, *state.load_warnings)
            self._explorer._show_status()
        content = job.result
        self.downloader.deliver(filename, content.encode() if isinstance(content, str) else content)

    def _filename(self, name: str) -> str:
        explorer = self._explorer
        title, _, extension = name.rpartition(".")
        words = [explorer.network.name or "network"]
        if title != "Model":
            words.append(explorer.panel if title == "Figure" else title)
            sampled = explorer.samples is not None and explorer._panel().needs_basins
            words += ["estimate"] * (sampled and title not in ("Study", "Report"))
        stem = re.sub(r"[\W_]+", "-", " ".join(word[:60] for word in words).lower()).strip("-")
        return f"{stem or 'network'}.{extension}"

    def _button(self, name: str) -> w.Button:
        title, _, extension = name.rpartition(".")
        kind = {"bnet": "bnet", "graphml": "GraphML"}.get(extension, extension.upper())
        tip = _TIPS.get(title, "")
        title = "Save the study" if title == "Study" else title
        return self._ui.button(f"{title} ({kind})", partial(self.download, name), tooltip=tip)


def _report(study: Study) -> bytes:
    with TemporaryDirectory() as folder:
        study.report(page := Path(folder, "report.html"))
        return page.read_bytes()


def _spreadsheet(text: str) -> bytes:
    # Excel reads UTF-8 only behind a byte-order mark.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")
