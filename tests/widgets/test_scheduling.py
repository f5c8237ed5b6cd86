"""The frame under a kernel's event loop, with work that the test holds and lets go."""

import asyncio
import threading
import warnings
from types import SimpleNamespace

import ipywidgets as w
import pytest

import eal_widgets as eal
from eal_widgets._support.errors import warn
from eal_widgets._support.progress import task
from eal_widgets._support.threads import on_main_thread
from eal_widgets.widgets._framework import _scheduler
from eal_widgets.widgets._framework._explorer import Explorer
from eal_widgets.widgets._framework._panel import Panel
from eal_widgets.widgets._framework._status import duration
from tests.widgets.screen import buttons, host_of, in_view, panel_of, press, words


class Echo(Panel):
    """Shows the noise. At 0.9 it waits for the gate, and 0.6 to 0.8 go wrong in three ways."""

    name = title = hint = "echo"
    needs_basins = False

    def build(self):
        self.begun, self.shown, self.threads = [], [], set()
        self.gate, self.waiting, self.left = (threading.Event() for _ in range(3))
        self.reports = True
        return []

    def compute(self, now):
        self.begun.append(noise := now.noise)
        if noise == 0.6:
            warn("Take care.")
        if noise in (0.7, 0.8):
            raise eal.EALError("No <b>good</b>.") if noise == 0.7 else KeyError("slip")
        if noise == 0.9:
            try:
                with task("Pondering", 40) as advance:
                    self.waiting.set()
                    while not self.gate.wait(0.005):
                        if self.reports:
                            advance(0)
            finally:
                self.left.set()
        return noise, now.seed

    def show(self, result, now):
        self.shown.append(result)
        self.threads.add(threading.current_thread())

    def files(self, result, now):
        def slow():
            with task("Binding", 9) as advance:
                on_main_thread(lambda: self.threads.add(threading.current_thread()))
                advance(2)
                try:
                    while not self.gate.wait(0.005):
                        advance(0)
                finally:
                    self.left.set()
            return f"noise {now.noise}"

        def broken():
            raise eal.EALError("No ink.")

        return {"Book.txt": slow, "Blot.txt": lambda: on_main_thread(broken)}


class Other(Echo):
    name = title = "other"


class Probe(Explorer):
    _panel_types = (Echo, Other)


@pytest.fixture
def until(monkeypatch):
    """Stands in for a kernel. ``until(condition)`` runs its loop up to that point."""
    loop = asyncio.new_event_loop()
    monkeypatch.setattr(_scheduler, "kernel_loop", lambda: loop)

    async def poll(condition):
        while not condition():
            await asyncio.sleep(0.002)

    yield lambda condition: loop.run_until_complete(asyncio.wait_for(poll(condition), 60))
    loop.close()


@pytest.fixture
def probe(until, opened):
    explorer = opened(Probe())
    explorer.wait()
    panel = panel_of(explorer)
    yield explorer, panel
    panel.gate.set()


def test_a_burst_of_changes_computes_only_the_last(probe, until):
    explorer, panel = probe
    for step in range(1, 51):
        explorer.noise = step / 100
    until(lambda: len(panel.shown) > 1)
    assert panel.begun == [0.05, 0.5]


@pytest.mark.parametrize("reports", [True, False])
def test_a_stale_result_is_never_shown(probe, until, reports):
    explorer, panel = probe
    panel.reports, explorer.noise = reports, 0.9
    until(panel.waiting.is_set)
    for noise in (0.1, 0.2, 0.3):
        explorer.noise = noise
        until(lambda: host_of(explorer).run is not None)
    panel.gate.set()
    until(lambda: panel.shown[-1] == (0.3, 0))
    assert (0.9, 0) not in panel.shown
    assert reports or panel.begun == [0.05, 0.9, 0.3]
    assert panel.threads == {threading.current_thread()}


def test_a_trait_that_changes_before_it_is_read_is_not_missed(probe, until):
    explorer, panel = probe
    explorer.noise = 0.9
    until(panel.waiting.is_set)
    explorer.seed = 7
    panel.gate.set()
    explorer.wait()
    assert panel.shown == [(0.05, 0), (0.9, 7)]


def test_slow_work_shows_progress_and_can_be_cancelled_and_resumed(probe, until):
    explorer, panel = probe
    explorer.noise = 0.9
    until(lambda: "Pondering: 0 of 40" in words(explorer))
    press(explorer, "Cancel")
    until(panel.left.is_set)
    assert "Cancelled" in words(explorer)
    assert not in_view(explorer, w.FloatProgress)
    assert (explorer.error, panel.shown) == (None, [(0.05, 0)])
    panel.gate.set()
    press(explorer, "Compute")
    explorer.wait()
    assert panel.shown[-1] == (0.9, 0)
    assert "Cancel" not in buttons(explorer)


@pytest.fixture
def saved(probe, monkeypatch):
    """The files that reach the browser, with the Download menu open."""
    files = {}
    monkeypatch.setattr(host_of(probe[0]).page, "deliver", files.__setitem__)
    press(probe[0], "Download")
    return files


def test_a_slow_download_counts_and_holds_up_nothing(probe, until, saved):
    explorer, panel = probe
    press(explorer, "Book (TXT)")
    until(lambda: "Binding: 2 of 9" in words(explorer))
    explorer.noise = 0.2
    until(lambda: panel.shown[-1] == (0.2, 0))
    press(explorer, "Model (bnet)")
    until(lambda: "cancer.bnet" in saved)
    panel.gate.set()
    until(lambda: "cancer-echo-book.txt" in saved)
    assert saved["cancer-echo-book.txt"] == b"noise 0.05"
    assert panel.threads == {threading.current_thread()}
    assert "Cancel" not in buttons(explorer)


@pytest.mark.parametrize("stop", [Probe.close, lambda explorer: press(explorer, "Cancel")])
def test_a_download_can_be_stopped(probe, until, saved, stop):
    explorer, panel = probe
    press(explorer, "Book (TXT)")
    until(lambda: "Binding" in words(explorer))
    stop(explorer)
    until(panel.left.is_set)
    assert not saved


def test_a_download_that_fails_says_why(probe, until, saved):
    press(probe[0], "Blot (TXT)")
    until(lambda: "No ink." in words(probe[0]))
    assert not saved


@pytest.mark.parametrize("leave", [Probe.close, lambda e: setattr(e, "panel", "other")])
def test_leaving_a_panel_stops_its_work(probe, until, leave):
    explorer, panel = probe
    explorer.noise = 0.9
    until(panel.waiting.is_set)
    leave(explorer)
    explorer.noise = 0.1
    until(panel.left.is_set)
    assert panel.shown == [(0.05, 0)]


def test_hidden_panels_and_unread_traits_cost_nothing(probe):
    explorer, panel = probe
    explorer.fixed = {"p16": 0}
    explorer.wait()
    explorer.panel, explorer.noise = "other", 0.2
    explorer.wait()
    assert panel.begun == [0.05]
    explorer.panel = "echo"
    explorer.wait()
    assert panel.begun == [0.05, 0.2]


def test_results_are_current_on_the_next_line(until, opened):
    app = opened(eal.explore())
    app.fixed, app.noise = {"NFkB": 1}, 0.2
    expected = eal.attractor_chain(eal.find_basins(app.network), 0.2)
    assert [a.basin_size for a in app.basins] == [192, 48, 16]
    assert app.transition_explorer.chain.matrix.equals(expected.matrix)


def test_errors_and_warnings_show_in_words_and_then_clear(probe):
    explorer, _ = probe
    explorer.noise = 0.7
    assert isinstance(explorer.error, eal.EALError)
    assert "No <b>good</b>." in words(explorer)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        explorer.noise = 0.6
        assert (explorer.error, explorer.warnings) == (None, ("Take care.",))
    assert "Take care." in words(explorer)
    press(explorer, "Dismiss")
    assert "Take care." not in words(explorer)


def test_a_fault_of_ours_is_shown_and_logged(probe, caplog):
    explorer, _ = probe
    explorer.noise = 0.8
    assert isinstance(explorer.error, KeyError)
    assert "KeyError" in words(explorer)
    assert caplog.records[-1].exc_info[1] is explorer.error


def test_without_a_kernel_a_fault_of_ours_is_raised(opened):
    explorer = opened(Probe())
    with pytest.raises(KeyError):
        explorer.noise = 0.8
    explorer.noise = 0.1
    assert (explorer.error, panel_of(explorer).shown[-1]) == (None, (0.1, 0))


def test_the_time_left_follows_from_the_pace(monkeypatch):
    clock = SimpleNamespace(monotonic=lambda: 100.0, process_time=lambda: 0.0)
    monkeypatch.setattr(_scheduler, "time", clock)
    job = _scheduler.Job(None)
    job.report("Screening", 0.0)
    assert job.seconds_left is None
    clock.monotonic = lambda: 220.0
    job.report("Screening", 0.1)
    assert duration(job.seconds_left) == "about 18 minutes"


class Plodding(Echo):
    """Works in a hundred parts. On a clock of its own, each takes as many seconds as the seed."""

    name = title = "plodding"
    clock = SimpleNamespace()

    def compute(self, now):
        self.begun.append(now.seed)
        with task("Wrapping", 1), task("Plodding", 100) as advance:
            for _ in range(100):
                self.clock.seconds += now.seed
                advance(1)
        return now.seed


class Plodder(Explorer):
    _panel_types = (Plodding,)


@pytest.fixture
def plodder(until, opened, monkeypatch):
    clock = Plodding.clock
    clock.seconds = 0
    clock.monotonic = clock.process_time = lambda: clock.seconds
    monkeypatch.setattr(_scheduler, "time", clock)
    explorer = opened(Plodder())
    explorer.wait()
    return explorer


def test_work_over_a_minute_stops_early_to_say_so_and_runs_when_asked(plodder, until):
    panel = panel_of(plodder)
    plodder.seed = 3
    until(lambda: "This will take about 5 minutes (plodding)" in words(plodder))
    assert Plodding.clock.seconds <= 6
    assert panel.shown == [0]
    press(plodder, "Compute")
    until(lambda: panel.shown == [0, 3])
    assert "will take" not in words(plodder)

    plodder.seed = 6
    until(lambda: "about 10 minutes" in words(plodder))
    plodder.wait()
    assert panel.shown == [0, 3, 6]


def test_shorter_work_or_a_busy_machine_asks_nothing(plodder, until):
    Plodding.clock.process_time = lambda: Plodding.clock.seconds / 4
    plodder.seed = 2
    until(lambda: panel_of(plodder).shown == [0, 2])
    assert panel_of(plodder).begun == [0, 2]
