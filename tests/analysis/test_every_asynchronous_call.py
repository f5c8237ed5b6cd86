"""Every public call on asynchronous basins either works under that update or is refused."""

import inspect
import warnings
from contextlib import nullcontext

import pytest
from matplotlib.figure import Figure

import eal_widgets as eal
from eal_widgets.dynamics._circuit import Circuit
from eal_widgets.dynamics._synchronous._cycle_search import CycleSearch
from eal_widgets.dynamics._synchronous._state_space import UpdateTable
from tests import networks

ENDS = "Beating", "Marked"
CALLS = {
    "attractor_colors": lambda r: eal.attractor_colors(r.basins, like=r.basins),
    "attractor_chain": lambda r: (r.chain.by_phenotype(keep=1).mfpt(), r.chain.interval("mfpt")),
    "orders": lambda r: (r.chain.global_order(), r.chain.temporal_order("Beating")),
    "state_chain": lambda r: eal.state_chain(r.basins).global_order(),
    "simulate_cells": lambda r: eal.simulate_cells(r.basins, cells=3, steps=5, seed=0),
    "convergence plot_convergence": lambda r: eal.convergence(r.basins),
    "the paper's chain": lambda r: eal.attractor_chain(r.basins, origin="basin"),
    "the paper's walk": lambda r: eal.attractor_chain(r.basins, method="walk"),
    "the paper's noise": lambda r: eal.state_chain(r.basins, model="paper"),
    "the paper's cells": lambda r: eal.simulate_cells(r.basins, model="sin"),
    "to_csv save_csv": lambda r: eal.save_csv(r.basins.table(), r.folder / "basins.csv"),
    "to_graphml save_graphml": lambda r: eal.save_graphml(r.chain.graph(), r.folder / "a.graphml"),
    "plot_attractors": lambda r: eal.plot_attractors(r.basins, ax=r.ax),
    "plot_basin": lambda r: eal.plot_basin(r.basins, "Beating", start=15, ax=r.ax),
    "plot_basin_sizes": lambda r: eal.plot_basin_sizes(r.basins, like=r.basins, ax=r.ax),
    "plot_matrix": lambda r: eal.plot_matrix(r.chain, ax=r.ax),
    "plot_mfpt": lambda r: eal.plot_mfpt(r.chain, ax=r.ax),
    "plot_net_rates": lambda r: eal.plot_net_rates(r.chain, ax=r.ax),
    "plot_flow": lambda r: eal.plot_flow(r.chain, ax=r.ax),
    "plot_occupation": lambda r: eal.plot_occupation(r.chain, "Beating", ax=r.ax),
    "lineage_tree plot_lineage": lambda r: eal.plot_lineage(r.chain, ax=r.ax),
    "noise_drivers plot_drivers": lambda r: eal.plot_drivers(r.chain, *ENDS, ax=r.ax),
    "stability_ranks plot_stability_ranks": lambda r: eal.plot_stability_ranks(r.chain, ax=r.ax),
    "routes plot_routes": lambda r: eal.plot_routes(eal.routes(r.chain, *ENDS), ax=r.ax),
    "plot_committors": lambda r: eal.plot_committors(eal.routes(r.chain, *ENDS), ax=r.ax),
    "noise_sweep plot_sweep": lambda r: eal.plot_sweep(
        eal.noise_sweep(r.basins, [0.01, 0.1], refinements=0), ax=r.ax
    ),
    "compare_orders": lambda r: str(eal.compare_orders(r.chain, r.chain.names[0])),
    "order_agreement plot_agreement": lambda r: eal.plot_agreement(
        eal.order_agreement(r.chain, samples=5, seed=0), ax=r.ax
    ),
    "find_pushes plot_pushes": lambda r: eal.plot_pushes(eal.find_pushes(r.basins, *ENDS), ax=r.ax),
    "push_sizes plot_push_sizes": lambda r: eal.plot_push_sizes(eal.push_sizes(r.basins), ax=r.ax),
    "screen rank_mutants plot_screen": lambda r: eal.plot_screen(
        eal.rank_mutants(eal.screen(r.basins, genes=["M"]), "least Beating"), ax=r.ax
    ),
    "landscape height_limits plot_contour": lambda r: eal.plot_contour(
        r.surface, limits=eal.height_limits(r.surface), path=r.basins.path(0), ax=r.ax
    ),
    "plot_landscape": lambda r: eal.plot_landscape(
        r.surface, ax=Figure().add_subplot(projection="3d")
    ),
    "plot_trajectory": lambda r: eal.plot_trajectory(r.surface, range(8), ax=r.ax),
    "a click": lambda r: r.surface.state_at(0, 0),
}
REFUSED = {
    "convergence plot_convergence": r"for the synchronous update.*eal\.attractor_chain",
    "the paper's chain": 'origin="attractor"',
    "the paper's walk": 'method="exact" or "sampled"',
    "the paper's noise": "Leave model out",
    "the paper's cells": "Leave model out",
}
REFUSED_IF_SAMPLED = {
    "state_chain": "needs every state.*attractor_chain",
    "plot_basin": "needs every state.*plot_basin_sizes",
    "push_sizes plot_push_sizes": "needs every state.*find_pushes",
    "noise_drivers plot_drivers": "needs the exact chain.*Fix genes",
}


class Results:
    def __init__(self, samples, folder):
        network, self.folder = networks.three_fates(), folder
        self.basins = eal.find_basins(network, update="asynchronous", samples=samples, seed=0)
        self.chain = eal.attractor_chain(self.basins)
        self.surface = eal.landscape(self.chain if samples else eal.state_chain(self.basins))

    @property
    def ax(self):
        return Figure().add_subplot()


@pytest.fixture(scope="module", params=[None, 500], ids=["exact", "sampled"])
def results(request, tmp_path_factory):
    return Results(request.param, tmp_path_factory.mktemp("saved"))


@pytest.mark.parametrize("name", CALLS)
def test_a_call_works_without_the_synchronous_update_or_is_refused(name, results, monkeypatch):
    def forbidden(*arguments):
        raise AssertionError("The synchronous update ran.")

    for kind, method in ((UpdateTable, "__init__"), (CycleSearch, "__init__"), (Circuit, "run")):
        monkeypatch.setattr(kind, method, forbidden)
    reason = (REFUSED | ({} if results.basins.exact else REFUSED_IF_SAMPLED)).get(name)
    outcome = pytest.raises(eal.EALError, match=reason) if reason else nullcontext()
    with warnings.catch_warnings(action="ignore", category=eal.ModelWarning), outcome:
        result = CALLS[name](results)
        texts = result.findobj(lambda part: hasattr(part, "get_text")) if "plot" in name else ()
        assert not any("cycle" in text.get_text() for text in texts)


def test_no_call_that_takes_basins_or_a_chain_is_left_out():
    tried = {word for name in CALLS for word in name.split()}
    for name in set(eal.__all__) - tried:
        function = getattr(eal, name)
        if inspect.isfunction(function):
            first = next(iter(inspect.signature(function).parameters))
            assert first not in ("basins", "chain", "states", "surface"), name
