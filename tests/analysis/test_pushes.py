from itertools import combinations, permutations

import numpy as np
import pandas as pd
import pytest

import eal_widgets as eal
from tests import oracle


def minimal_pushes(model, start, target, genes):
    """Every (phase, genes) that lands in the target and has no subset that does."""
    free = model.network.free_genes
    cycles, labels = oracle.basins(model.successors())
    working = {
        (phase, frozenset(chosen))
        for phase, state in enumerate(cycles[start])
        for size in range(1, len(genes) + 1)
        for chosen in combinations(genes, size)
        if labels[state ^ sum(1 << free.index(gene) for gene in chosen)] == target
    }
    return {(p, s) for p, s in working if not any(p == q and t < s for q, t in working)}


def listed(table):
    genes = table.filter(regex="^gene_").to_numpy()
    return [(p, frozenset(g[pd.notna(g)])) for p, g in zip(table.phase, genes, strict=True)]


@pytest.mark.parametrize("seed", range(40))
def test_pushes_match_brute_force(seed):
    model = oracle.random_model(seed, genes=6 + seed % 2, inputs=seed % 3, fixed=seed // 20)
    basins, free = eal.find_basins(model.network), model.network.free_genes
    genes = free if seed % 4 else free[1::2]
    sizes = eal.push_sizes(basins, genes=genes)
    assert not np.diag(sizes).any()
    for start, target in list(permutations(range(len(basins)), 2))[:12]:
        expected = minimal_pushes(model, start, target, genes)
        least = min((len(s) for _, s in expected), default=np.inf)
        assert sizes.iloc[start, target] == least
        pair = basins, basins[start], basins[target].name
        smallest = eal.find_pushes(*pair, genes=genes)
        assert set(listed(smallest)) == {(p, s) for p, s in expected if len(s) == least}
        every = eal.find_pushes(*pair, genes=genes, up_to=99)
        assert set(listed(every)) == expected
        assert len(every) == len(expected)
        assert every["size"].is_monotonic_increasing
        for row in every.itertuples():
            assert basins.attractor_of(row.state) is basins[target]
            assert basins.state_values(row.state)[row.gene_1] == row.value_1


def test_the_phase_of_a_cycle_matters():
    # The latch catches only while the clock is on.
    net = eal.Network({"Clock": "!Clock", "Pulse": "0", "Latch": "Latch | (Pulse & Clock)"})
    basins = eal.find_basins(net.with_phenotypes({"Set": "Latch", "Clear": "!Latch"}))
    table = eal.find_pushes(basins, "Clear", "Set", genes=["Pulse"])
    assert list(table.push) == ["Pulse on"]
    assert basins["Clear"].states[table.phase[0], 0] == 1


def test_phenotypes_stand_for_all_their_attractors():
    basins = eal.find_basins(eal.examples.flower())
    table = eal.find_pushes(basins, "Petal", "Stamen")
    sizes = eal.push_sizes(basins).loc[["Petal 1", "Petal 2"], ["Stamen 1", "Stamen 2"]].stack()
    assert set(zip(table["from"], table["to"], strict=True)) == set(
        sizes[sizes == sizes.min()].index
    )


def test_sampled_basins_give_the_exact_pushes():
    net = eal.examples.cancer().fix({"Cyclin": 0})
    exact, sampled = eal.find_basins(net), eal.find_basins(net, samples=500, seed=0)
    for pair in permutations(exact.names, 2):
        found = eal.find_pushes(sampled, *pair, up_to=4)
        pd.testing.assert_frame_equal(found, eal.find_pushes(exact, *pair, up_to=4))
    with pytest.raises(eal.EALError, match="find_pushes"):
        eal.push_sizes(sampled)


def test_a_large_network(monkeypatch):
    rules = {"A": "A | (B & C)", "B": "0", "C": "0"} | {f"g{at}": "A" for at in range(77)}
    net = eal.Network(rules).with_phenotypes({"On": "A", "Off": "!A"})
    basins = eal.find_basins(net, samples=200, seed=0)
    assert list(eal.find_pushes(basins, "Off", "On", up_to=2).push) == ["A on", "B on + C on"]
    assert basins.attractor_of(eal.find_pushes(basins, "On", "Off").state[0]).name == "Off"
    monkeypatch.setattr("eal_widgets.analysis._pushes.MAX_PUSHED_CELLS", 5000)
    with pytest.raises(eal.LimitError, match="pushes of 3 genes"):
        eal.find_pushes(basins, "Off", "On", up_to=5)


def test_one_attractor_or_no_free_gene():
    for fixed in ({"A": 1}, {}):
        basins = eal.find_basins(eal.Network({"A": "1"}).fix(fixed))
        assert eal.push_sizes(basins).to_numpy().tolist() == [[0]]


@pytest.mark.parametrize(
    ("pair", "options", "message"),
    [
        (("Senescent", "Senescent"), {}, "Senescent.*both"),
        (("Senescant", "Epithelial"), {}, "Did you mean 'Senescent'"),
        (("Senescent", "Epithelial"), {"genes": ["Rb"]}, "is fixed"),
        (("Senescent", "Epithelial"), {"up_to": 0}, "at least 1"),
    ],
)
def test_bad_arguments(pair, options, message):
    basins = eal.find_basins(eal.examples.cancer().fix({"Rb": 0}))
    with pytest.raises(eal.EALError, match=message):
        eal.find_pushes(basins, *pair, **options)
