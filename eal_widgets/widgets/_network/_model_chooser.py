"""Choosing a model: an example or an uploaded file."""

from collections import Counter

import ipywidgets as w

from eal_widgets import examples
from eal_widgets.plots import shorten
from eal_widgets.widgets._framework._controls import Controls, field
from eal_widgets.widgets._framework._editing._opening import open_model
from eal_widgets.widgets._framework._host import Host
from eal_widgets.widgets._framework._state import plain_example
from eal_widgets.widgets._network._fate_panels import ConditionsPanel, FatesPanel, has_readouts
from eal_widgets.widgets._network._wiring_panel import WiringPanel
from eal_widgets.widgets._uploads import Files, upload_button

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
_UNDONE = "The edits that you undid"
# The menu is as wide as its longest entry, and must leave room for the model's name.
_MAX_LETTERS_IN_A_TITLE = 20
_MENU_TIP = "Open an example, or go back to a model of yours"
_UPLOAD_TIP = (
    "A saved study, rule text, SBML-qual, GINsim, AEON, cnet, Excel, or MaBoSS with its .cfg"
)


class ModelChooser:
    """The menu of models, and the upload button.

    Under the examples stand the user's own models: those that were opened, and edited examples.
    """

    def __init__(self, host: Host) -> None:
        self._host = host
        self._ui = Controls(host)
        menu = w.Dropdown(tooltip=_MENU_TIP).add_class("eal-trait-network")
        self._menu = self._ui.on_change(menu, self._choose)
        upload = upload_button(self._ui, "Upload a model", _UPLOAD_TIP, self.open_files)
        self.box = field("", self._menu, upload)
        host.state.watch(self._fill_menu)
        self._fill_menu()

    def open_files(self, files: Files) -> None:
        with self._host.held():
            open_model(self._host.state, files)
            self._host.explorer.panel = FatesPanel.name

    def _fill_menu(self) -> None:
        values, history = self._host.state.values, self._host.state.history
        own = {number: moment.values["network"] for number, moment in history.models_left.items()}
        example = plain_example(values)
        if example is None:
            own[values["model_number"]] = values["network"]

        entries: list[tuple[str, str | int]] = [(text, name) for name, text in _EXAMPLES.items()]
        met: Counter[str] = Counter()
        for number in sorted(own):
            title = shorten(own[number].name or "no name", _MAX_LETTERS_IN_A_TITLE)
            met[title] += 1
            if met[title] > 1:
                title += f" ({met[title]})"
            entries.append((f"Yours: {title}", number))
        if history.undone is not None:
            entries.append((_UNDONE, _UNDONE))
        if tuple(entries) != self._menu.options:
            self._ui.put(self._menu, options=entries)
        self._ui.put(self._menu, value=example or values["model_number"])

    def _choose(self, entry: str | int) -> None:
        state = self._host.state
        explorer = self._host.explorer
        with self._host.held():
            if isinstance(entry, int):
                state.return_to(state.history.models_left[entry])
            elif entry in _OF_THE_PAPER:
                state.open_as_in_paper(getattr(examples, entry)())
            elif entry in _EXAMPLES:
                state.open_automatically(getattr(examples, entry)())
            elif state.history.undone is not None:
                state.return_to(state.history.undone)

            if has_readouts(state.now()):
                explorer.panel = FatesPanel.name
            elif explorer.panel in (FatesPanel.name, ConditionsPanel.name):
                explorer.panel = WiringPanel.name
