"""The symbolic search for fixed points."""

import numpy as np
import pytest

import eal_widgets as eal
from eal_widgets.dynamics import Circuit, find_fixed_points, state_index
from eal_widgets.dynamics._circuit import forced_values
from tests import oracle
from tests.networks import inputs


@pytest.mark.parametrize("seed", range(6))
def test_every_fixed_point_is_found(seed):
    model = oracle.random_model(seed, genes=9, inputs=2)
    expected = [state for state, after in enumerate(model.successors()) if state == after]
    found = find_fixed_points(model.network)
    assert found.total == len(expected)
    assert sorted(state_index(model.network, state) for state in found.states) == expected


@pytest.mark.parametrize("seed", range(20))
def test_forced_values_hold_in_every_attractor(seed):
    net = oracle.random_model(seed, genes=8, fixed=2).network
    profiles = eal.find_basins(net).profiles()
    assert all((profiles[gene] == value).all() for gene, value in forced_values(net).items())


def test_too_many_are_counted_and_not_listed():
    assert find_fixed_points(inputs(70)) == (2**70, None, None)


def test_a_rule_written_as_a_whole_truth_table_runs_in_few_gates():
    rows = [[row >> bit & 1 for bit in range(9)] for row in range(512)]
    terms = [" & ".join(f"g{at}" if on else f"!g{at}" for at, on in enumerate(row)) for row in rows]
    most = " | ".join(term for term, row in zip(terms, rows, strict=True) if sum(row) > 4)
    net = eal.Network({"most": most})
    assert Circuit(net).size < 120
    basins = eal.find_basins(net, samples=3000, seed=0)
    states = np.array([attractor.states[0] for attractor in basins])
    assert (states[:, 0] == (states[:, 1:].sum(axis=1) > 4)).all()
    assert len(basins) > 400
