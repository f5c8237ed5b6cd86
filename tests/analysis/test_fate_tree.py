"""The fate tree, against a dense oracle and Krumsiek's published tree."""

from collections import Counter
from functools import partial

import numpy as np
import pytest

import eal_widgets as eal
from eal_widgets.analysis._fate_tree import _open_fates
from tests.oracle_async import random_case, random_varying_case

pytestmark = pytest.mark.filterwarnings("ignore::eal_widgets.ModelWarning")
RED = frozenset({"Erythrocyte", "Megakaryocyte"})
WHITE = frozenset({"Granulocyte", "Monocyte"})


def as_dict(tree):
    return {
        (row.before, row.after, row.gene, None if row.gene is None else row.value): row.share
        for row in tree.branches.itertuples()
    }


def true_tree(study, dense, masses):
    """Each closing's share, from the fundamental matrix of the jumps between all states."""
    genes = study.network.free_genes
    well_of = {name: well for well, names in study.chain.members.items() for name in names}
    wells = [well_of[study.basins.attractor_of(states[0]).name] for states in dense.attractors]
    open_to = [frozenset(np.array(wells)[chances > 0]) for chances in dense.commitment]
    totals = dense.rates.sum(axis=1, keepdims=True)
    is_undecided = np.array([len(fates) > 1 for fates in open_to])
    jumps = np.divide(dense.rates, totals, out=np.zeros(dense.rates.shape), where=totals > 0)
    jumps *= is_undecided[:, None]
    visits = masses @ np.linalg.inv(np.eye(len(jumps)) - jumps)

    shares = Counter()
    root = frozenset().union(*(open_to[state] for state in np.flatnonzero(masses)))
    for state in np.flatnonzero(masses):
        if open_to[state] != root:
            shares[root, open_to[state], None, None] += masses[state]
    for source, target in np.argwhere(jumps * visits[:, None] > 1e-14).tolist():
        if open_to[source] != open_to[target]:
            bit = (source ^ target).bit_length() - 1
            key = (open_to[source], open_to[target], genes[bit], target >> bit & 1)
            shares[key] += visits[source] * jumps[source, target]
    return dict(shares)


def assert_conserved(tree, from_start):
    """What enters a set of fates leaves it, and the ends are the study's shares."""
    balance = Counter({tree.root: 1.0})
    for row in tree.branches.itertuples():
        assert row.after < row.before
        balance[row.before] -= row.share
        balance[row.after] += row.share
    for fates, left in balance.items():
        expected = from_start[min(fates)] if len(fates) == 1 else 0
        assert left == pytest.approx(expected, abs=1e-9)
    assert tree.fates.to_dict() == pytest.approx(from_start[list(tree.root)].to_dict())


def forking_cases(make):
    """Seeded random networks, each with a start that has some genes left to chance."""
    for seed in range(150):
        network, dense = make(seed)
        widest = (dense.commitment > 0).sum(axis=1).argmax()
        if np.count_nonzero(dense.commitment[widest]) < 2:
            continue
        chances = dense.bits[widest].astype(float)
        chances[: seed % 3] = 0.4
        masses = np.where(dense.bits, chances, 1 - chances).prod(axis=1)
        start = dict(zip(network.free_genes, chances, strict=True))
        yield eal.study(network, update="asynchronous", start=start, inputs="free"), dense, masses


@pytest.mark.parametrize(
    "make",
    [
        partial(random_case, inputs=0, fixed=0, decades=0.5),
        partial(random_varying_case, inputs=0, fixed=0),
    ],
    ids=["constant rates", "rates that depend on genes"],
)
def test_trees_match_brute_force(make):
    branches = 0
    for study, dense, masses in forking_cases(make):
        tree = study.fate_tree()
        assert tree.method == "exact"
        assert as_dict(tree) == pytest.approx(true_tree(study, dense, masses), abs=1e-9)
        assert_conserved(tree, study.table()["from_start"])
        branches += len(tree.branches)
    assert branches > 60


def blood(**options):
    return eal.study(eal.examples.myeloid(), update="auto", start="Progenitor", **options)


def test_krumsieks_tree():
    tree = blood().fate_tree()
    shares = as_dict(tree)
    assert tree.states == 160
    assert shares[RED | WHITE, RED, "PU1", 0] == pytest.approx(0.3125)
    assert shares[RED | WHITE, WHITE, "GATA2", 0] == pytest.approx(0.3125)
    assert {gene for before, _, gene, _ in shares if before == RED} == {"EKLF", "FLI1"}
    assert blood(mutations={"PU1": 0}).fate_tree().root == RED


@pytest.mark.parametrize("start", ["Progenitor", {"GATA2": 1, "GATA1": 0.3}])
def test_drawn_cells_find_the_same_branches(start):
    study = blood().replace(start=start)
    exact = as_dict(study.fate_tree())
    drawn = study.fate_tree(samples=8_000)
    assert drawn.method == "sampled"
    assert_conserved(drawn, study.table()["from_start"])
    truth = np.array([exact[key] for key in as_dict(drawn)])
    inside = (drawn.branches["low"] <= truth) & (truth <= drawn.branches["high"])
    assert inside.mean() > 0.85
    assert np.allclose(drawn.branches["share"], truth, atol=0.02)


def test_without_a_proof_the_tree_is_called_an_estimate(monkeypatch):
    monkeypatch.setattr(_open_fates, "find_ancestors", lambda *arguments: None)
    study = blood()
    with pytest.warns(eal.ModelWarning, match="estimate"):
        tree = study.fate_tree(samples=1_000)
    assert tree.method == "estimated"
    assert_conserved(tree, study.table()["from_start"])
    assert as_dict(tree)[RED | WHITE, RED, "PU1", 0] == pytest.approx(0.3125, abs=0.12)


def test_a_large_model_ends_in_the_studys_own_shares():
    study = eal.study(eal.examples.cell_death(), update="auto", start="auto")
    tree = study.fate_tree(samples=2_000)
    assert tree.root == {"Apoptosis", "Necrosis", "Survival"}
    assert_conserved(tree, study.table()["from_start"])


def test_a_fate_that_no_drawn_cell_reaches_is_told_of():
    tree = blood().fate_tree(samples=2)
    assert_conserved(tree, tree.fates)
    assert tree.fates.sum() == pytest.approx(1)
    assert "None of the tree's cells" in str(tree)


def test_paths_run_along_the_branches_to_one_fate():
    tree = blood().fate_tree()
    assert tree.paths["cell"].nunique() == 200
    for _, path in tree.paths.groupby("cell"):
        assert path["time"].is_monotonic_increasing
        assert [tree.root, *path["after"]][:-1] == path["before"].tolist()
        assert len(path["after"].iloc[-1]) == 1
    steps = {(row.before, row.after, row.gene, row.value) for row in tree.paths.itertuples()}
    assert steps <= set(as_dict(tree))


def test_a_multi_level_gene_decides_by_its_level():
    rules = {"X_b1": "1", "X_b2": "X_b1 & !Stop", "Stop": "X_b1 & !X_b2"}
    tree = eal.study(eal.Network(rules), update="asynchronous", start=[]).fate_tree()
    assert {(row.gene, row.value) for row in tree.branches.itertuples()} == {("X", 2), ("Stop", 1)}


def test_one_fate_gives_a_sentence():
    tree = blood().fate_tree(start="Monocyte")
    assert tree.branches.empty
    assert tree.fates.to_dict() == {"Monocyte": 1}
    assert "no fork" in str(tree)


def test_synchronous_update_is_told_why_not():
    with pytest.raises(eal.EALError, match=r'one future.*update="asynchronous"'):
        eal.study(eal.examples.cancer()).fate_tree()


def test_names_stay_text_in_html():
    switch = eal.Network({"<i>A": "!B", "B": "!`<i>A`"})
    assert (
        "<i>A" not in eal.study(switch, update="asynchronous", start=[]).fate_tree()._repr_html_()
    )
