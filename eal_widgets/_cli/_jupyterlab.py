"""JupyterLab on a copy of the tutorials, for this user alone."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote

from jupyter_core.paths import jupyter_config_dir
from jupyterlab.commands import get_user_settings_dir, get_workspaces_dir
from jupyterlab.labapp import LabApp

from eal_widgets._cli._serving import Launch, OwnKernel, private_config, stop_on_signals
from eal_widgets._support.errors import EALError
from eal_widgets._support.words import printable
from eal_widgets.formats import write_atomically

_PACKAGE = Path(__file__).resolve().parents[1]
# Where a wheel puts them, and where they are in a checkout.
_HOMES = (_PACKAGE / "_tutorials", _PACKAGE.parent / "notebooks")


def find_tutorials() -> list[Path]:
    """The tutorials that came with the package, in reading order."""
    for home in _HOMES:
        found = sorted(home.glob("[0-9][0-9]_*.ipynb"))
        if found:
            return found
    raise EALError("This installation has no tutorials. Install the package again.")


def copy_missing(tutorials: list[Path], folder: Path) -> list[Path]:
    """Copy to ``folder`` the tutorials that it lacks, and return those."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        taken = {entry.name.casefold() for entry in folder.iterdir()}
    except OSError as error:
        cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise EALError(
            f"Cannot put the tutorials in {str(folder)!r}: {cause}. Name another folder."
        ) from error
    missing = [tutorial for tutorial in tutorials if tutorial.name.casefold() not in taken]
    for tutorial in missing:
        write_atomically(folder / tutorial.name, tutorial.read_bytes())
    return missing


def serve_lab(folder: Path, launch: Launch) -> None:
    """Serve the tutorials from ``folder`` until a signal or File > Shut Down."""
    tutorials = find_tutorials()
    copied = len(copy_missing(tutorials, folder))
    counts = f"{copied} copied, {len(tutorials) - copied} left as they were"
    print(printable(f"Tutorials in {str(folder)!r}: {counts}."))
    config = private_config("ServerApp", launch)
    config.ServerApp.root_dir = str(folder.resolve())
    config.ServerApp.allow_root = True
    config.ServerApp.kernel_spec_manager_class = OwnKernel
    config.LabApp.log_level = "ERROR"
    # The user's theme and open tabs are theirs to keep.
    config.LabApp.user_settings_dir = get_user_settings_dir()
    config.LabApp.workspaces_dir = get_workspaces_dir()
    with _without_config_files():
        server = LabApp.initialize_server(config=config)
    server.open_browser = False
    stop_on_signals(lambda: server.stop(from_signal=True))
    page = f"lab/tree/{quote(tutorials[0].name)}"
    server.io_loop.add_callback(launch.announce, "JupyterLab", page)
    server.start()


@contextmanager
def _without_config_files() -> Iterator[None]:
    """Too many settings can open a server to others for overriding them to be safe."""
    os.environ["JUPYTER_NO_CONFIG"] = "1"
    stand_in = jupyter_config_dir()  # Jupyter makes this empty folder and never removes it.
    try:
        yield
    finally:
        del os.environ["JUPYTER_NO_CONFIG"]
        shutil.rmtree(stand_in, ignore_errors=True)
