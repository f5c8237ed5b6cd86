"""Conditions, screens by readout and the workflow show a study's numbers, names and colours."""

import io
import re
from itertools import combinations

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

import eal_widgets as eal
from eal_widgets._support.words import percent
from eal_widgets.plots import ConditionsView, read_conditions
from eal_widgets.plots._common._names import label, omissions, wrapped
from eal_widgets.plots._common._numbers import number, span_words

# Damage always kills. Otherwise growth factor makes Growth oscillate, and a switch keeps its state.
CELL = eal.Network(
    {
        "Death": "Damage & Sensor",
        "Sensor": "Damage",
        "Growth": "Factor & !Death & !Growth",
        "Switch": "Switch & Keeper",
        "Keeper": "Switch",
    }
)
READOUTS = ["Death", "Growth", "Switch"]


@pytest.fixture(scope="module")
def cell():
    return eal.study(CELL, inputs={"Factor": 1}, readouts=READOUTS)


def drawn(plot, result, **options):
    ax = plot(result, ax=Figure((8, 5)).add_subplot(), **options)
    ax.figure.draw_without_rendering()
    return ax


def texts(ax):
    return [text.get_text() for text in ax.texts]


def widths(collection):
    return np.array([np.ptp(path.vertices[:, 0]) for path in collection.get_paths()])


def conditions_with(inputs, outcome):
    """Every combination of some inputs, with the share of one fate that ``outcome`` gives."""
    values = np.arange(2**inputs)[:, None] >> np.arange(inputs) & 1
    table = pd.DataFrame(values, columns=[f"I{at}" for at in range(inputs)])
    return table.assign(**{"X+": outcome(values) * 1.0, "X−": 1 - outcome(values) * 1.0})


def test_conditions_have_their_shares_and_the_studys_colours(cell):
    ax, table = drawn(eal.plot_conditions, cell), cell.conditions()
    shares = table[table.attrs["fates"]].to_numpy()
    bars = widths(ax.collections[0])
    assert len(table) * bars / bars.sum() == pytest.approx(shares[shares > 0])
    usual, legend = eal.plots.attractor_colors(cell.basins), ax.get_legend()
    for text, patch in zip(legend.get_texts(), legend.get_patches(), strict=True):
        assert to_hex(patch.get_facecolor()) == usual[text.get_text().replace("∿", "~")]
    assert {text.get_rotation() for text in ax.texts if text.get_text() in cell.inputs} == {0}
    assert table.index[round(ax.patches[0].get_y() + 0.5)] == "Factor"


def test_ten_inputs_come_down_to_those_that_matter_and_a_click_finds_its_row():
    table = conditions_with(10, lambda values: values[:, 3] & ~values[:, 7] & 1)
    ready = read_conditions(table)
    view = ConditionsView(Figure().add_subplot())
    view.update(ready)
    assert sorted(len(row.members) for row in ready.rows) == [256, 256, 512]
    for y, row in enumerate(ready.rows):
        assert (table[["X+", "X−"]].to_numpy()[row.members] == row.shares).all()
        assert view.row_at(y + 0.3) == min(row.members)
    assert view.row_at(-1) is view.row_at(3) is None


def test_a_row_of_conditions_that_differ_says_that_it_is_a_mean():
    table = conditions_with(6, lambda values: values.sum(axis=1) % 2)
    assert texts(drawn(eal.plot_conditions, table, show=4)).count("mean of 32") == 1
    assert sum(len(row.members) for row in read_conditions(table, 4).rows) == 64


def test_listed_conditions_with_the_same_fates_share_a_row(cell):
    listed = {"a": {"Damage": 1}, "b": {}, "c": {"Damage": 1, "Factor": 1}}
    assert {"a and 1 other", "b"} <= set(
        texts(drawn(eal.plot_conditions, cell.conditions(listed), show=2))
    )


def test_conditions_from_a_file_draw_and_other_tables_are_refused(cell):
    back = pd.read_csv(io.StringIO(cell.conditions().to_csv()), index_col=0)
    first, second = drawn(eal.plot_conditions, cell), drawn(eal.plot_conditions, back)
    assert texts(first)[1:] == texts(second)[1:]
    for wrong in (CELL, cell.basins.table(), pd.DataFrame({"A": [0, 1]})):
        with pytest.raises(eal.EALError, match=r"study\.conditions"):
            eal.plot_conditions(wrong)


def test_a_screen_by_readout_shows_time_on_and_oscillation(cell):
    table = cell.screen("least Growth", mutants=[{"Sensor": 1}, {"Death": 1}])
    ax = drawn(eal.plot_screen, table)
    track, on = widths(ax.collections[1]).reshape(-1, 2)[:3].T
    assert on / track == pytest.approx([0.5, 0, 0.5])
    assert texts(ax).count("50%, oscillates") == 2
    assert {"Growth", "Death on"} <= set(texts(ax))
    by_fate = drawn(eal.plot_screen, table, focus=cell.basins[0].phenotype)
    assert "Long-run share of cells" in texts(by_fate)
    assert "Share of all states" in texts(drawn(eal.plot_screen, table, share="basin"))


def test_long_names_keep_every_sign_and_stay_distinct():
    stems = ["Apoptosis", "Growth_Arrest", "Proliferation", "Senescence", "AKT"]
    signs = np.array(list("−+~"))[np.indices([3] * 5).reshape(5, -1).T]
    names = [" ".join(map("".join, zip(stems, row, strict=True))) for row in signs]
    for write in (label, wrapped):
        assert len({write(name) for name in names}) == len(names)
    assert max(len(label(name)) for name in names) <= 48
    assert label(names[9]) == "Proliferation+"
    assert omissions(names) == ["∿ oscillates", "unnamed readouts are off"]
    short = "Apoptosis+ Proliferation−"
    assert (label(short), wrapped(short).split("\n")) == (short, short.split())
    assert not omissions([short])


@pytest.mark.parametrize(
    ("low", "high", "words", "written"),
    [
        (0.031, 0.042, percent, "3.1–4.2%"),
        (0.88881, 0.88924, number, "0.8888–0.8892"),
        (0.71171, 0.71233, percent, "71.17–71.23%"),
        (0.00002, 0.0008, percent, "up to 0.08%"),
        (0.998, 0.9999, percent, "from 99.8%"),
        (0.5, 0.5, number, ""),
    ],
)
def test_an_interval_has_two_different_ends(low, high, words, written):
    assert span_words(low, high, words) == written


def test_a_label_never_hides_that_a_mutant_turns_off_what_was_always_on():
    rules = {"Housekeeping": "1", "Apoptosis": "Apoptosis", "Proliferation": "!Apoptosis"}
    wild = eal.study(eal.Network(rules), readouts=list(rules), inputs="free")
    mutant = wild.replace(mutations={"Housekeeping": 0})
    assert len({label(name) for name in (*wild.chain.names, *mutant.chain.names)}) == 4


@pytest.mark.parametrize("projection", [None, "3d"])
def test_every_fate_has_a_label_of_its_own_on_the_landscape(projection):
    genes = ["Apoptosis", "Growth_Arrest", "Proliferation"]
    net = eal.Network({gene: f"{gene} & On" for gene in genes} | {"On": "1"})
    surface = eal.study(net, readouts=genes, origin="attractor", layout="barriers").landscape
    plot = eal.plot_landscape if projection else eal.plot_contour
    ax = plot(surface, ax=Figure((6, 5)).add_subplot(projection=projection))
    ax.figure.draw_without_rendering()
    boxes = ax.artists[-1].labels.boxes
    written = {re.split(r":|\sU ", text)[0].replace("\n", " ") for text in boxes}
    assert written == set(map(label, surface.members))
    assert len(written) == 8
    assert not any(one.overlaps(other) for one, other in combinations(boxes.values(), 2))


def test_the_workflow_draws_a_study_and_jupyter_shows_it_once(cell, monkeypatch):
    figure = eal.plot_workflow(cell)
    assert figure.subfigs[0].get_suptitle().endswith("(condition: Factor)")
    by_title = {ax.get_title("left"): ax for ax in figure.axes}
    assert np.allclose(
        by_title["Landscape"].artists[-1].wells[:, 2], cell.landscape.wells.potential
    )
    figure._repr_mimebundle_()
    assert figure.number in pyplot.get_fignums()
    monkeypatch.setattr(matplotlib, "get_backend", lambda: "inline")
    figure._repr_mimebundle_()
    assert figure.number not in pyplot.get_fignums()
