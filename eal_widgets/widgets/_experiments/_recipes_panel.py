"""The panel of recipes: the genes to hold that bring cells from one fate to another."""

import io
from functools import partial
from math import comb
from typing import ClassVar, NamedTuple

import pandas as pd
from markupsafe import Markup
from matplotlib.figure import Figure

from eal_widgets._support.errors import EALError
from eal_widgets._support.limits import MAX_MUTANTS
from eal_widgets._support.words import counted, percent
from eal_widgets.analysis import NONE_ON, Step, Study
from eal_widgets.chains import POOL
from eal_widgets.plots import MAX_RECIPES, OTHER, plot_recipes, recipes_size
from eal_widgets.widgets._experiments._bench import bench_lines, bench_of, remembered
from eal_widgets.widgets._experiments._timeline import Timeline
from eal_widgets.widgets._experiments._treatment_panels import TimelinePanel
from eal_widgets.widgets._framework._canvas import SAVED_DPI
from eal_widgets.widgets._framework._code import keywords
from eal_widgets.widgets._framework._controls import field, row, set_visible
from eal_widgets.widgets._framework._html import Text, chip, join, option, table, tag, titled
from eal_widgets.widgets._framework._panel import Files, Panel, Parts, Tables
from eal_widgets.widgets._framework._shares import share_bar, share_words
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._framework._status import in_words
from eal_widgets.widgets._framework._traits import CellType, Count
from eal_widgets.widgets._records import Plan

_MAX_GENES = 3
_SUCCESSES = (25, 50, 75, 90, 99, 100)
# A longer table makes the browser slow. The download has every row.
_MAX_ROWS = 300

_HOLD = titled("Hold these genes", "They are held until the cells settle, and then released")
_SUCCESS = titled("Success", "The share of the cells that then end in the target")
_OPEN_TIP = "Open this recipe as an experiment"


class Search(NamedTuple):
    """The arguments of ``Study.recipes``."""

    target: str
    start: str
    up_to: int
    min_success: float


class Found(NamedTuple):
    fates: list[str]
    search: Search | None  # None if there is only one fate.
    recipes: pd.DataFrame | None = None
    why_none: str = ""


def _fates(study: Study) -> list[str]:
    """The wells. The one with no readout on is seldom a cell type, so it comes last."""
    wells = [name for name in study.chain.names if name != POOL]
    return sorted(wells, key=lambda name: name == NONE_ON)


def _search_of(now: Snapshot) -> Search | None:
    return _search_among(_fates(bench_of(now)), now)


def _search_among(fates: list[str], now: Snapshot) -> Search | None:
    """Until the user chooses, from the first fate to the second."""
    if len(fates) < 2:
        return None
    start = now.recipe_start if now.recipe_start in fates else fates[0]
    others = [fate for fate in fates if fate != start]
    target = now.recipe_target if now.recipe_target in others else others[0]
    up_to = min(now.recipe_up_to, _sizes(now)[-1])
    return Search(target, start, up_to, now.recipe_success / 100)


def recipes_of(now: Snapshot) -> pd.DataFrame:
    search = _search_of(now)
    if search is None:
        raise EALError(
            "There is one fate, so a recipe has nowhere else to lead.",
            "choose another condition, or more readouts",
        )
    return remembered(now, "recipes", search, lambda: bench_of(now).recipes(*search))


def _count_sets(now: Snapshot, up_to: int) -> int:
    genes = len(now.network.genes)
    return sum(comb(genes, size) * 2**size for size in range(1, up_to + 1))


def _sizes(now: Snapshot) -> list[int]:
    """The numbers of genes whose sets are few enough to search."""
    larger = range(2, _MAX_GENES + 1)
    return [1, *(size for size in larger if _count_sets(now, size) <= MAX_MUTANTS)]


class RecipesPanel(Panel):
    name = "recipes"
    title = "Recipes"
    hint = "Which genes, held for a while and then released, turn one fate into another for good?"
    takes_estimates = False
    traits: ClassVar = {
        "recipe_start": CellType(help="The fate in which the cells of a recipe begin."),
        "recipe_target": CellType(help="The fate to bring them to."),
        "recipe_up_to": Count(2, most=_MAX_GENES, help="The most genes in a recipe."),
        "recipe_success": Count(90, most=100, help="The least success of a recipe, in percent."),
    }

    def build(self) -> Parts:
        self._found: Found | None = None
        self._start = self.ui.menu("recipe_start")
        self._target = self.ui.menu("recipe_target")

        def successes(now: Snapshot) -> dict[str, int]:
            return {f"{each}%": each for each in sorted({*_SUCCESSES, now.recipe_success})}

        def sizes(now: Snapshot) -> dict[str, int]:
            # The first entry stands in for a size that is too large for this model.
            return {counted(size, "gene"): size for size in reversed(_sizes(now))}

        self._controls = row(
            field("From", self._start),
            field("to", self._target),
            self.ui.dropdown("recipe_up_to", "with up to", sizes),
            self.ui.dropdown("recipe_success", "in at least", successes),
        )
        self._words = Text(result=True)
        self._list = Text(kind="listing", result=True).add_class("eal-recipes")
        self.ui.on_option("recipe", self._open)
        return [self._controls, self._words, self._list]

    def prepare(self, now: Snapshot) -> None:
        # The menus must work during a search, and after one has been cancelled.
        if now.latest_study is not None:
            self._fill_menus(_fates(now.latest_study), now)

    def compute(self, now: Snapshot) -> Found:
        fates, search = _fates(bench_of(now)), _search_of(now)
        try:
            return Found(fates, search, recipes_of(now))
        except EALError as error:  # The menus must go on working, to choose another search.
            return Found(fates, search, why_none=in_words(error))

    def show(self, found: Found, now: Snapshot) -> None:
        self._found = found
        self._fill_menus(found.fates, now)
        if found.recipes is None or found.search is None:
            self._words.say(found.why_none)
            self._list.say(tag("div"))
        else:
            self._words.say(_summary(found.search, found.recipes, now))
            self._list.say(_rows(found.recipes, now.colors.get(found.search.target, OTHER)))

    def tables(self, found: Found, now: Snapshot) -> Tables:
        if found.recipes is None or found.search is None:
            return {}
        about = {"start": found.search.start, "target": found.search.target}
        recipes = found.recipes.drop(columns="hold").assign(**about)
        return {_title(found.search): recipes.copy}

    def files(self, found: Found, now: Snapshot) -> Files:
        if found.recipes is None or found.search is None or found.recipes.empty:
            return {}
        draw = partial(_figure, found.recipes, now)
        return {f"{_title(found.search)}.{kind}": partial(draw, kind) for kind in ("png", "svg")}

    def code(self, now: Snapshot) -> str:
        search = _search_of(now)
        if search is None:
            return "\n".join([*bench_lines(now), "eal.show(study.table())"])
        options = search._asdict()
        lines = [
            *bench_lines(now),
            f"recipes = study.recipes({options.pop('target')!r}{keywords(**options)})",
            "eal.show(recipes)",
            "eal.plot_recipes(recipes)",
        ]
        return "\n".join(lines)

    def _fill_menus(self, fates: list[str], now: Snapshot) -> None:
        search = _search_among(fates, now)
        set_visible(self._controls, search)
        if search is not None:
            self.ui.offer(self._start, fates, search.start)
            others = (fate for fate in fates if fate != search.start)
            self.ui.offer(self._target, others, search.target)
        self.ui.follow(now)

    def _open(self, row_number: str) -> None:
        found = self._found
        # While another result is on its way, the rows in view are not its own.
        if not self.host.is_up_to_date or found is None or found.recipes is None:
            return
        assert found.search is not None
        recipe = found.recipes.iloc[int(row_number)]
        plan = Plan((Step(recipe["hold"]),), found.search.start)
        with self.host.held():
            self.host.part(Timeline).add(f"{found.search.start} to {found.search.target}", plan)
            self.explorer.panel = TimelinePanel.name


def _title(search: Search) -> str:
    return f"Recipes from {search.start} to {search.target}"


def _summary(search: Search, recipes: pd.DataFrame, now: Snapshot) -> Markup:
    start, target = (
        chip(fate, now.colors.get(fate, OTHER), marks=now.marks)
        for fate in (search.start, search.target)
    )
    move = join(
        [f"at least {percent(search.min_success)} of the cells from ", start, " to ", target]
    )
    if recipes.empty:
        opening = f"No set of up to {counted(search.up_to, 'gene')} brings "
        return join([opening, move, ". Allow more genes, or ask for less success."])
    verb = "brings" if len(recipes) == 1 else "bring"
    advice = " Click one to open it as an experiment."
    if len(recipes) > _MAX_ROWS:
        advice += f" The first {_MAX_ROWS} are listed, and the download has all."
    count = counted(len(recipes), "recipe")
    return join([f"{count} {verb} ", move, ".", tag("span", advice, kind="muted")])


def _rows(recipes: pd.DataFrame, color: str) -> Markup:
    if recipes.empty:
        return tag("div")
    rows = []
    for position, (words, recipe) in enumerate(recipes.head(_MAX_ROWS).iterrows()):
        numbers = recipe[["success", "low", "high"]].tolist()
        button = option("recipe", str(position), words, tip=_OPEN_TIP)
        rows.append([button, share_bar(numbers[0], color, share_words(*numbers))])
    return table([_HOLD, _SUCCESS], rows)


def _figure(recipes: pd.DataFrame, now: Snapshot, kind: str) -> bytes:
    figure = Figure(recipes_size(min(len(recipes), MAX_RECIPES)), layout="constrained")
    plot_recipes(recipes, ax=figure.add_subplot(), colors=now.colors)
    file = io.BytesIO()
    figure.savefig(file, format=kind, dpi=SAVED_DPI, facecolor="white")
    return file.getvalue()
