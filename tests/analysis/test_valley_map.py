"""The fate tree's map: whatever is folded, no cell is lost, and no two valleys cross."""

from collections import Counter
from itertools import combinations, pairwise

import numpy as np
import pytest

import eal_widgets as eal
from eal_widgets.analysis import map_valleys
from tests.made_up_trees import made_up_tree, tree_of


@pytest.fixture(scope="module")
def blood():
    return eal.study(eal.examples.myeloid(), update="auto", start="Progenitor")


def by_fates(valleys):
    """Each valley but the first, by the initials of the fates below its two places."""

    def initials(place):
        return " ".join(sorted(fate[:2] for fate in valleys.places[place].fates))

    return {(initials(each.source), initials(each.target)): each for each in valleys.valleys[1:]}


def assert_conserved(valleys, tree):
    balance = Counter({0: tree.fates.sum()})
    for valley in valleys.valleys:
        balance[valley.source] -= valley.share
        balance[valley.target] += valley.share
    for end, at in valleys.ends.items():
        expected = tree.fates.reindex(list(valleys.members[end])).sum()
        assert valleys.places[at].share == pytest.approx(expected, abs=1e-9)
        balance[at] -= expected
    assert list(balance.values()) == pytest.approx([0] * len(balance), abs=1e-9)
    assert sum(valleys.places[at].share for at in valleys.ends.values()) == pytest.approx(1)


def assert_routes_run_downhill(valleys, tree):
    last_fates = tree.paths.groupby("cell")["after"].last()
    for route, (fate,) in zip(valleys.routes, last_fates, strict=len(valleys.routes) > 1):
        taken = [valleys.valleys[at] for at in route.valleys]
        assert taken[0].source == 0
        assert not any(valley.is_dry for valley in taken)
        for upper, lower in pairwise(taken):
            assert upper.line[-1] == pytest.approx(lower.line[0])
            assert lower.line[-1, 1] > lower.line[0, 1]
        (end,) = valleys.places[taken[-1].target].fates
        assert fate in valleys.members[end]


def crossings(valleys):
    count = 0
    for one, other in combinations([valley.line for valley in valleys.valleys], 2):
        ys = np.linspace(max(one[0, 1], other[0, 1]), min(one[-1, 1], other[-1, 1]), 100)
        apart = np.interp(ys, one[:, 1], one[:, 0]) - np.interp(ys, other[:, 1], other[:, 0])
        count += ys[0] < ys[-1] and apart.min() < -0.004 and apart.max() > 0.004
    return count


def test_krumsieks_forks_are_named_by_their_genes(blood):
    valleys = map_valleys(blood.fate_tree())
    assert list(valleys.ends) == ["Megakaryocyte", "Erythrocyte", "Granulocyte", "Monocyte"]
    labels = {link: valley.label for link, valley in by_fates(valleys).items()}
    assert labels["Er Gr Me Mo", "Er Me"] == "PU1 off"
    assert labels["Er Gr Me Mo", "Gr Mo"] == "GATA2 off"
    assert labels["Er Me", "Er"] == "EKLF on"
    for place in valleys.places[1:]:
        assert place.y == valleys.levels[len(place.fates)]
    # The fork that EGR_NAB opens has 6.25% of the cells, and would cross the others.
    assert "6.2%" in valleys.notes[0]


def test_a_mutant_with_two_fates_runs_down_the_wild_types_red_valley(blood):
    mutant = blood.replace(mutations={"PU1": 0}).fate_tree()
    valleys = by_fates(map_valleys(mutant, like=blood.fate_tree()))
    wet = {link: (valley.share, valley.label) for link, valley in valleys.items() if valley.share}
    assert wet == {
        ("Er Gr Me Mo", "Er Me"): (pytest.approx(1), ""),
        ("Er Me", "Er"): (pytest.approx(0.5), "EKLF on"),
        ("Er Me", "Me"): (pytest.approx(0.5), "FLI1 on"),
    }


def test_a_fork_with_one_branch_left_decides_nothing(blood):
    mutant = blood.replace(mutations={"FLI1": 0}).fate_tree()
    valleys = by_fates(map_valleys(mutant, like=blood.fate_tree()))
    assert valleys["Er Me", "Me"].is_dry
    assert valleys["Er Me", "Er"].label == ""
    assert valleys["Er Gr Me Mo", "Er Me"].label == "PU1 off"


@pytest.mark.parametrize(
    ("shares", "label"),
    [
        ([0.48, 0.02], "G0 on"),
        ([0.3, 0.2], "G0 on or G1 on"),
        ([0.3, 0.1, 0.1], "G0 on and others"),
        ([0.2, 0.15, 0.15], "G0 on, G1 on and others"),
    ],
)
def test_a_label_admits_the_other_genes(shares, label):
    rows = [("AB", "A", f"G{at}", share) for at, share in enumerate(shares)]
    valleys = by_fates(map_valleys(tree_of([*rows, ("AB", "B", "H", 0.5)])))
    assert valleys["A B", "A"].label == label


def test_labels_have_short_names_and_levels():
    rules = {"v_X_b1": "1", "v_X_b2": "v_X_b1 & !v_Stop", "v_Stop": "v_X_b1 & !v_X_b2"}
    tree = eal.study(eal.Network(rules), update="asynchronous", start=[]).fate_tree()
    assert {valley.label for valley in map_valleys(tree).valleys} == {"", "X to 2", "Stop on"}


@pytest.mark.parametrize("seed", range(28))
def test_any_tree_keeps_its_cells_and_has_no_crossing(seed):
    tree = made_up_tree(seed, "ABCDEFGHIJKLMN"[: 1 + seed % 14])
    valleys = map_valleys(tree)
    assert_conserved(valleys, tree)
    assert_routes_run_downhill(valleys, tree)
    assert crossings(valleys) == 0
    assert len(valleys.ends) <= 10
    assert not any(each.is_dry and valleys.places[each.target].share for each in valleys.valleys)
    on_its_own_map = map_valleys(tree, like=tree)
    assert [valley.share for valley in on_its_own_map.valleys] == pytest.approx(
        [valley.share for valley in valleys.valleys]
    )


@pytest.mark.parametrize("seed", range(30))
def test_another_tree_moves_nothing(seed):
    rng = np.random.default_rng(seed)
    first, second = (
        made_up_tree(seed + at, sorted(rng.choice(list("ABCDEFG"), rng.integers(1, 7), False)))
        for at in (0, 1000)
    )
    old, new = map_valleys(first), map_valleys(second, like=first)
    assert_conserved(new, second)
    assert_routes_run_downhill(new, second)
    assert [place[:2] for place in new.places[: len(old.places)]] == [
        place[:2] for place in old.places
    ]
    for before, after in zip(old.valleys, new.valleys, strict=False):
        assert np.array_equal(before.line, after.line)
    assert old.colors.items() <= new.colors.items()
    assert len(set(new.colors.values())) == len(new.colors)
    assert crossings(new) == 0
