"""Controls that are tied both ways to an explorer's traits."""

from collections.abc import Callable, Iterable, Mapping
from itertools import islice
from typing import Any, TypeVar

import ipywidgets as w
import numpy as np

from eal_widgets.analysis import Goal, short_name
from eal_widgets.network import Network
from eal_widgets.plots import brief
from eal_widgets.widgets._framework._host import Host
from eal_widgets.widgets._framework._html import Text, titled
from eal_widgets.widgets._framework._snapshot import Snapshot, mean_of

W = TypeVar("W", bound=w.DOMWidget)
Options = Mapping[str, Any] | Iterable[tuple[str, Any]]

# The slider's stops: evenly spaced on a log scale, and rounded to two digits.
_NOISE_STOPS = np.unique([float(f"{noise:.2g}") for noise in np.geomspace(1e-4, 0.5, 149)])
# A longer menu makes the browser slow, and nobody scrolls through it.
_MAX_MENU_ENTRIES = 2_000
_MAX_MENU_LETTERS = 80  # A longer name would widen its menu past a laptop's screen.
_NONE = object()  # To a Dropdown, None means that no option is chosen.
_TIPS = {
    "Noise ξ": "The chance that a gene flips by accident in one step",
    "Attractor": "A state, or a cycle of states, that the network settles into",
    "Method": "How the result is computed",
    "Samples": "How many random start states are followed. More give narrower intervals",
    "Seed": "The same seed gives the same random numbers, and so the same estimate",
    "Steps": "One step is one update of all genes",
    "Repeats": "How many noisy updates start from each state",
    "Noise model": "How noise and the rules combine in one step",
    "Layout": "How the states are laid on the plane",
    "Root": "The attractor from which all the others derive",
    "Potential": "U = −ln of the share of time that a noisy cell spends in a state",
    "Random mixtures": "How many random mixtures of attractors are tried as the start",
    "Share": "What the bars measure, and what the mutants are ranked by",
    "Update": "Whether all genes follow their rules at once, or one at a time in random order",
    "Steps start from": "Only from attractors is the stationary distribution the share of cells",
    "Noisy cells begin in": "Where they rest as noise sets in. Start is for cells with no noise",
    "This cell": "One state, which Run follows. Another cell of the same start may end elsewhere",
    "Mutant": "The mutants that the model's file names",
    "Goal": "What the best mutant should do",
    "Time from": "The screen also gives the mean number of steps that this change takes",
}


def row(*children: w.Widget, kind: str = "row") -> w.Box:
    """Widgets side by side, wrapping when there is no room."""
    return w.Box(children).add_class(f"eal-{kind}")


def column(*children: w.Widget, kind: str = "column") -> w.Box:
    return w.VBox(children).add_class(f"eal-{kind}")


def field(label: str, *controls: w.Widget) -> w.Box:
    """Controls behind their label, which explains itself if it is jargon."""
    text = titled(label, _TIPS[label]) if label in _TIPS else label
    return row(Text(text, kind="label"), *controls, kind="field")


def labelled(names: Iterable[str]) -> dict[str, str]:
    """Names by their text in a menu, which is that of the figures unless two would be alike."""
    options: dict[str, str] = {}
    for name in dict.fromkeys(names):
        text = _menu_text(name)
        if text in options:
            text = name
        options[text] = name
    return options


def _menu_text(name: str) -> str:
    goal = Goal.parse_if_any(name)
    if goal is not None:  # A goal keeps its own words, however long its fate.
        return goal.respelled(lambda fate: brief(fate, _MAX_MENU_LETTERS)).text
    return brief(name, _MAX_MENU_LETTERS)


def set_visible(widget: w.DOMWidget, visible: object) -> None:
    widget.layout.display = None if visible else "none"


def set_class(widget: w.DOMWidget, css_class: str, present: object) -> None:
    """Give a widget a class of the style sheet, or take it away."""
    if present:
        widget.add_class(css_class)
    else:
        widget.remove_class(css_class)


class Popover:
    """A button that opens a box over the page. A click beside it, or Escape, closes it."""

    def __init__(self, label: str, *content: w.Widget, icon: str = "", tooltip: str = "") -> None:
        self.button = w.ToggleButton(description=label, icon=icon, tooltip=tooltip or label)
        self.sheet = column(*content, kind="sheet")
        self.box = row(self.button, self.sheet, kind="popover")

    def close(self) -> None:
        self.button.value = False


class Controls:
    """Makes controls for an explorer, or for one of its panels."""

    def __init__(self, host: Host) -> None:
        self.host = host
        self._explorer = host.explorer
        self._followers: list[Callable[[Snapshot], None]] = []  # Each renews one menu.
        self._writing: set[w.Widget] = set()  # The controls that ``put`` is setting just now.

    def put(self, control: w.Widget, **values: Any) -> None:
        """Set a control's traits without its handler taking that for the user's doing."""
        self._writing.add(control)
        try:
            for name, value in values.items():
                setattr(control, name, value)
        finally:
            self._writing.discard(control)

    def on_change(self, control: W, handler: Callable[[Any], None]) -> W:
        """Call ``handler(value)`` when the user changes a control, showing any error."""

        def changed(change: Any) -> None:
            if control not in self._writing:
                self.host.guard(handler)(change.new)

        control.observe(changed, "value")
        return control

    def bind(
        self,
        control: W,
        trait: str,
        *,
        to_control: Callable[[Any], Any] = lambda value: value,
        to_trait: Callable[[Any], Any] = lambda value: value,
    ) -> W:
        """Tie a control's value to a trait. A value that is refused springs back."""
        explorer = self._explorer
        moved_by_user = False

        def to_screen(change: Any = None) -> None:
            if not moved_by_user:  # Writing back would make a dragged slider jump.
                self.put(control, value=to_control(getattr(explorer, trait)))

        def to_explorer(value: Any) -> None:
            nonlocal moved_by_user
            moved_by_user = True
            try:
                setattr(explorer, trait, to_trait(value))
            except Exception:
                self.put(control, value=to_control(getattr(explorer, trait)))
                raise
            finally:
                moved_by_user = False

        to_screen()
        explorer.observe(to_screen, trait)
        return self.on_change(control, to_explorer).add_class(f"eal-trait-{trait}")

    def button(
        self, label: str, action: Callable[[], object], *, icon: str = "", tooltip: str = ""
    ) -> w.Button:
        button = w.Button(description=label, icon=icon, tooltip=tooltip or label)
        button.on_click(lambda _: self.host.guard(action)())
        return button

    def on_option(self, action: str, handler: Callable[[str], None]) -> None:
        """Call ``handler(value)`` for a click on an ``option`` in a text."""
        guarded = self.host.guard(handler)

        def take(message: dict[str, Any], buffers: object) -> None:
            if message["action"] == action:
                guarded(message["value"])

        self.host.page.listen("option", take)

    def toggles(self, trait: str, label: str, options: Options, tips: Iterable[str] = ()) -> w.Box:
        """A few choices side by side: ``{text: value}``."""
        buttons = w.ToggleButtons(options=_entries(options), tooltips=tuple(tips))
        self.bind(buttons, trait).add_class("eal-toggles")
        return field(label, buttons)

    def dropdown(
        self, trait: str, label: str, options: Options | Callable[[Snapshot], Options]
    ) -> w.Box:
        """A menu. Options given as ``options(now)`` are renewed with each result.

        While the trait's value is not among them, the first one shows.
        """
        menu = w.Dropdown(options=() if callable(options) else _entries(options))

        def shown(value: Any) -> Any:
            offered = [option for _, option in menu.options]
            if _to_option(value) in offered:
                return _to_option(value)
            return offered[0] if offered else None

        def renew(now: Snapshot) -> None:
            if callable(options):
                entries = _entries(options(now))
                if entries != menu.options:
                    self.put(menu, options=entries)
            self.put(menu, value=shown(getattr(self._explorer, trait)))

        self._followers.append(renew)
        self.bind(menu, trait, to_control=shown, to_trait=_from_option)
        return field(label, menu)

    def menu(self, trait: str) -> w.Dropdown:
        """A menu that sets a trait. With ``offer`` it shows the value that a panel really used."""
        menu = w.Dropdown().add_class(f"eal-trait-{trait}")
        return self.on_change(menu, lambda value: setattr(self._explorer, trait, value))

    def offer(self, menu: w.Dropdown, options: Iterable[str], value: str) -> None:
        """Fill a menu with names, and choose ``value``, which need not be among them."""
        names = [*islice(options, _MAX_MENU_ENTRIES), value]
        pairs = tuple(labelled(names).items())
        if pairs != menu.options:
            self.put(menu, options=pairs)
        self.put(menu, value=value)

    def offer_genes(self, menu: w.Dropdown, network: Network, genes: Iterable[str]) -> None:
        """Fill a menu with genes. Its choice stays for as long as they do."""
        pairs = tuple((short_name(network, gene), gene) for gene in genes)
        if pairs != menu.options:
            self.put(menu, options=pairs, index=0 if pairs else None)

    def attractors(self, label: str = "Attractor") -> w.Box:
        """A menu of the present attractors: the largest, and the selected one."""

        def options(now: Snapshot) -> Options:
            return labelled((*now.basins.names[:_MAX_MENU_ENTRIES], now.attractor.name))

        return self.dropdown("selected", label, options).add_class("eal-attractor-menu")

    def setter(self, trait: str, value: Any) -> Callable[[], None]:
        """Return an action for a button, which sets a trait to ``value``."""
        return lambda: setattr(self._explorer, trait, value)

    def checkbox(self, trait: str, label: str, tip: str = "") -> w.Checkbox:
        return self.bind(w.Checkbox(description=label, indent=False, tooltip=tip or label), trait)

    def number(self, trait: str, label: str) -> w.Box:
        """A box for a whole number."""
        return field(label, self.bind(w.IntText(), trait, to_control=lambda value: value or 0))

    def noise(self) -> w.Box:
        """The log slider, and a box for values beyond or between its stops."""

        def rounded(noise: Any) -> float:
            return float(f"{mean_of(noise):.3g}")

        def nearest_stop(noise: Any) -> int:
            return int(np.abs(_NOISE_STOPS - mean_of(noise)).argmin())

        def noise_at(stop: int) -> float:
            return float(_NOISE_STOPS[stop])

        # A FloatLogSlider rounds any value that it is sent and sends that back, as if dragged.
        slider = w.IntSlider(max=len(_NOISE_STOPS) - 1, readout=False)
        self.bind(slider, "noise", to_control=nearest_stop, to_trait=noise_at)
        box = self.bind(w.FloatText(step=None), "noise", to_control=rounded)
        return field("Noise ξ", slider, box)

    def follow(self, now: Snapshot) -> None:
        """Renew the menus whose options depend on the results."""
        for follower in self._followers:
            follower(now)


def _entries(options: Options) -> tuple[tuple[str, Any], ...]:
    pairs = options.items() if isinstance(options, Mapping) else options
    return tuple((text, _to_option(value)) for text, value in pairs)


def _to_option(value: Any) -> Any:
    return _NONE if value is None else value


def _from_option(option: Any) -> Any:
    return None if option is _NONE else option
