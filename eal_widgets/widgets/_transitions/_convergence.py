"""How the paper's two algorithms approach each other and the exact matrix."""

import pandas as pd

from eal_widgets._support.errors import EALError
from eal_widgets.chains import convergence
from eal_widgets.plots import ALGORITHMS, FONT_SIZE, MAX_EXACT, ConvergenceView, number
from eal_widgets.widgets._framework._code import keywords
from eal_widgets.widgets._framework._panel import Parts, Tables
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._transitions._results import ChainPanel

_REFERENCES = ("own", "other", "exact")
_HEIGHT = 370
_REPEATS = (1, 3, 10, 30, 100, 300, 1000)
# The bit flip visits every state in each repeat, so a large network gets fewer.
_MAX_UPDATES = 2**23


def convergence_of(now: Snapshot) -> pd.DataFrame:
    """The convergence study at the present noise and seed."""
    if now.update != "synchronous":
        raise EALError("The paper's two algorithms update all genes at once.", "choose Synchronous")
    if now.estimated:
        raise EALError(
            "This panel compares with the exact matrix, which needs every state to be followed. "
            "Fix genes until the network is small enough for that."
        )
    basins, options = now.basins, _options(now)
    if len(basins) > MAX_EXACT:
        raise EALError(
            f"{len(basins):,} attractors are too many for this panel; the most is {MAX_EXACT}. "
            "Fix inputs to leave fewer."
        )
    return now.cached(
        "convergence", (basins, *options.items()), lambda: convergence(basins, **options)
    )


def _options(now: Snapshot) -> dict:
    states = 2 ** len(now.network.free_genes)
    repeats = tuple(count for count in _REPEATS if count <= 3 or count * states <= _MAX_UPDATES)
    fewer = {} if repeats == _REPEATS else {"repeats": repeats}
    return {"noise": now.noise, **fewer, "seed": now.seed}


def _why_fewer_repeats(now: Snapshot) -> str:
    if (repeats := _options(now).get("repeats")) is None:
        return ""
    states = 2 ** len(now.network.free_genes)
    return f" The bit flip stops at {repeats[-1]:,} repeats here: each visits {states:,} states."


class ConvergencePanel(ChainPanel):
    name, title = "convergence", "Convergence"
    specialist = True
    hint = (
        "Each point is one simulation. Lower is closer: "
        "a hundred times the work makes the error ten times smaller."
    )
    takes_estimates = shows_chain = False

    @classmethod
    def offered(cls, now: Snapshot) -> bool:
        return now.update == "synchronous" and now.samples is None and super().offered(now)

    def build(self) -> Parts:
        figure = self.add_figure(_HEIGHT)
        axes = figure.subplots(1, 3, sharey=True)
        self._views = [ConvergenceView(*pair) for pair in zip(axes, _REFERENCES, strict=True)]
        for ax in axes[1:]:
            ax.set_ylabel("")
        figure.legend(
            handles=self._views[0].handles,
            loc="outside lower center",
            ncols=4,
            frameon=False,
            fontsize=FONT_SIZE,
        )
        return [self.canvas, self._words]

    def compute(self, now: Snapshot) -> pd.DataFrame:
        return convergence_of(now)

    def show(self, study: pd.DataFrame, now: Snapshot) -> None:
        for view in self._views:
            view.update(study)
        self.canvas.fit(_HEIGHT, self._views[0].ax.get_ylim()[0])
        errors = study.set_index(["method", "size"])["to_exact"]
        at_advised = [
            f"{number(errors[method, size], 2)} for the {name.split(' (')[0].lower()} "
            f"at {size:,} {unit}"
            for method, (name, unit, size, _) in ALGORITHMS.items()
            if (method, size) in errors.index
        ]
        missed = study.loc[study["unvisited"] > 0, "size"]
        self._words.say(
            f"At the paper's recommended sizes, the true error is {' and '.join(at_advised)}.",
            f" A walk of {missed.max():,} steps still missed some basins." if len(missed) else "",
            _why_fewer_repeats(now),
        )

    def tables(self, study: pd.DataFrame, now: Snapshot) -> Tables:
        return {"Convergence study": lambda: study}

    def code(self, now: Snapshot) -> str:
        return (
            f"study = eal.convergence(basins{keywords(**_options(now))})\n"
            "print(study)\n"
            f"for against in {_REFERENCES!r}:\n"
            "    eal.plot_convergence(study, against=against)"
        )
