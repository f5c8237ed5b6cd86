"""Every figure that takes a part of a study takes the study, and then shows what it shows."""

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import eal_widgets as eal

CELL = eal.Network(
    {
        "Keeper": "Switch",
        "Switch": "Switch & Keeper",
        "Death": "Damage | (Death & Switch)",
        "Growth": "Factor & !Death",
    }
)
READOUTS = ["Death", "Switch"]


@pytest.fixture(scope="module")
def cell():
    return eal.study(CELL, inputs={"Factor": 1}, readouts=READOUTS, noise=0.02, layout="barriers")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def pixels(ax):
    ax.figure.set_dpi(50)
    ax.figure.canvas.draw()
    return np.asarray(ax.figure.canvas.buffer_rgba())


@pytest.mark.parametrize(
    ("plot", "part"),
    [
        (eal.plot_basin, "basins"),
        (eal.plot_basin_sizes, "basins"),
        (eal.plot_matrix, "chain"),
        (eal.plot_mfpt, "chain"),
        (eal.plot_net_rates, "chain"),
        (eal.plot_flow, "chain"),
        (eal.plot_lineage, "chain"),
        (eal.plot_stability_ranks, "chain"),
        (eal.plot_landscape, "landscape"),
        (eal.plot_contour, "landscape"),
    ],
)
def test_a_study_is_drawn_as_its_own_part(cell, plot, part):
    assert np.array_equal(pixels(plot(cell)), pixels(plot(getattr(cell, part))))


@pytest.mark.parametrize(
    ("plot", "part"), [(eal.plot_wiring, "network"), (eal.plot_attractors, "basins")]
)
def test_a_studys_readouts_are_marked_unless_others_are_named(cell, plot, part):
    marked = pixels(plot(getattr(cell, part), readouts=READOUTS))
    unmarked = pixels(plot(getattr(cell, part)))
    assert not np.array_equal(marked, unmarked)
    assert np.array_equal(pixels(plot(cell)), marked)
    assert np.array_equal(pixels(plot(cell, readouts=())), unmarked)


def test_the_drivers_and_the_trajectory_of_a_study(cell):
    source, target = cell.chain.names[:2]
    drivers = pixels(eal.plot_drivers(cell.chain, source, target))
    assert np.array_equal(pixels(eal.plot_drivers(cell, source, target)), drivers)
    path = [attractor.states[0] for attractor in cell.basins]
    (curve, _) = eal.plot_trajectory(cell, path).lines
    assert curve.get_ydata() == pytest.approx(cell.landscape.wells["potential"].to_numpy())


def test_a_studys_cells_start_in_the_least_stable_fate_that_is_not_rare():
    # All of the genes must be on for the rare fate to hold.
    genes = [f"G{at}" for at in range(9)]
    rules = dict.fromkeys(genes, " & ".join(genes)) | {"A": "B", "B": "A & B"}
    held = eal.study(eal.Network(rules), readouts=["G0", "A"], origin="attractor")
    by_stability = held.chain.global_order().names
    common = [name for name in by_stability if name.startswith("G0−")]
    assert by_stability[0] not in common

    def start_of(given, **options):
        ax = eal.plot_occupation(given, ax=Figure().add_subplot(), **options)
        curves = [line for line in ax.lines if line.get_label() in by_stability]
        return max(curves, key=lambda line: line.get_ydata()[0]).get_label()

    assert start_of(held) == common[0]
    assert start_of(held.chain) == by_stability[0]
    assert start_of(held, start=common[1]) == common[1]


def test_colours_and_limits_take_studies(cell):
    mutant = cell.replace(mutations={"Keeper": 0})
    assert eal.attractor_colors(cell) == eal.attractor_colors(cell.basins)
    bare = eal.find_basins(mutant.network)
    assert eal.attractor_colors(bare, like=cell) == eal.attractor_colors(bare, like=cell.basins)
    assert eal.height_limits(cell, mutant) == eal.height_limits(cell.landscape, mutant.landscape)
    beside = pixels(eal.plot_basin_sizes(mutant.basins, like=cell.basins))
    assert np.array_equal(pixels(eal.plot_basin_sizes(mutant, like=cell)), beside)
