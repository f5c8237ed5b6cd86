"""The explorer of the chain between attractors."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import ipywidgets as w

from eal_widgets._support.errors import EALError
from eal_widgets._support.limits import MAX_REPEATS_IN_AN_EXPLORER, MAX_WALK_IN_AN_EXPLORER
from eal_widgets._support.remedies import Remedy
from eal_widgets.chains import origin_named
from eal_widgets.dynamics import Basins
from eal_widgets.widgets._framework._controls import set_visible
from eal_widgets.widgets._framework._explorer import Explorer
from eal_widgets.widgets._framework._shared_widget import result, state_of
from eal_widgets.widgets._framework._snapshot import Snapshot
from eal_widgets.widgets._framework._state import Values
from eal_widgets.widgets._framework._traits import Choice, Count, Flag, Setting
from eal_widgets.widgets._transitions._chain_panel import (
    attractor_trait,
    chain_of,
    global_order_of,
    temporal_order_of,
)
from eal_widgets.widgets._transitions._convergence_panel import ConvergencePanel, convergence_of
from eal_widgets.widgets._transitions._order_panels import AgreementPanel, OrdersPanel, agreement_of
from eal_widgets.widgets._transitions._ranks_panel import RanksPanel, ranks_of
from eal_widgets.widgets._transitions._route_panels import (
    DriversPanel,
    LineagePanel,
    RoutesPanel,
    drivers_of,
    lineage_of,
    routes_of,
)
from eal_widgets.widgets._transitions._sweep_panel import SweepPanel, sweep_of
from eal_widgets.widgets._transitions._table_panels import (
    MatrixPanel,
    NetRatesPanel,
    PassageTimesPanel,
)


class _Button(NamedTuple):
    text: str
    tooltip: str


_METHODS = {
    "exact": _Button("Exact", "Computed, with no sampling error"),
    "walk": _Button("Walk (Algorithm 1)", "One cell moves from basin to basin"),
    "bitflip": _Button("Bit flip (Algorithm 2)", "Noisy updates of every state"),
    "sampled": _Button("Sampled", "Noisy updates of 100,000 random states"),
}

# These panels draw random numbers whatever the method.
_PANELS_WITH_A_SEED = (ConvergencePanel.name, AgreementPanel.name)
_CHANGED_BY_RENAMING = {"names", "selected", "source"}


class _Method(Choice):
    """The method in force. The user's choice is kept, and returns once it applies again."""

    def get(self, obj: Any, cls: Any = None) -> str:
        chosen = super().get(obj, cls)
        if obj.samples is not None:
            return "sampled"
        # The paper's algorithms make only the paper's chain.
        if not origin_named(obj.origin).starts_in_whole_basin:
            return "exact"
        return chosen

    def validate(self, obj: Any, value: Any) -> str:
        method = super().validate(obj, value)
        if method != "sampled" and obj.samples is not None:
            raise EALError(
                f'The method "{method}" needs every state followed, but the basins are sampled.',
                Remedy("set samples to None first"),
            )
        return method


class Selection(Setting):
    """The shared ``selected``. Assigned, it is the start too, which a click elsewhere is not.

    ``explorer_of`` gives the transition explorer of the widget that has this trait.
    """

    def __init__(self, explorer_of: Callable[[Any], "TransitionExplorer"]) -> None:
        super().__init__(help="The name of the selected attractor, or None.")
        self._explorer_of = explorer_of

    def get(self, obj: Any, cls: Any = None) -> str | None:
        return state_of(obj).values["selected"]

    def set(self, obj: Any, value: Any) -> None:
        explorer = self._explorer_of(obj)
        was_the_start = explorer.start == self.get(obj)
        state_of(obj).update({"selected": value})
        if value is not None or was_the_start:
            explorer.start = self.get(obj)


def _new_names(before: Basins, after: Basins) -> dict[str, str]:
    """The present name of each attractor and fate, by its name before."""
    names = {}
    for old, new in zip(before, after, strict=True):
        if old.phenotype is not None and new.phenotype is not None:
            names[old.phenotype] = new.phenotype
    return names | dict(zip(before.names, after.names, strict=True))


def _can_merge(now: Snapshot) -> bool:
    """Whether merging could change the chain, as far as that is known without computing."""
    study = now.latest_study
    if study is None:
        return bool(now.network.phenotypes)
    fates = {attractor.phenotype for attractor in study.basins}
    return len(fates) < len(study.chain.names)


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
    fixed, inputs, start_cells, readouts, noise, update, origin, samples, seed, selected, names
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
        The well in which noisy cells begin, which is another choice than ``start_cells``.
        It sets ``selected``. It follows ``selected`` when you assign that here or on
        :func:`explore`, but not when you click in another tab. ``None`` is the least stable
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
        RoutesPanel,
        DriversPanel,
        LineagePanel,
        SweepPanel,
        AgreementPanel,
        RanksPanel,
    )

    method = _Method("exact", _METHODS, help="How the transition matrix is made.")
    steps = Count(10_000, most=MAX_WALK_IN_AN_EXPLORER, help="The length of Algorithm 1's walk.")
    repeats = Count(
        100, most=MAX_REPEATS_IN_AN_EXPLORER, help="Algorithm 2's draws from every state."
    )
    merged = Flag(False, help="Whether attractors of one phenotype count as one.")
    selected = Selection(lambda explorer: explorer)
    start = attractor_trait("The well in which noisy cells begin, or None to have it chosen.")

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
        ui = self._ui
        options = {button.text: method for method, button in _METHODS.items()}
        tooltips = [button.tooltip for button in _METHODS.values()]
        self._method_field = ui.toggles("method", "Matrix", options, tooltips)
        self._steps_field = ui.number("steps", "Steps")
        self._repeats_field = ui.number("repeats", "Repeats")
        self._seed_field = ui.number("seed", "Seed")
        return [self._method_field, self._steps_field, self._repeats_field, self._seed_field]

    def _build_controls(self) -> Sequence[w.Widget]:
        self._tie_start_to_selection()
        tooltip = "Count the attractors of one phenotype or fate as one"
        self._merge_box = self._ui.checkbox("merged", "Merge by phenotype", tooltip)
        return [self._merge_box]

    def _method_name(self, now: Snapshot) -> str:
        return "bit flip" if now.method == "bitflip" else now.method

    def _prepare(self, now: Snapshot) -> None:
        # Convergence runs every method, on unmerged basins, so it has no use for these controls.
        shows_chain = now.panel != ConvergencePanel.name
        exact_basins = now.samples is None
        has_methods = exact_basins and origin_named(now.origin).starts_in_whole_basin
        needs_seed = now.panel in _PANELS_WITH_A_SEED or now.method != "exact"

        set_visible(self._method_field, shows_chain and has_methods)
        set_visible(self._steps_field, shows_chain and now.method == "walk")
        set_visible(self._repeats_field, shows_chain and now.method == "bitflip")
        # With sampled basins, the seed already stands beside the number of samples.
        set_visible(self._seed_field, exact_basins and needs_seed)
        set_visible(self._merge_box, shows_chain and (now.merged or _can_merge(now)))

        group = "fate" if now.readouts or now.is_pending else "phenotype"
        self._merge_box.description = f"Merge by {group}"
        _, method_buttons = self._method_field.children
        self._ui.put(method_buttons, value=now.method)

    def _tie_start_to_selection(self) -> None:
        def select_start(change: Any = None) -> None:
            # A phenotype or a pool can be the start, but only an attractor can be selected.
            if self.start is None or self.start in self._state.now().basins.names:
                self._state.update({"selected": self.start})

        if self.start is None:
            self.start = self.selected
        else:
            select_start()
        self.observe(select_start, "start")

    def _follow_state(self, earlier: Values) -> None:
        if self._is_built and earlier.keys() != {"selected"}:  # That alone is a click elsewhere.
            self._carry_wells(earlier)
        super()._follow_state(earlier)

    def _carry_wells(self, earlier: Values) -> None:
        """The chosen wells follow a change of their names. A new model drops the start."""
        if "names" in earlier and earlier.keys() <= _CHANGED_BY_RENAMING:
            now = self._state.now()
            new_names = _new_names(now.with_values(earlier).basins, now.basins)
            for trait in ("start", "target", "root"):
                if getattr(self, trait) in new_names:
                    setattr(self, trait, new_names[getattr(self, trait)])
        elif (
            "network" in earlier and earlier["network"].wild_type() != self.network.wild_type()
        ) or ("selected" in earlier and self.start == earlier["selected"]):
            self.start = self.selected
