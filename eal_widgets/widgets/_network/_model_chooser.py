"""Choosing a model: an example or an uploaded file."""

from collections.abc import Callable
from functools import partial

import ipywidgets as w

from eal_widgets import examples
from eal_widgets._support.errors import EALError, collect_warnings
from eal_widgets.formats import parse_files
from eal_widgets.network import Network
from eal_widgets.widgets._framework._code import example_name
from eal_widgets.widgets._framework._controls import Controls, field
from eal_widgets.widgets._framework._host import Host
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._network._fate_panels import ConditionsPanel, FatesPanel, has_readouts
from eal_widgets.widgets._network._wiring_panel import WiringPanel
from eal_widgets.widgets._uploads import cannot_read, upload_button

_TITLES = {
    "cancer": "Cancer cells",
    "root": "Root stem cells",
    "flower": "Floral organs",
    "mapk": "MAPK signalling",
    "myeloid": "Myeloid blood cells",
    "cell_death": "Cell death",
    "gastric_cancer": "Gastric cancer",
    "lymphoid_myeloid": "B cells and macrophages",
}
_EXAMPLES = {name: title for name, title in _TITLES.items() if name in examples.__all__}
# These open with the paper's choices. Their own update and start are the paper's anyway.
_OF_THE_PAPER = ("cancer", "root", "flower")
_OWN = "Your own model"
_BEFORE = "Your model before"
_UPLOAD_TIP = (
    "A saved study, rule text, SBML-qual, GINsim, AEON, cnet, Excel, or MaBoSS with its .cfg"
)


class ModelChooser:
    """The menu of models, and the upload button.

    The user's own model stays in the menu while an example is open, as does the one before it.
    """

    def __init__(self, host: Host) -> None:
        self._host = host
        self._ui = Controls(host)
        self._shown: Network | None = None
        self._example: str | None = None  # The name of the example in view, if it is one.
        # Each of these brings back a model of the user's, with the choices that it had.
        self._open_own: Callable[[], None] | None = None
        self._open_before: Callable[[], None] | None = None

        menu = w.Dropdown(tooltip="Open an example").add_class("eal-trait-network")
        self._menu = self._ui.on_change(menu, self._choose)
        upload = upload_button(self._ui, "Upload a model", _UPLOAD_TIP, self._open_files)
        self.box = field("", self._menu, upload)

    def show(self, now: Snapshot) -> None:
        """Bring the menu up to date with the model in view."""
        network = now.depend_on("network")
        if network is not self._shown:
            was_example = self._example is not None
            self._shown = network
            self._example = example_name(network)
            # An example that is edited becomes the user's own model, and must not oust theirs.
            if was_example and self._example is None:
                self._open_before = self._open_own or self._open_before
        if self._example is None:
            state = self._host.state
            self._open_own = partial(state.restore, state.values)
        self._fill_menu()

    def offer_own(self, open_own: Callable[[], None]) -> None:
        """Put in the menu a model that was open before the page was reloaded."""
        self._open_own = open_own
        self._fill_menu()

    def _fill_menu(self) -> None:
        options = [(text, name) for name, text in _EXAMPLES.items()]
        if self._open_own is not None:
            options.append((_OWN, _OWN))
        if self._open_before is not None:
            options.append((_BEFORE, _BEFORE))
        if tuple(options) != self._menu.options:
            self._ui.put(self._menu, options=options)
        self._ui.put(self._menu, value=self._example or _OWN)

    def _choose(self, entry: str) -> None:
        state = self._host.state
        explorer = self._host.explorer
        with self._host.held():
            if entry == _BEFORE:
                self._open_own, self._open_before = self._open_before, self._open_own
            if entry in _OF_THE_PAPER:
                state.update({"network": getattr(examples, entry)(), "samples": None}, ())
            elif entry in _EXAMPLES:
                state.open_automatically(getattr(examples, entry)())
            elif self._open_own is not None:
                self._example = None
                self._open_own()

            if has_readouts(state.now()):
                explorer.panel = FatesPanel.name
            elif explorer.panel in (FatesPanel.name, ConditionsPanel.name):
                explorer.panel = WiringPanel.name

    def _open_files(self, files: dict[str, bytes]) -> None:
        try:
            with collect_warnings() as warnings:
                network = parse_files(files.items())
        except EALError as error:
            raise cannot_read(files, error) from error
        self._open_before = self._open_own
        with self._host.held():
            self._host.state.open_automatically(network, warnings)
            self._host.explorer.panel = FatesPanel.name
