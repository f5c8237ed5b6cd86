"""Time in which every jump takes one tick, and the length of a MaBoSS run."""

from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure

import eal_widgets as eal
from eal_widgets.dynamics import TIMED_UPDATE
from eal_widgets.network import Population, settings_of, with_settings
from tests import networks
from tests.dynamics.test_clocks import assert_agree
from tests.oracle_async import random_varying_case

NODES = """
Node Stress { rate_up = 0; rate_down = Guard ? 0.3 : 0; }
Node Guard { logic = Stress & !Brake; rate_up = @logic ? 2 : 0; rate_down = @logic ? 0 : 0.5; }
Node Brake { logic = Guard; }
"""
START = "Stress.istate = 1; Guard.istate = 0; Brake.istate = 0;"


def discrete(network, tick):
    return with_settings(network, replace(settings_of(network), time_per_flip=tick))


def jump_matrix(oracle):
    totals = oracle.rates.sum(axis=1)
    return oracle.rates / np.where(totals, totals, 1)[:, None] + np.diag(totals == 0)


@pytest.mark.parametrize("seed", range(4))
def test_a_time_course_makes_one_jump_in_each_tick(seed):
    network, oracle = random_varying_case(seed, leaky=seed % 2)
    course = eal.time_course(discrete(network, 0.1), until=0.7, points=15, seed=seed)
    powers = [np.linalg.matrix_power(jump_matrix(oracle), row // 2) for row in range(15)]
    truth = np.mean(powers, axis=1) @ oracle.bits
    assert_agree(course[list(network.free_genes)], truth, 10_000)


def test_a_file_gives_the_curves_of_maboss():
    cmaboss = pytest.importorskip("cmaboss")
    settings = f"{START} discrete_time = 1; time_tick = 0.25; max_time = 4; sample_count = 10000;"
    result = cmaboss.MaBoSSSim(network_str=NODES, config_str=settings).run()
    chances, times, names, _ = result.get_nodes_probtraj()
    course = eal.time_course(eal.parse(NODES, config=settings), until=4, points=17, seed=0)
    assert_agree(course.loc[times, names], chances, 5000)


@pytest.mark.parametrize(("size", "samples"), [(3, None), (3, 100)])
def test_the_states_of_a_ring_share_the_time_equally_whatever_the_rates(size, samples):
    ring = eal.Network(networks.ring("r", size)).with_rates({"r0": (1, 0.002)})
    (attractor,) = eal.find_basins(discrete(ring, 1), update="asynchronous", samples=samples)
    assert attractor.profile == pytest.approx(0.5, abs=0.02)


@pytest.mark.parametrize("rates", [{}, {"A": (1, 3)}])
def test_lanes_count_by_jumps(rates):
    # A is on for one jump of its own and some of B's, and B rests while A is off.
    network = discrete(eal.Network({"A": "!A", "B": "A & !B"}).with_rates(rates), 1)
    (attractor,) = eal.find_basins(network, update="asynchronous")
    ends = TIMED_UPDATE.follow_mutants(network, [{}], Population(), 4096, [{"A": 1}], 0)
    assert ends.means[0, 0] == pytest.approx(attractor.profile[0], abs=0.01)
    assert abs(attractor.profile[0] - rates.get("A", (1, 1))[0] / (4 if rates else 2)) > 0.03


@pytest.mark.parametrize("samples", [None, 500])
def test_a_step_of_an_experiment_makes_its_whole_jumps(samples):
    relay = eal.Network({"S": None, "A": "S", "B": "A", "C": "B", "Memory": "Memory | C"})
    study = eal.study(discrete(relay.fix({"S": 0}), 0.1), update="asynchronous", start=[])
    run = study.experiment([eal.Step({"S": 1}, 0.35)], samples=samples)
    rows = run.course.loc[[0, 0.1, 0.2, 0.35], ["A", "B", "C", "Memory"]]
    assert rows.to_numpy() == pytest.approx(np.tri(4, k=-1))
    assert study.experiment([eal.Step({"S": 1}, 0.4)], samples=samples).profile["Memory"] == 1


def test_a_file_with_no_length_runs_as_long_as_in_maboss_and_shows_its_beginning():
    nodes = (
        "Node Quick { rate_up = 1; rate_down = 0; } Node Slow { rate_up = 0.002; rate_down = 0; }"
    )
    network = eal.parse(nodes, config="Quick.istate = 0; Slow.istate = 0;")
    for cells in (2000, 10_000):
        course = eal.time_course(network, samples=cells, seed=0)
        assert course.index[-1] == 1000
        assert_agree(course, 1 - np.exp(-np.outer(course.index, [1, 0.002])), cells)
    assert np.count_nonzero(course.index <= 2) > 10
    ax = eal.plot_time_course(course, ax=Figure().add_subplot())
    left, early, right = ax.transData.transform([(0, 0), (20, 0), (1000, 0)])[:, 0]
    assert early - left > (right - left) / 2
    assert eal.time_course(network, points=3).index.tolist() == [0, 500, 1000]


def test_the_chain_on_states_says_that_its_time_is_continuous():
    basins = eal.find_basins(discrete(eal.Network({"A": "!A"}), 1), update="asynchronous")
    with pytest.warns(eal.ModelWarning, match="discrete time.*continuous time"):
        eal.state_chain(basins, 0.01)
