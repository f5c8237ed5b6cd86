"""The explorer of the chain between attractors."""

from collections.abc import Sequence
from typing import Any

import ipywidgets as w

from eal_widgets._support.errors import EALError, unknown_name
from eal_widgets._support.remedies import Remedy
from eal_widgets.chains import POOL
from eal_widgets.dynamics import Attractor
from eal_widgets.widgets._framework._controls import set_visible
from eal_widgets.widgets._framework._explorer import Explorer
from eal_widgets.widgets._framework._shared_widget import result
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._framework._traits import Choice, Count, Flag, Setting
from eal_widgets.widgets._transitions._agreement import AgreementPanel, agreement_of
from eal_widgets.widgets._transitions._convergence import ConvergencePanel, convergence_of
from eal_widgets.widgets._transitions._drivers import DriversPanel, drivers_of
from eal_widgets.widgets._transitions._lineage import LineagePanel, lineage_of
from eal_widgets.widgets._transitions._orders import OrdersPanel
from eal_widgets.widgets._transitions._ranks import RanksPanel, ranks_of
from eal_widgets.widgets._transitions._results import chain_of, global_order_of, temporal_order_of
from eal_widgets.widgets._transitions._routes import RoutesPanel, routes_of
from eal_widgets.widgets._transitions._sweep import SweepPanel, sweep_of
from eal_widgets.widgets._transitions._tables import MatrixPanel, NetRatesPanel, PassageTimesPanel

_METHODS = {
    "exact": ("Exact", "Computed, with no sampling error"),
    "walk": ("Walk (Algorithm 1)", "One cell moves from basin to basin"),
    "bitflip": ("Bit flip (Algorithm 2)", "Noisy updates of every state"),
    "sampled": ("Sampled", "Noisy updates of 100,000 random states"),
}

_SEEDED = ("convergence", "agreement")  # These draw random numbers whatever the method.


class _Method(Choice):
    """Sampled basins allow one method. The earlier choice returns with exact basins."""

    def get(self, obj: Any, cls: Any = None) -> str:
        chosen = super().get(obj, cls)
        if obj.samples is not None:
            return "sampled"
        return (
            chosen if obj.origin == "basin" else "exact"
        )  # The paper's algorithms are for its chain.

    def validate(self, obj: Any, value: Any) -> str:
        if super().validate(obj, value) != "sampled" and obj.samples is not None:
            raise EALError(
                f'The method "{value}" needs every state followed, but the basins are sampled.',
                Remedy("set samples to None first"),
            )
        return value


def _can_merge(now: Snapshot) -> bool:
    if now.latest_study is None:
        return bool(now.network.phenotypes)
    study = now.latest_study
    return len({attractor.phenotype for attractor in study.basins}) < len(study.chain.names)


def _shared(explorer: Any) -> Snapshot:
    return explorer._state.now()


def _check_start(explorer: Any, start: object) -> str | None:
    if start is None:
        return None
    name, now = start.name if isinstance(start, Attractor) else start, _shared(explorer)
    known = [
        *now.basins.names,
        *now.network.phenotypes,
        *(a.phenotype for a in now.basins if a.phenotype),
    ]
    # Only the chain knows of a pool, and of the attractors that noise was the first to reach.
    if (
        name not in known
        and (name == POOL or now.estimated)
        and explorer._state.has_member(explorer)
    ):
        known += explorer.chain.names
    if not isinstance(name, str) or name not in known:
        raise unknown_name("attractor", name, dict.fromkeys(known))
    return name


class TransitionExplorer(Explorer):
    """See how noise moves cells between attractors (the paper's Figs. 1b, 2, 3, 5 and 6).

    Parameters
    ----------
    network : Network, Study or path, optional
        As in :func:`explore`. The default is the cancer example.
    **traits
        First values for any of the attributes below.

    Attributes
    ----------
    fixed, inputs, readouts, noise, update, origin, samples, seed, selected, names
        The traits that all explorers share. :func:`explore` describes each.
    panel : str, default "orders"
        The panel in view: "orders", "matrix", "mfpt", "net_rates", "convergence", "routes",
        "drivers", "lineage", "sweep", "agreement" or "ranks".
    show_code : bool, default False
        Whether the code for the view shows under it.
    method : {"exact", "walk", "bitflip", "sampled"}, default "exact"
        How the basin chain is made, as in :func:`attractor_chain`. Sampled basins allow only
        ``"sampled"``.
    steps : int, default 10000
        The length of the walk (Algorithm 1).
    repeats : int, default 100
        The steps that the bit flip (Algorithm 2) takes from every state.
    merged : bool, default False
        Whether the attractors of one phenotype or fate count as one.
    start : str or None, default None
        Where all cells start. It follows ``selected``, and sets it. ``None`` is the least stable
        attractor, or in the sweep the one with the smallest basin. With a study it is, in every
        panel, the least stable fate that holds 1% of the random starts and 1% of the cells in the
        long run. The two commonest fates always count.
    target : str or None, default None
        Where routes and drivers end. ``None`` is the most stable attractor.
    figures : {"both", "occupation", "flow"}, default "both"
        The figures in the "orders" panel.
    top : int, default 12
        How many of the largest basins a heat map shows, up to 100. Past about 16, the numbers do
        not fit.
    root : str or None, default None
        The root of the lineage tree. ``None`` takes the root of the quickest tree, or with a study
        the start.
    mixtures : int, default 500
        How many random starts the "agreement" panel draws, from 10 to 100,000.
    tie_plateaus : bool, default False
        Whether plateaus count as tied there, as in :func:`order_agreement`.
    potential : str, default "auto"
        The noise model of the potential in the "ranks" panel, or ``"none"``. ``"auto"`` is
        ``"independent"`` up to 18 free genes, and else none.

    Notes
    -----
    With a study, ``chain`` is the study's own. Otherwise, beyond 400 attractors, or 64 for an
    estimate, ``chain`` keeps the 11 largest groups apart and merges the rest as "Other". Passage
    times and orders are then approximate.

    The "convergence" panel needs synchronous update, exact basins and at most 400 attractors.
    Beyond 13 free genes it leaves out the largest runs of the bit flip.

    Examples
    --------
    >>> import eal_widgets as eal
    >>> explorer = eal.TransitionExplorer(eal.examples.cancer())
    >>> explorer.noise = 0.01
    >>> explorer.chain
    <AttractorChain: 3 attractors, noise 0.01, exact>
    >>> print(explorer.temporal_order)
    Epithelial → Senescent → Mesenchymal
    >>> explorer.close()
    """

    _panel_types = (
        OrdersPanel,
        MatrixPanel,
        PassageTimesPanel,
        NetRatesPanel,
        ConvergencePanel,
        *(RoutesPanel, DriversPanel, LineagePanel, SweepPanel, AgreementPanel, RanksPanel),
    )

    method = _Method("exact", _METHODS, help="How the transition matrix is made.")
    steps = Count(10_000, most=10**9, help="The length of Algorithm 1's walk.")
    repeats = Count(100, most=10**6, help="Algorithm 2's draws from every state.")
    merged = Flag(False, help="Whether attractors of one phenotype count as one.")
    start = Setting(None, _check_start, help="Where all cells start, or None to have it chosen.")

    chain = result(chain_of, "The chain for the present traits.")
    temporal_order = result(temporal_order_of, "The order of the curves' peaks, from ``start``.")
    global_order = result(global_order_of, "The order by stability, least stable first.")
    convergence = result(convergence_of, "What :func:`convergence` gives.")
    routes = result(routes_of, "The routes from ``start`` to ``target``.")
    drivers = result(drivers_of, "The genes whose noise drives the same passage.")
    lineage = result(lineage_of, "The lineage tree from ``root``.")
    sweep = result(sweep_of, "The results against noise.")
    agreement = result(agreement_of, "How far the two orders agree, over many starts.")
    ranks = result(ranks_of, "The attractors ranked by four measures of stability.")

    def _build_methods(self) -> Sequence[w.Widget]:
        ui, (texts, tips) = self._ui, zip(*_METHODS.values(), strict=True)
        self._optional = {
            "method": ui.toggles("method", "Matrix", dict(zip(texts, _METHODS, strict=True)), tips),
            "steps": ui.number("steps", "Steps"),
            "repeats": ui.number("repeats", "Repeats"),
            "seed": ui.number("seed", "Seed"),
        }
        return list(self._optional.values())

    def _build_controls(self) -> Sequence[w.Widget]:
        self._tie_start_to_selection()
        tip = "Count the attractors of one phenotype or fate as one"
        self._optional["merged"] = self._ui.checkbox("merged", "Merge by phenotype", tip)
        return [self._optional["merged"]]

    def _method_name(self, now: Snapshot) -> str:
        return "bit flip" if now.method == "bitflip" else now.method

    def _prepare(self, now: Snapshot) -> None:
        one = now.panel != ConvergencePanel.name  # That runs every method, on unmerged basins.
        wanted = {
            "method": one and now.samples is None and now.origin == "basin",
            "steps": one and now.method == "walk",
            "repeats": one and now.method == "bitflip",
            "seed": now.samples is None and (now.panel in _SEEDED or now.method != "exact"),
            "merged": one and (now.merged or _can_merge(now)),
        }
        for name, control in self._optional.items():
            set_visible(control, wanted[name])
        self._optional[
            "merged"
        ].description = f"Merge by {'fate' if (now.readouts or now.is_pending) else 'phenotype'}"
        self._ui.put(self._optional["method"].children[1], value=now.method)

    def _tie_start_to_selection(self) -> None:
        """The attractor that is selected in any explorer is where the cells start."""

        def select(change: Any = None) -> None:
            if self.start is None or self.start in _shared(self).basins.names:
                self.selected = self.start

        def follow(change: Any = None) -> None:
            self.start = self.selected

        (follow if self.start is None else select)()
        self.observe(select, "start")
        self.observe(follow, "selected")
