"""The limits of the symbolic search, and what a user is told when it cannot run."""

import inspect
import re
import sys
import warnings

import psutil
import pytest

import eal_widgets as eal
from eal_widgets.dynamics._symbolic import _child, find_attractors, find_fixed_points
from tests.networks import inputs

BUSY = "while True: pass"
ANSWER = """print('{"count": 3, "states": null}', flush=True)"""


@pytest.fixture
def child_runs(monkeypatch):
    """Put a script in the place of AEON. Afterwards, no such process may be left."""
    scripts = set()

    def replace(script):
        scripts.add(script)
        monkeypatch.setattr(_child, "_COMMAND", [sys.executable, "-c", script])

    yield replace
    children = [c for c in psutil.Process().children() if c.status() != psutil.STATUS_ZOMBIE]
    assert not any(scripts & set(child.cmdline()) for child in children)


def sampled_study(**options):
    """A study that needs the search, and the warnings that it gave."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        study = eal.study(eal.examples.flower(), method="sampled", samples=100, **options)
    return study, [str(warning.message) for warning in caught]


def test_the_limit_on_processor_time_ends_the_search(child_runs):
    child_runs(BUSY)
    assert find_fixed_points(inputs(3), seconds=0.3) == (None, None, "0.3 s of processor time")


def test_time_spent_waiting_for_the_processor_does_not_count(child_runs):
    child_runs(f"import time; time.sleep(1.5); {ANSWER}")
    assert find_fixed_points(inputs(3), seconds=1).total == 3


def test_a_child_that_never_runs_is_ended_at_last(child_runs, monkeypatch):
    child_runs("import time; time.sleep(600)")
    monkeypatch.setattr(_child, "_MAX_SLOWDOWN", 0.1)
    with pytest.warns(eal.ModelWarning, match="too little processor time"):
        assert find_fixed_points(inputs(3)).total is None


def test_the_limit_on_memory_is_not_called_time(child_runs, monkeypatch):
    child_runs(BUSY)
    monkeypatch.setattr(_child, "_MAX_BYTES", 2**20)
    assert "memory" in find_fixed_points(inputs(3)).limit


def test_cancel_ends_the_search(child_runs):
    def cancel(description, fraction):
        if fraction > 0:
            raise KeyboardInterrupt

    child_runs(BUSY)
    with pytest.raises(KeyboardInterrupt), eal.progress(cancel):
        find_fixed_points(inputs(3), seconds=600)


def test_a_crash_is_named_with_its_cause(child_runs):
    child_runs("raise RuntimeError('the diagram broke')")
    study, said = sampled_study()
    assert not study.basins.complete
    assert len(said) == 1
    assert re.search("crashed.*the diagram broke.*missing", said[0])
    assert "crashed" in str(study)


def test_a_crash_is_not_remembered(child_runs, monkeypatch):
    ring = eal.Network({"crash_a": "!crash_b", "crash_b": "crash_a"})
    child_runs("import os; os._exit(3)")
    with pytest.warns(eal.ModelWarning, match="exit code 3"):
        assert find_attractors(ring) is None
    monkeypatch.undo()
    assert find_attractors(ring).sizes == [4]


def test_a_child_that_cannot_start_is_named(monkeypatch, tmp_path):
    monkeypatch.setattr(_child, "_COMMAND", [str(tmp_path / "no_python")])
    study, said = sampled_study()
    assert not study.basins.complete
    assert "could not start" in said[0]


def test_the_search_needs_no_temporary_folder(monkeypatch, tmp_path):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "missing"))
    assert find_fixed_points(inputs(3)).total == 8


@pytest.mark.parametrize("update", ["synchronous", "asynchronous"])
def test_a_study_runs_without_aeon_and_says_so_once(monkeypatch, update):
    monkeypatch.setitem(sys.modules, "biodivine_aeon", None)
    with warnings.catch_warnings(record=True, action="always") as caught:
        rules = {"absent_a": "absent_a", "absent_b": "absent_a & !absent_b"}
        study = eal.study(eal.Network(rules), method="sampled", samples=100, update=update)
    assert not study.basins.complete
    assert len(study.basins) >= 1
    assert sum("nstall biodivine-aeon" in str(each.message) for each in caught) == 1
    assert "biodivine-aeon" in str(study)


def test_a_fate_tree_runs_without_aeon(monkeypatch):
    monkeypatch.setitem(sys.modules, "biodivine_aeon", None)
    study = eal.study(eal.examples.myeloid(), update="auto", start="auto")
    with pytest.warns(eal.ModelWarning) as caught:
        assert study.fate_tree(samples=200).method == "estimated"
    assert any("biodivine-aeon" in str(each.message) for each in caught)


def test_no_call_of_aeon_is_deprecated():
    aeon = pytest.importorskip("biodivine_aeon")
    from eal_widgets.dynamics._symbolic import _aeon_worker

    calls = re.findall(r"aeon\.([A-Z]\w+)\.(\w+)\(", inspect.getsource(_aeon_worker))
    assert len(calls) > 3
    for owner, method in calls:
        assert "Deprecated" not in (getattr(getattr(aeon, owner), method).__doc__ or "")
