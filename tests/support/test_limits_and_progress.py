import itertools
import subprocess
import sys
from types import SimpleNamespace

import nbformat
import pytest
from nbclient import NotebookClient
from numpy.testing import assert_allclose

import eal_widgets as eal
from eal_widgets._support import memory
from eal_widgets._support.progress import task


@pytest.mark.parametrize(
    ("line", "folder", "files"),
    [
        ("0::/pod/user", "pod", memory._CGROUP_V2),
        ("4:memory:/pod/user", "memory", memory._CGROUP_V1),
    ],
)
def test_a_containers_limit_counts(line, folder, files, tmp_path, monkeypatch):
    (tmp_path / "own").write_text(f"3:cpu:/elsewhere\n{line}\n")
    (tmp_path / folder).mkdir()
    (tmp_path / folder / files[0]).write_text("5000\n")
    (tmp_path / folder / files[1]).write_text("3000\n")
    (tmp_path / folder / "memory.stat").write_text(f"anon 7\n{files[2]} 500\n")
    monkeypatch.setattr(memory, "_CGROUP_ROOT", tmp_path)
    monkeypatch.setattr(memory, "_OWN_CGROUPS", tmp_path / "own")
    assert memory.available_memory() == 2500


def test_the_limit_can_be_set(monkeypatch):
    monkeypatch.setenv("MEM_LIMIT", "1")
    assert memory.available_memory() == 0
    monkeypatch.setenv("EAL_MEMORY_LIMIT", "plenty")
    with pytest.raises(eal.EALError, match="such as 2G"):
        memory.available_memory()


def test_inner_tasks_report_the_outer_one():
    heard = []
    with eal.progress(lambda *report: heard.append(report)), task("outer", 2) as advance:
        advance(1)
        with task("inner", 10) as inner:
            inner(9)
    assert set(heard) == {("outer", 0), ("outer", 0.5)}


def test_long_work_shows_a_bar_and_quick_work_does_not(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    eal.find_basins(eal.examples.root())
    assert capsys.readouterr().err == ""
    monkeypatch.setattr(sys.modules[task.__module__], "_QUIET_SECONDS", 0)
    eal.find_basins(eal.examples.root())
    assert "Finding attractors" in capsys.readouterr().err


LONG_CELL = """
import time
from eal_widgets._support.progress import task

with task("Long work", 2) as advance:
    time.sleep(2.1)
    advance(1)
    time.sleep(0.3)
    advance(1)
    1 / 0
"""


@pytest.mark.server
def test_a_notebooks_bar_leaves_no_text_even_if_the_work_fails():
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(LONG_CELL)])
    bar, error = NotebookClient(notebook, allow_errors=True).execute().cells[0].outputs
    assert bar.data == {"text/html": ""}
    assert error.ename == "ZeroDivisionError"


def test_a_log_gets_a_line_now_and_then(capsys, monkeypatch):
    clock = SimpleNamespace(monotonic=itertools.count().__next__)  # A second for each look.
    monkeypatch.setattr(sys.modules[task.__module__], "time", clock)
    with task("Long work", 100) as advance:
        for _ in range(100):
            advance(1)
    assert capsys.readouterr().err == "Long work: 29%\nLong work: 59%\nLong work: 89%\n"


UNDER_ULIMIT = """
import resource, numpy, psutil, eal_widgets as eal
from eal_widgets._support.progress import task
ring = eal.Network({f"G{at}": f"G{(at + 1) % 26} & G{(at + 2) % 26}" for at in range(26)})
resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + 300 * 2**20, -1))

def unforeseen():
    with task("Counting", 1):
        numpy.ones(2**28)

for work in (lambda: eal.find_basins(ring), unforeseen):
    try:
        work()
    except eal.LimitError as error:
        print(error)
print(len(eal.find_basins(eal.examples.cancer())))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="ulimit -v is enforced on Linux")
def test_ulimit_counts():
    done = subprocess.run([sys.executable, "-c", UNDER_ULIMIT], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    refused, caught, small = done.stdout.splitlines()
    assert "MB is free" in refused
    assert caught.startswith("Counting ran out of memory")
    assert small == "3"


@pytest.mark.parametrize(
    "result",
    [
        lambda chain, states: chain.matrix,
        lambda chain, states: states.stationary(),
        lambda chain, states: states.mfpt(),
    ],
)
def test_an_interrupt_leaves_objects_usable(result):
    def fresh():
        basins = eal.find_basins(eal.examples.cancer())
        return eal.attractor_chain(basins), eal.state_chain(basins)

    def interrupt(description, fraction):
        if fraction > 0.3:
            raise KeyboardInterrupt

    interrupted = fresh()
    with pytest.raises(KeyboardInterrupt), eal.progress(interrupt):
        result(*interrupted)
    assert_allclose(result(*interrupted), result(*fresh()), rtol=1e-14)
