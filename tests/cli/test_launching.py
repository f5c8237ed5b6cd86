"""What ``lab`` and ``app`` do before any server starts."""

import socket
import subprocess
import sys
from pathlib import Path

import pytest

import eal_widgets as eal
from eal_widgets._cli._jupyterlab import copy_missing, find_tutorials
from eal_widgets._cli._serving import choose_port


def test_version_and_help(run):
    assert run("--version") == (0, f"eal-widgets {eal.__version__}\n", "")
    status, out, _ = run()
    assert status == 0
    assert all(f"    {command} " in out for command in ("lab", "app", "report"))


def test_every_tutorial_is_found_in_order():
    notebooks = sorted(Path(__file__).parents[2].glob("notebooks/*.ipynb"))
    assert [each.name for each in find_tutorials()] == [each.name for each in notebooks]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows makes links only with a privilege")
def test_copying_keeps_what_is_there_and_restores_what_is_not(tmp_path):
    tutorials = [tmp_path / name for name in ("01_a.ipynb", "02_b.ipynb", "03_c.ipynb")]
    for tutorial in tutorials:
        tutorial.write_text("original")
    folder = tmp_path / "new" / "course"
    assert copy_missing(tutorials, folder) == tutorials
    edited, deleted, linked = (folder / tutorial.name for tutorial in tutorials)
    edited.write_text("my answers")
    deleted.unlink()
    linked.unlink()
    linked.symlink_to(tmp_path / "on a drive that is not plugged in")
    assert copy_missing(tutorials, folder) == [tutorials[1]]
    assert (edited.read_text(), deleted.read_text()) == ("my answers", "original")
    assert not linked.exists()


def test_a_file_cannot_hold_the_tutorials(refusal):
    Path("notes").write_text("mine")
    assert "it is a file" in refusal("lab", "notes")
    assert Path("notes").read_text() == "mine"


@pytest.mark.parametrize(("command", "module"), [("lab", "jupyterlab"), ("app", "voila")])
def test_a_missing_extra_is_named(refusal, monkeypatch, command, module):
    monkeypatch.setitem(sys.modules, module, None)
    assert 'pip install ".[lab]"' in refusal(command)
    assert list(Path().iterdir()) == []


def test_the_report_needs_no_part_of_the_extra():
    program = (
        "import sys; sys.modules.update(jupyter_server=None, jupyter_client=None, zmq=None);"
        "from eal_widgets._cli import main; sys.exit(main(['report', 'cancer', '--json']))"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("command", ["lab", "app"])
def test_a_bad_port_is_refused(refusal, command):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert f"Port {port} is in use" in refusal(command, "--port", port)
    assert "from 0 to 65535" in refusal(command, "--port", 70000)
    assert list(Path().iterdir()) == []


def test_the_usual_port_gives_way_when_it_is_taken():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        usual = taken.getsockname()[1]
        assert choose_port(None, usual) not in (0, usual)
    assert choose_port(None, usual) == usual


def test_a_bad_model_stops_the_app_before_it_starts(refusal):
    Path("bad.bnet").write_text("A, B\nB, A & & B\n")
    assert "bad.bnet: line 2, column" in refusal("app", "bad.bnet")
    unknown = refusal("app", "flour")
    assert all(name in unknown for name in eal.examples.__all__)
    assert "not a plain file" in refusal("app", ".")
