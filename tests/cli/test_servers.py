"""``lab`` and ``app`` as real servers, under a Jupyter configuration that would open them up."""

import json
import os
import signal
import socket
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from urllib.request import url2pathname

import pytest

from tests.cli.servers import COMMAND, serving, shows_widgets

pytestmark = [
    pytest.mark.server,
    pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and a shell"),
]

# Any address but 127.0.0.1 shows that a setting got through, and this one is still loopback.
LAX = {"ip": "127.0.0.2", "token": "", "allow_unauthenticated_access": True, "base_url": "/x/"}
SECTIONS = ("ServerApp", "LabApp", "NotebookApp", "IdentityProvider", "Voila", "KernelManager")
ODD_NAME = "a'b\"c {0} $(d) é.bnet"

# On Windows another thread takes Ctrl-C, and the sleeping main thread is not woken.
AS_ON_WINDOWS = """
import _thread, signal, sys, threading
signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGUSR1])
def take_ctrl_c():
    signal.sigwait([signal.SIGUSR1])
    _thread.interrupt_main()
threading.Thread(target=take_ctrl_c, daemon=True).start()
from eal_widgets._cli import _abandoned, main
_abandoned.MAX_SECONDS_WITHOUT_PAGE = 1e6  # Its looks would wake the loop too.
sys.exit(main(sys.argv[1:]))
"""


@contextmanager
def careless_user(home, *arguments):
    """Serve for a user with no authentication, and a "python3" kernel that lacks the package."""
    settings = dict.fromkeys(SECTIONS, LAX) | {"VoilaConfiguration": {"strip_sources": False}}
    for name in ("jupyter_config", "jupyter_server_config", "jupyter_lab_config", "voila"):
        (home / f"{name}.json").write_text(json.dumps(settings))
    kernel = home / "kernels" / "python3"
    kernel.mkdir(parents=True)
    spec = {"argv": ["false"], "display_name": "Other", "language": "python"}
    (kernel / "kernel.json").write_text(json.dumps(spec))
    (home / "tmp").mkdir()
    (home / "private.svg").write_text("<svg>private</svg>")
    (home / ODD_NAME).write_text("Left, !Right & Cue\nRight, !Left\n")
    browser = home / "browser"
    browser.write_text('#!/bin/sh\necho "$1" > opening && mv opening opened\n')
    browser.chmod(0o755)
    folders = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_PATH")
    env = os.environ | dict.fromkeys(folders, str(home))
    env |= {"JUPYTER_TOKEN": "", "TMPDIR": str(home / "tmp"), "BROWSER": str(browser)}
    with serving(*COMMAND, *arguments, cwd=home, env=env) as server:
        server.home = home
        yield server


class ServerContract:
    def test_it_listens_on_loopback_only(self, server):
        self.start_kernel(server)
        assert server.addresses() == {"127.0.0.1"}

    @pytest.mark.parametrize("token", ["", "wrong"])
    def test_a_request_without_the_token_is_refused(self, server, token):
        assert server.request(server.page, token=token) == (302, "")
        assert server.request("/api/kernels/a-b-c-d-e", token=token)[0] == 403

    def test_the_browser_gets_the_link_but_no_command_line_shows_the_token(self, server):
        opened = server.home / "opened"
        for _ in range(300):
            if not opened.exists():
                time.sleep(0.1)
        address = opened.read_text().strip()
        assert server.link in Path(url2pathname(address.removeprefix("file://"))).read_text()
        assert server.token not in address + str([each.cmdline() for each in server.family()])

    @pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=["ctrl-c", "term"])
    def test_a_signal_leaves_no_kernel_and_no_scratch_file(self, tmp_path, number):
        with socket.create_server(("127.0.0.1", 0)) as free:
            port = free.getsockname()[1]
        with careless_user(tmp_path, self.command, "--no-browser", "--port", str(port)) as server:
            self.start_kernel(server)
            assert server.port == port
            assert len(server.family()) > 1
            assert server.stop(number) == (0, [])
            assert "Traceback" not in server.log.read_text()
        assert list((tmp_path / "tmp").iterdir()) == []
        assert not (tmp_path / "opened").exists()

    def test_a_signal_that_does_not_wake_the_loop_stops_it_too(self, tmp_path):
        command = (sys.executable, "-c", AS_ON_WINDOWS, self.command, "--no-browser", "--port", "0")
        with serving(*command, cwd=tmp_path) as server:
            assert server.stop(signal.SIGUSR1) == (0, [])


@pytest.fixture(scope="class")
def server(request, tmp_path_factory):
    arguments = (request.cls.command, request.cls.argument, "--port", "0")
    with careless_user(tmp_path_factory.mktemp("home"), *arguments) as server:
        yield server


class TestLab(ServerContract):
    command, argument = "lab", "my course"

    def start_kernel(self, server):
        assert server.run_in_kernel("import sys; print(sys.prefix)") == sys.prefix

    def test_it_opens_on_the_first_tutorial_and_serves_only_their_folder(self, server):
        assert server.page == "/lab/tree/01_workflow.ipynb"
        assert server.request(server.page)[0] == 200
        assert server.request("/api/contents/01_workflow.ipynb")[0] == 200
        assert server.request("/api/contents/private.svg")[0] == 404
        assert (server.home / "my course" / "01_workflow.ipynb").is_file()


class TestApp(ServerContract):
    command, argument = "app", ODD_NAME

    def start_kernel(self, server):
        status, page = server.request("/")
        assert status == 200
        assert shows_widgets(page)

    @pytest.mark.parametrize("name", ["private.svg", "explorer.ipynb", "voila.json"])
    def test_it_serves_no_files(self, server, name):
        assert server.request(f"/voila/files/{name}")[0] == 403

    def test_the_readers_warnings_reach_the_terminal(self, server):
        assert "warning" in server.log.read_text()
        assert "Cue" in server.log.read_text()
