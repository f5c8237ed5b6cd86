"""The explorers as a Voilà page, for this user alone."""

import asyncio
import json
import os
from pathlib import Path
from typing import Any

import nbformat
from tornado.web import RequestHandler
from voila.app import Voila

from eal_widgets._cli._abandoned import end_abandoned_kernels
from eal_widgets._cli._page import MODEL_VARIABLE
from eal_widgets._cli._serving import Launch, OwnKernel, private_config, stop_on_signals

_CELL = "from eal_widgets._cli._page import show\nshow()"
_TEMPLATES = Path(__file__).with_name("templates")


class _Server(Voila):
    launch: Launch
    template_paths: list[str]

    def load_config_file(self, *args: Any, **kwargs: Any) -> None:
        """Read none: they can lift the token, and Voilà runs any voila.py in the current folder."""

    def setup_template_dirs(self) -> None:
        super().setup_template_dirs()
        self.template_paths = [str(_TEMPLATES), *self.template_paths]

    def launch_browser(self) -> None:
        """Voilà calls this once it listens. Its own version leaves out the token."""
        loop = asyncio.get_event_loop()
        stop_on_signals(lambda: loop.call_soon_threadsafe(loop.stop))
        end_abandoned_kernels(self.kernel_manager)
        self.launch.announce("The explorer")


def _set_xsrf_cookie(handler: RequestHandler, **_: object) -> None:
    """A page that is left ends its kernel with this cookie, which Voilà itself never sets."""
    handler.xsrf_token  # noqa: B018 (Tornado sets the cookie when the token is first read.)


def serve_app(model: str, encoding: str | None, is_classic: bool, launch: Launch) -> None:
    """Serve the explorers on ``model``, an example's name or an absolute path, until a signal."""
    # The page's code never changes: the model reaches the kernel as data.
    os.environ[MODEL_VARIABLE] = json.dumps([model, encoding, is_classic])
    root = launch.scratch / "page"
    root.mkdir()
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(_CELL)])
    notebook.metadata.title = "Epigenetic attractors landscape"
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "", "language": "python"}
    nbformat.write(notebook, root / "explorer.ipynb")
    config = private_config("Voila", launch)
    config.Voila.token = launch.token
    config.Voila.notebook_path = str(root / "explorer.ipynb")
    config.Voila.connection_dir_root = str(launch.scratch)
    config.Voila.tornado_settings = {"allow_remote_access": False}
    config.VoilaConfiguration.file_allowlist = []
    config.VoilaConfiguration.allow_template_override = "NO"
    config.VoilaConfiguration.kernel_spec_manager_class = OwnKernel
    config.VoilaConfiguration.allow_theme_override = "NO"  # The page itself reads ?theme=.
    config.VoilaConfiguration.prelaunch_hook = _set_xsrf_cookie
    server = _Server(config=config)
    server.launch = launch
    server.initialize([])
    server.start()
