"""What every view offers: downloads, and the code that reproduces it."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import ipywidgets as w
import pandas as pd

from eal_widgets.analysis import with_brief_names
from eal_widgets.formats import to_csv, to_text
from eal_widgets.widgets._file_names import file_name
from eal_widgets.widgets._framework._controls import Controls, Popover, column, row
from eal_widgets.widgets._framework._editing._saving import apply_typed, maboss_files, study_text
from eal_widgets.widgets._framework._html import Text, replace_children, tag
from eal_widgets.widgets._framework._panel import Files
from eal_widgets.widgets._framework._runner import Run, Runner
from eal_widgets.widgets._framework._scheduler import Job, Scheduler
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._framework._status import Progress

_TIPS = {
    "Study": "The model with all your choices and names. Upload it to go on",
    "Report": "One page to share, which opens in any browser",
    "Model": "The rules and the mutations, for other tools",
}
# The others are written in capitals.
_FORMAT_NAMES = {"bnet": "bnet", "graphml": "GraphML", "zip": "MaBoSS .bnd and .cfg"}


class Footer:
    """Files are made when they are asked for, and code only while it shows."""

    def __init__(self, runner: Runner) -> None:
        self._runner = runner
        self._explorer = runner.explorer
        self._ui = Controls(runner)

        self._offered: tuple[str, ...] = ()
        self._download_buttons = column(kind="downloads")
        self._menu = Popover("Download", self._download_buttons, icon="download")
        self._ui.on_change(self._menu.button, lambda is_open: self.show())
        # Each file has a scheduler of its own, so that a table need not wait for the report.
        self._making: dict[str, Scheduler] = {}
        self.progress = Progress(self._ui, self.cancel)
        self.progress.box.add_class("eal-aside")

        self.code = Text(kind="code")
        tip = "Python that gives this view"
        show_code = w.ToggleButton(description="Show code", icon="code", tooltip=tip)
        self._ui.bind(show_code, "show_code")
        self.buttons = row(self._menu.box, show_code, kind="offers")

    def show(self) -> None:
        """Bring the menu of downloads and the code up to date, if they are open."""
        offered = tuple(self.files()) if self._menu.button.value else ()
        if offered != self._offered:
            self._offered = offered
            replace_children(self._download_buttons, [self._button(name) for name in offered])
        # Code may name attractors, and those are at hand only once the panel has its result.
        if self._explorer.show_code and self._runner.is_up_to_date:
            self.code.say(tag("pre", self._explorer.code))
        else:
            self.code.say("")

    def files(self) -> Files:
        """Return what can be downloaded now: the model, and the result if that is up to date."""
        files: dict[str, Callable[[], str | bytes]] = {}
        run = self._runner.shown
        if run is not None:
            files.update(_files_of_result(run))
        now = self._runner.now()
        files["Study.bnet"] = partial(study_text, now)
        files["Report.html"] = partial(_report, now)
        for format in ("bnet", "sbml"):
            files[f"Model.{format}"] = partial(to_text, self._explorer.network, format)
        stem = file_name("Model.zip", self._runner.panel, now).removesuffix(".zip")
        files["Model.zip"] = partial(maboss_files, now, stem)
        return files

    def download(self, name: str) -> None:
        """Make a file of the present view. The user may work on meanwhile."""
        obstacle = None
        if name.rpartition(".")[0] in _TIPS:  # These files hold the rules, and so the last edit.
            obstacle = apply_typed(self._runner.state)
        self._make(name)
        if obstacle is not None:
            raise obstacle

    def _make(self, name: str) -> None:
        self._runner.refresh()
        make = self.files().get(name)
        if make is None:  # The view has moved on since the click.
            return
        job = Job(make, f"Making {name}")
        saved_as = file_name(name, self._runner.panel, self._runner.now())
        finish = partial(self._runner.guard(self._finish, quiet=True), name, saved_as)
        if name.endswith((".png", ".svg")):  # One drawing, which only this thread may do.
            self.progress.show_single_step(job.title)
            job.run()
            finish(job)
            return
        if name in self._making:
            self._making[name].cancel()
        self._making[name] = Scheduler(finish, self._show_progress)
        self._making[name].submit(job)

    def cancel(self) -> None:
        """Give up all the files that are being made."""
        while self._making:
            _, scheduler = self._making.popitem()
            scheduler.cancel()
        self.progress.show(None)

    def _show_progress(self, job: Job) -> None:
        # There is one bar, and it stays with the oldest job, whichever job has reported.
        oldest = next(iter(self._making.values()))
        self.progress.show(oldest.job)

    def _finish(self, name: str, filename: str, job: Job) -> None:
        self._making.pop(name, None)
        self.progress.show(None)
        if job.error is not None:
            raise job.error
        if job.warnings:
            self._runner.state.add_warnings(job.warnings)
            self._runner.show_status()
        content = job.result
        if isinstance(content, str):
            content = content.encode()
        self._runner.page.deliver(filename, content)

    def _button(self, name: str) -> w.Button:
        title, _, extension = name.rpartition(".")
        label = "Save the study" if title == "Study" else title
        format = _FORMAT_NAMES.get(extension, extension.upper())
        download = partial(self.download, name)
        return self._ui.button(f"{label} ({format})", download, tooltip=_TIPS.get(title, ""))


def _files_of_result(run: Run) -> Files:
    """Return a panel's tables, its figures that are in view, and its other files."""
    files: dict[str, Callable[[], str | bytes]] = {}
    for title, make_table in run.panel.tables(run.job.result, run.now).items():
        files[f"{title}.csv"] = partial(_spreadsheet, make_table)
    for title, canvas in run.panel.canvases.items():
        if canvas.layout.display != "none":
            for format in ("png", "svg"):
                files[f"{title}.{format}"] = partial(canvas.export, format)
    files.update(run.panel.files(run.job.result, run.now))
    return files


def _report(now: Snapshot) -> bytes:
    with TemporaryDirectory() as folder:
        page = Path(folder, "report.html")
        now.whole_study.report(page)
        return page.read_bytes()


def _spreadsheet(make_table: Callable[[], pd.DataFrame | pd.Series]) -> bytes:
    text = to_csv(with_brief_names(make_table()))
    if text.isascii():
        return text.encode("ascii")
    return text.encode("utf-8-sig")  # Excel reads UTF-8 only behind a byte-order mark.
