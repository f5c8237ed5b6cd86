"""How the paper's two algorithms approach each other and the exact matrix."""

from typing import Any

import pandas as pd

from eal_widgets._support.errors import EALError
from eal_widgets._support.limits import MAX_UPDATES_IN_A_CONVERGENCE_RUN
from eal_widgets.chains import convergence
from eal_widgets.dynamics import DEFAULT_UPDATE, update_named
from eal_widgets.plots import ALGORITHMS, FONT_SIZE, MAX_EXACT, ConvergenceView, number
from eal_widgets.widgets._framework._code import keywords
from eal_widgets.widgets._framework._panel import Parts, Tables
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._transitions._chain_panel import ChainPanel

_HEIGHT = 370
# What each of the three figures measures the error against.
_REFERENCES = ("own", "other", "exact")
_USUAL_REPEATS = (1, 3, 10, 30, 100, 300, 1000)
# A line needs two points, so the first two runs are made however large the network is.
_MIN_RUNS = 2


def convergence_of(now: Snapshot) -> pd.DataFrame:
    """The errors of both algorithms at the present noise and seed."""
    if not update_named(now.update).has_one_future:
        raise EALError(
            "The paper's two algorithms update all genes at once.", f"choose {DEFAULT_UPDATE.label}"
        )
    if now.estimated:
        raise EALError(
            "This panel compares with the exact matrix, which needs every state to be followed. "
            "Fix genes until the network is small enough for that."
        )
    basins = now.basins
    if len(basins) > MAX_EXACT:
        raise EALError(
            f"{len(basins):,} attractors are too many for this panel; the most is {MAX_EXACT}. "
            "Fix inputs to leave fewer."
        )
    options = _convergence_options(now)
    key = (basins, *options.items())
    return now.cached("convergence", key, lambda: convergence(basins, **options))


def _state_count(now: Snapshot) -> int:
    return 2 ** len(now.network.free_genes)


def _repeats_of(now: Snapshot) -> tuple[int, ...]:
    """The sizes of the bit flip. Each repeat visits every state, so a large network gets fewer."""
    affordable = MAX_UPDATES_IN_A_CONVERGENCE_RUN // _state_count(now)
    larger = [repeats for repeats in _USUAL_REPEATS[_MIN_RUNS:] if repeats <= affordable]
    return (*_USUAL_REPEATS[:_MIN_RUNS], *larger)


def _convergence_options(now: Snapshot) -> dict[str, Any]:
    options = {"noise": now.noise}
    repeats = _repeats_of(now)
    if repeats != _USUAL_REPEATS:
        options["repeats"] = repeats
    options["seed"] = now.seed
    return options


class ConvergencePanel(ChainPanel):
    name = "convergence"
    title = "Convergence"
    specialist = True
    hint = (
        "Each point is one simulation. Lower is closer: "
        "a hundred times the work makes the error ten times smaller."
    )
    takes_estimates = False
    shows_chain = False

    @classmethod
    def offered(cls, now: Snapshot) -> bool:
        algorithms_apply = update_named(now.update).has_one_future and now.samples is None
        return algorithms_apply and super().offered(now)

    def build(self) -> Parts:
        figure = self.add_figure(_HEIGHT)
        axes = figure.subplots(1, 3, sharey=True)
        self._views = [
            ConvergenceView(ax, reference) for ax, reference in zip(axes, _REFERENCES, strict=True)
        ]
        for ax in axes[1:]:
            ax.set_ylabel("")
        figure.legend(
            handles=self._views[0].handles,
            loc="outside lower center",
            ncols=4,
            frameon=False,
            fontsize=FONT_SIZE,
        )
        return [self.canvas, self.words]

    def compute(self, now: Snapshot) -> pd.DataFrame:
        return convergence_of(now)

    def show(self, runs: pd.DataFrame, now: Snapshot) -> None:
        for view in self._views:
            view.update(runs)
        lowest_error = self._views[0].ax.get_ylim()[0]
        self.canvas.fit(_HEIGHT, lowest_error)
        self.words.say(_describe(runs, now))

    def tables(self, runs: pd.DataFrame, now: Snapshot) -> Tables:
        return {"Convergence study": lambda: runs}

    def code(self, now: Snapshot) -> str:
        return (
            f"runs = eal.convergence(basins{keywords(**_convergence_options(now))})\n"
            "eal.show(runs)\n"
            f"for against in {_REFERENCES!r}:\n"
            "    eal.plot_convergence(runs, against=against)"
        )


def _describe(runs: pd.DataFrame, now: Snapshot) -> str:
    errors = runs.set_index(["method", "size"])["to_exact"]
    findings = []
    for method, (title, unit, size, _) in ALGORITHMS.items():
        if (method, size) in errors.index:
            error = number(errors[method, size], 2)
            algorithm = title.partition(" (")[0].lower()
            findings.append(f"{error} for the {algorithm} at {size:,} {unit}")
    sentences = [f"At the paper's recommended sizes, the true error is {' and '.join(findings)}."]

    too_short = runs.loc[runs["unvisited"] > 0, "size"]
    if len(too_short) > 0:
        sentences.append(f"A walk of {too_short.max():,} steps still missed some basins.")

    repeats = _repeats_of(now)
    if repeats != _USUAL_REPEATS:
        sentences.append(
            f"The bit flip stops at {repeats[-1]:,} repeats here: "
            f"each visits {_state_count(now):,} states."
        )
    return " ".join(sentences)
