"""Starting ``eal-widgets lab`` and ``app`` as a user would, and talking to them."""

import http.client
import json
import re
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import psutil
import websocket
from jupyter_client.session import Session

COMMAND = (sys.executable, "-m", "eal_widgets")
PATIENCE = 180
_LINK = re.compile(r"http://127\.0\.0\.1:(\d+)(/\S*)\?token=(\w+)")


@dataclass
class Server:
    process: subprocess.Popen
    log: Path
    link: str
    port: int
    page: str
    token: str

    def request(self, path, *, token=None, method="GET", body=None):
        """The status and text of the answer. The right token goes along unless one is given."""
        token = self.token if token is None else token
        headers = {"Authorization": f"token {token}"} if token else {}
        with closing(http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE)) as line:
            line.request(method, path, body, headers)
            answer = line.getresponse()
            return answer.status, answer.read().decode()

    def run_in_kernel(self, code):
        """What ``code`` prints in a new kernel of the kind that the tutorials ask for."""
        _, text = self.request("/api/kernels", method="POST", body='{"name": "python3"}')
        path = f"/api/kernels/{json.loads(text)['id']}/channels?token={self.token}"
        message = Session().msg("execute_request", {"code": code, "silent": False})
        address = f"ws://127.0.0.1:{self.port}{path}"
        with closing(websocket.create_connection(address, PATIENCE)) as channel:
            channel.send(json.dumps({**message, "channel": "shell"}, default=str))
            while True:
                reply = json.loads(channel.recv())
                assert reply["msg_type"] != "error", reply["content"]
                if reply["msg_type"] == "stream" and reply["content"]["name"] == "stdout":
                    return reply["content"]["text"].strip()

    def family(self):
        server = psutil.Process(self.process.pid)
        return [server, *server.children(recursive=True)]

    def addresses(self):
        """Where the server and its kernels listen."""
        sockets = (each for process in self.family() for each in process.net_connections())
        return {each.laddr.ip for each in sockets if each.status == psutil.CONN_LISTEN}

    def stop(self, number=signal.SIGTERM):
        """Send a signal, and return the exit status and the processes that outlive it."""
        family = self.family()
        self.process.send_signal(number)
        return self.process.wait(PATIENCE), psutil.wait_procs(family[1:], 10)[1]


@contextmanager
def serving(*command, **options):
    """Run a command until it prints its link."""
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "log")
        with log.open("w") as output:
            process = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=output, stderr=output, **options
            )
        try:
            deadline = time.monotonic() + PATIENCE
            link = None
            while link is None:
                assert process.poll() is None, log.read_text()
                assert time.monotonic() < deadline, log.read_text()
                time.sleep(0.1)
                link = _LINK.search(log.read_text())
            yield Server(process, log, link[0], int(link[1]), link[2], link[3])
        finally:
            process.terminate()
            with suppress(subprocess.TimeoutExpired):
                process.wait(30)
            process.kill()


def shows_widgets(page):
    """Whether a Voilà page ran its notebook to a widget, and shows none of its code."""
    return "application/vnd.jupyter.widget-view+json" in page and "_cli._page" not in page
