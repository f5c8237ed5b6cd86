"""What a sampled screen may claim: losses are proven, and changes have intervals."""

import io

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import eal_widgets as eal
from eal_widgets.analysis import ScreenDescription
from tests import oracle

pytestmark = pytest.mark.filterwarnings("ignore::eal_widgets.ModelWarning")

CANCER = eal.examples.cancer()
UPDATES = ["synchronous", "asynchronous"]
RING = [f"x{at}" for at in range(12)]


def needle(**rules):
    """Out is on only in the one state in which all of a ring are, which no sample finds."""
    ring = dict.fromkeys(RING, " & ".join(RING))
    return eal.Network(ring | {"Out": "x0", "Idle": "0"} | rules)


def names_in(text):
    return set(filter(None, text.split(", ")))


@pytest.mark.parametrize("update", UPDATES)
def test_a_fate_with_a_tiny_basin_is_not_lost(update):
    study = eal.study(needle(), readouts=["Out"], update=update)
    table = study.screen(mutants=[{"Idle": 1}, {"x3": 0}], samples=20)
    assert table["lost"].tolist() == ["", "Out+"]
    assert table["not_reached"].tolist() == ["", ""]
    assert table["attractors"].tolist() == [2, 1]


def test_a_fate_that_is_neither_found_nor_ruled_out_is_not_reached():
    # With Idle on, the ring holds only if six keys are on too. They are off in the wild type.
    keys = [f"key{at}" for at in range(6)]
    all_keys = " & ".join(keys)
    holds = " & ".join([*RING, f"(!Idle | {all_keys})"])
    net = needle(**dict.fromkeys(RING, holds), **dict.fromkeys(keys, f"Idle & {all_keys}"))
    basins = eal.find_basins(net.with_phenotypes({"Lit": "Out", "Dark": "!Out"}))
    table = eal.screen(basins, mutants=[{"Idle": 1}], samples=20, seed=0)
    assert table[["lost", "not_reached"]].iloc[0].tolist() == ["", "Lit"]
    ax = eal.plot_screen(table, share="basin")
    assert "? Lit" in [text.get_text() for text in ax.texts]
    plt.close()


@pytest.mark.parametrize("update", UPDATES)
@pytest.mark.parametrize("seed", range(5))
def test_whatever_few_samples_call_lost_is_lost_in_the_exact_screen(seed, update):
    net = oracle.random_model(seed, genes=7, inputs=seed % 2, fixed=0).network
    study = eal.study(net, readouts=net.genes[-3:], update=update, inputs="free")
    basins = eal.find_basins(net, update=update)
    pairs = [
        (study.screen(), study.screen(samples=2)),
        (eal.screen(basins), eal.screen(basins, samples=2, seed=0)),
    ]
    for exact, sampled in pairs:
        for name, row in sampled[sampled["error"].isna()].iterrows():
            truly_lost = names_in(exact.loc[name, "lost"])
            assert names_in(row.lost) <= truly_lost
            assert truly_lost <= names_in(row.lost) | names_in(row.not_reached)


def test_a_rare_fate_among_very_many_is_not_lost():
    net = eal.Network({**{f"m{at}": f"m{at} | (Idle & m0)" for at in range(6)}, "Idle": "0"})
    study = eal.study(net, readouts=net.genes[:6], inputs="free")
    row = study.screen(mutants=[{"m5": 1}]).iloc[0]
    assert len(names_in(row.lost)) == 32
    assert all(fate.endswith("m5−") for fate in names_in(row.lost))
    assert row.gained == ""


@pytest.mark.parametrize("update", UPDATES)
def test_the_wild_type_does_not_differ_from_itself(update):
    study = eal.study(CANCER, update=update, samples=500, mutations={"NFkB": 0})
    table = study.screen(mutants=[{}, {"NFkB": 0}], samples=50)
    changes = table.filter(like="change_")
    assert "low_change_on_Senescent" in changes
    assert (changes == 0).all(axis=None)


def test_the_intervals_of_changes_cover_the_exact_changes():
    options = {"mutants": [{"NFkB": 1}, {"p53": 0}], "passage": ("Epithelial", "Mesenchymal")}
    exact = eal.screen(CANCER, **options)
    columns = ["change_basin_Mesenchymal", "change_stationary_Senescent", "change_passage_time"]
    covered = []
    for seed in range(20):
        table = eal.screen(CANCER, samples=1000, seed=seed, **options)
        for column in columns:
            low, high = table[f"low_{column}"], table[f"high_{column}"]
            covered += list(exact[column].between(low, high))
        width = table["high_change_basin_Mesenchymal"] - table["low_change_basin_Mesenchymal"]
        assert (width < 0.1).all()
    assert np.mean(covered) > 0.88


@pytest.mark.parametrize(
    ("origin", "words"), [("basin", "basin chain"), ("attractor", "chain from attractors")]
)
def test_the_printed_table_names_its_chain_and_so_does_its_file(origin, words):
    table = eal.screen(CANCER, genes=["p16"], origin=origin)
    assert words in repr(table)
    back = pd.read_csv(io.StringIO(eal.to_csv(table)), index_col="mutant")
    assert ScreenDescription.of(back).origin == origin
