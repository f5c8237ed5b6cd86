"""The menu of the start: which cells are followed, and beside that, where they go."""

from collections.abc import Callable
from typing import Any

from markupsafe import Markup

from eal_widgets._support.words import listing
from eal_widgets.analysis import (
    OF_THE_FILE,
    StartingCells,
    cells_of,
    has_own_start,
    is_fate_name,
    resolved_of,
    short_name,
)
from eal_widgets.chains import MAX_SHOWN, POOL
from eal_widgets.network import (
    Network,
    named_population,
    own_genes,
    parts_of,
    settings_of,
    source_of_start,
)
from eal_widgets.plots import OTHER, attractor_colors, shorten
from eal_widgets.widgets._framework._choice_bar._menu_parts import (
    MAX_LETTERS_ON_A_BUTTON,
    button_group,
    gene_buttons,
    next_level,
    set_label,
)
from eal_widgets.widgets._framework._controls import Controls, Popover, row, set_class
from eal_widgets.widgets._framework._html import Text, chip, join, option, table, tag
from eal_widgets.widgets._framework._shares import (
    FATE,
    FROM_START,
    LONG_RUN,
    CellShares,
    from_start_words,
    long_run_words,
    share_bar,
    shares_of_start,
)
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._framework._study_choices import thawed

_RANDOM_TIP = "Every gene is on or off by chance"
_AT_REST_TIP = "These cells stay as they are until you change the condition or fix a gene"
# The label in the bar has room for this many names.
_MAX_NAMES_IN_LABEL = 3


class StartMenu:
    """Sets the ``start_cells`` trait. ``on_choice`` is called when the user has done so."""

    def __init__(self, ui: Controls, on_choice: Callable[[], None]) -> None:
        self._host = ui.host
        self._on_choice = on_choice
        self._choices = Text(kind="start-choices")
        self._outcome = Text(kind="start-outcome")
        self._menu = Popover("Start", row(self._choices, self._outcome, kind="start-sheet"))
        self.box = self._menu.box.add_class("eal-start")
        ui.on_option("random start", lambda _: self._choose(None))
        ui.on_option("start", self._choose)
        ui.on_option("start gene", self._switch_gene)

    def show(self, now: Snapshot) -> None:
        model = now.network.wild_type()
        cells = _cells_at_hand(now)
        words = cells.words if cells is not None else _title(now)
        set_label(self._menu, f"Start: {_title(now)}", f"The cells that are followed: {words}")

        levels = _levels(model, cells)
        held = now.network.fixed
        free = [name for name, parts in own_genes(model.genes).items() if parts[0] not in held]
        shown = {gene: levels[gene] for gene in sorted(free, key=str.casefold)}
        self._choices.say(
            button_group("Which cells do you follow?", _named_buttons(now)),
            button_group("Cells at rest in a fate", _fate_buttons(now)),
            button_group(
                "Or click the genes that are on", gene_buttons("start gene", model, shown)
            ),
        )

    def show_outcome(self, now: Snapshot | None) -> None:
        """``now`` has the traits of the result on the screen, or is None while there is none."""
        set_class(self._outcome, "eal-waiting", now is None)
        if now is None:
            return
        shares = shares_of_start(now)
        if shares is None:
            self._outcome.say(tag("div", "Choose a start to see where it goes.", kind="muted"))
        else:
            self._outcome.say(_outcome_table(shares, now))

    def _choose(self, start: Any) -> None:
        with self._host.held():
            self._host.explorer.start_cells = start
            self._on_choice()

    def _switch_gene(self, gene: str) -> None:
        """Change one gene of the present start. From random states, all the others are off."""
        now = self._host.now()
        model = now.network.wild_type()
        cells = _cells_at_hand(now)
        levels = _levels(model, cells)
        levels[gene] = next_level(model, gene, levels[gene])

        parts = own_genes(model.genes)
        # The condition has its own menu, and a start that repeated it would clash with the next.
        levels = {name: at for name, at in levels.items() if parts[name][0] not in now.inputs}
        if all(level in (0, len(parts[name])) for name, level in levels.items()):
            on = [name for name, level in levels.items() if level]
            # An input that the present list turns on would go off if the next list lacked it.
            listed = now.start_cells if isinstance(now.start_cells, tuple) else ()
            self._choose(on + [name for name in listed if _is_input_on(now, name)])
            return

        chances: dict[str, float] = {}
        for name, level in levels.items():
            if level is not None:
                chances[name] = level
            elif cells is not None and len(parts[name]) == 1 and cells.cells.says(name):
                chances[name] = cells.cells.chance_on(name)
        self._choose(chances)


def _is_input_on(now: Snapshot, name: str) -> bool:
    return all(now.inputs.get(part) for part in parts_of(now.network.genes, name))


def _cells_at_hand(now: Snapshot) -> StartingCells | None:
    """The cells of the present start. Those of a fate are known only once a study has them."""
    if _is_random(now):
        return None
    start = thawed(now.start_cells)
    study = now.latest_study
    if study is not None and study.start == start:
        return resolved_of(study).start
    return cells_of(now.network.wild_type(), start)


def _levels(model: Network, cells: StartingCells | None) -> dict[str, int | None]:
    """Each gene's level in these cells, or None if they differ. Without cells, all are off."""
    levels: dict[str, int | None] = {}
    for name, parts in own_genes(model.genes).items():
        chances = [0.0 if cells is None else cells.cells.chance_on(part) for part in parts]
        is_certain = all(chance in (0, 1) for chance in chances)
        levels[name] = int(sum(chances)) if is_certain else None
    return levels


def _start_of_file(now: Snapshot) -> StartingCells | None:
    network = now.depend_on("network")

    def read() -> StartingCells | None:
        return cells_of(network.wild_type(), OF_THE_FILE)

    # Equal networks may differ in their starts, so the key tells them apart by identity.
    return now.cached("start of the file", (network, id(network)), read, keep=1)


def _is_start_of_file(now: Snapshot) -> bool:
    if now.start_cells == OF_THE_FILE:
        return True
    of_file = _start_of_file(now)
    return of_file is not None and thawed(now.start_cells) == of_file.value


def _is_random(now: Snapshot) -> bool:
    """A file's start counts as random states if all that it gives is the condition."""
    if now.start_cells is None:
        return True
    return _is_start_of_file(now) and not has_own_start(now.network.wild_type())


def _title(now: Snapshot) -> str:
    """The start in two or three words."""
    start = now.start_cells
    model = now.network.wild_type()
    if _is_random(now):
        return "random"
    if _is_start_of_file(now):
        states = settings_of(model).simulation.states
        return listing(states, _MAX_NAMES_IN_LABEL) if states else "the file's"
    if is_fate_name(model, start):
        return f"at rest in {start}"
    if isinstance(start, str):
        return start

    levels = _levels(model, _cells_at_hand(now))
    free = {name: at for name, at in levels.items() if name not in now.inputs}
    on = [short_name(model, name) for name, level in free.items() if level]
    if len(on) > _MAX_NAMES_IN_LABEL:
        return f"{len(on)} genes on"
    if on:
        return f"{', '.join(on)} on"
    return "partly random" if None in free.values() else "all off"


def _named_buttons(now: Snapshot) -> list[Markup]:
    """Random states, the file's start, and the states that the file names."""
    model = now.network.wild_type()
    start = now.start_cells
    states = list(model.named_states)
    of_file = _start_of_file(now) if has_own_start(model) else None
    is_random = _is_random(now)
    buttons = [option("random start", "", "Random states", pressed=is_random, tip=_RANDOM_TIP)]
    is_chosen = _is_start_of_file(now)
    # If the file's start is just one of its states, that state's button stands for it.
    in_simulation = settings_of(model).simulation.states
    if of_file and in_simulation and named_population(model, in_simulation[0]) == of_file.cells:
        if is_chosen:
            start = in_simulation[0]
    elif of_file is not None:
        tip = f"It is {source_of_start(model)}"
        buttons.append(option("start", OF_THE_FILE, "The file's start", pressed=is_chosen, tip=tip))
    for name in states:
        text = shorten(name, MAX_LETTERS_ON_A_BUTTON)
        buttons.append(option("start", name, text, pressed=start == name, tip=f"The state {name}"))
    return buttons


def _fate_buttons(now: Snapshot) -> list[Markup]:
    """The fates that are known without computing: those of the last study, or the phenotypes."""
    model = now.network.wild_type()
    study = now.latest_study
    if study is None:
        colors = {}
        fates = list(model.phenotypes)
    else:
        basins = study.basins
        colors = now.cached("colors of the last study", basins, lambda: attractor_colors(basins))
        fates = [attractor.phenotype or attractor.name for attractor in basins]

    buttons = []
    for fate in list(dict.fromkeys(fates))[:MAX_SHOWN]:
        if fate != POOL and is_fate_name(model, fate):  # A named state comes before its fate.
            name = chip(fate, colors.get(fate, OTHER)) if colors else fate
            is_chosen = now.start_cells == fate
            buttons.append(option("start", fate, name, pressed=is_chosen, tip=_AT_REST_TIP))
    return buttons


def _outcome_table(shares: CellShares, now: Snapshot) -> Markup:
    rows = []
    for well, row_of_well in shares.table.iterrows():
        color = now.colors.get(well, OTHER)
        cells = [
            chip(well, color, marks=now.marks),
            share_bar(row_of_well["from_start"], color, from_start_words(row_of_well)),
            long_run_words(row_of_well),
        ]
        rows.append(cells)
    legend = now.marks.among(shares.table.index).legend
    return join([table([FATE, FROM_START, LONG_RUN], rows), tag("div", legend, kind="caption")])
