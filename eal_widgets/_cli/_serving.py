"""What the two servers share: a private address, the browser, and a clean stop."""

import errno
import logging
import os
import secrets
import signal
import socket
import sys
import threading
import webbrowser
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import zmq
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_server.services.kernels.kernelmanager import MappingKernelManager
from markupsafe import Markup
from tornado.ioloop import PeriodicCallback
from traitlets.config import Config

from eal_widgets._support.errors import EALError

LOOPBACK = "127.0.0.1"
_FORWARDING_PAGE = Markup('<meta http-equiv="refresh" content="0;url={}">')
# Ctrl-C then seems to act at once, and an idle server still does next to nothing.
_WAKING_MILLISECONDS = 200


def choose_port(asked: int | None, usual: int) -> int:
    """The port asked for, if it is free. Unasked, ``usual`` or else any free port."""
    try:
        with socket.create_server((LOOPBACK, usual if asked is None else asked)) as trial:
            return trial.getsockname()[1]
    except OSError as error:
        if asked is None:
            return choose_port(0, usual)
        cause = "is in use" if error.errno == errno.EADDRINUSE else "cannot be opened"
        raise EALError(f"Port {asked} {cause}. Choose another, or leave out --port.") from error


@dataclass(frozen=True)
class Launch:
    """One run of a server. ``scratch`` is a private folder that lasts as long as the run."""

    port: int
    browser: bool
    scratch: Path
    token: str = field(default_factory=lambda: secrets.token_hex(24), repr=False)

    def announce(self, title: str, page: str = "") -> None:
        """Print the link to a server that now listens, and open it if there is a desktop."""
        link = f"http://{LOOPBACK}:{self.port}/{page}?token={self.token}"
        print(f"{title} is running. Open this link, and press Ctrl-C here to stop:")
        print(f"\n    {link}\n", flush=True)
        if self.browser and _has_desktop():
            # Other users can read a browser's command line, so the token goes in a file.
            forward = self.scratch / "open.html"
            forward.write_text(_FORWARDING_PAGE.format(link))
            threading.Thread(target=webbrowser.open, args=[forward.as_uri()], daemon=True).start()


@contextmanager
def launching(port: int | None, usual_port: int, browser: bool) -> Iterator[Launch]:
    port = choose_port(port, usual_port)
    with TemporaryDirectory(prefix="eal-widgets-", ignore_cleanup_errors=True) as scratch:
        yield Launch(port, browser, Path(scratch))


def stop_on_signals(stop: Callable[[], object]) -> None:
    """Call ``stop``, once, on Ctrl-C, on SIGTERM or when the terminal closes."""
    pending = [stop]

    def stop_once(*_: object) -> None:
        if pending:
            pending.pop()()

    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
        number = getattr(signal, name, None)
        # Under nohup the hang-up is ignored, and must stay so.
        if number and (name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN):
            signal.signal(number, stop_once)
    # On Windows a signal does not wake a sleeping event loop, and Python then does not act on it.
    PeriodicCallback(lambda: None, _WAKING_MILLISECONDS).start()


def _has_desktop() -> bool:
    # Without one, webbrowser would start a text browser on top of the printed link.
    named = any(os.environ.get(name) for name in ("BROWSER", "DISPLAY", "WAYLAND_DISPLAY"))
    return named or sys.platform in ("darwin", "win32")


class OwnKernel(KernelSpecManager):
    """Offers this interpreter as "python3". A registered one may lack the package."""

    def _kernel_dirs_default(self) -> list[str]:
        return []


def private_config(server: str, launch: Launch) -> Config:
    """Settings under which the ``server`` class listens where ``launch`` says, and says little."""
    logging.getLogger("tornado").setLevel(logging.ERROR)
    address = {"ip": LOOPBACK, "port": launch.port, "port_retries": 0, "log_level": "ERROR"}
    sections: dict[str, Any] = {
        server: address,
        "IdentityProvider": {"token": launch.token},
        # The login page would otherwise offer to write a password to the user's configuration.
        "PasswordIdentityProvider": {"allow_password_change": False},
    }
    # Where Jupyter can, it then hides a kernel's output from the machine's other users.
    if "transport_encryption" in MappingKernelManager.class_trait_names() and zmq.has("curve"):
        sections["MappingKernelManager"] = {"transport_encryption": "auto"}
    return Config(sections)
