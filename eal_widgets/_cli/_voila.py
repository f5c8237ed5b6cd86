"""The explorers as a Voilà page, for this user alone."""

import asyncio
import json
import os
from typing import Any

import nbformat
from voila.app import Voila

from eal_widgets._cli._page import MODEL_VARIABLE
from eal_widgets._cli._serving import Launch, OwnKernel, private_config, stop_on_signals

_CELL = "from eal_widgets._cli._page import show\nshow()"
_ABANDONED_SECONDS = 600


class _Server(Voila):
    launch: Launch

    def load_config_file(self, *args: Any, **kwargs: Any) -> None:
        """Read none: they can lift the token, and Voilà runs any voila.py in the current folder."""

    def launch_browser(self) -> None:
        """Voilà calls this once it listens. Its own version leaves out the token."""
        loop = asyncio.get_event_loop()
        stop_on_signals(lambda: loop.call_soon_threadsafe(loop.stop))
        self.launch.announce("The explorer")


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
    # Each visit starts a kernel. End those whose page has gone without saying so.
    config.MappingKernelManager.cull_idle_timeout = _ABANDONED_SECONDS
    server = _Server(config=config)
    server.launch = launch
    server.initialize([])
    server.start()
