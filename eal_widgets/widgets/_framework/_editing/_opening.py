"""Opening the files that the user has uploaded or dropped."""

from eal_widgets._support.errors import EALError, collect_warnings
from eal_widgets.formats import parse_files
from eal_widgets.widgets._framework._state import SharedState
from eal_widgets.widgets._uploads import Files, cannot_read


def open_model(state: SharedState, files: Files) -> None:
    """Files that cannot be read change nothing."""
    try:
        with collect_warnings() as said:
            network = parse_files(files.items())
    except EALError as error:
        raise cannot_read(files, error) from error
    state.open_automatically(network, said)
