"""Advancing cells under an update, against brute force and closed forms."""

import numpy as np
import pytest
from scipy.linalg import expm

import eal_widgets as eal
from eal_widgets._support import threads
from eal_widgets.dynamics import ALL_UPDATES, Cells, free_columns, state_bits, update_named
from eal_widgets.dynamics._asynchronous import _jump_search
from eal_widgets.network import Population
from tests import oracle
from tests.oracle_async import oracle_of, random_case

SYNCHRONOUS = update_named("synchronous")
ASYNCHRONOUS = update_named("asynchronous")
# More than one group of batches in continuous time, and no whole number of words.
CELLS = 21_001

each_update = pytest.mark.parametrize("update", ALL_UPDATES, ids=lambda update: update.name)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def copies_of(network, state, count=CELLS):
    return Cells.in_states(network, np.tile(np.array(state, np.int8), (count, 1)))


def indices_of(network, cells):
    free = cells.states()[:, free_columns(network)]
    return free @ (1 << np.arange(free.shape[1]))


def shares_of_states(network, cells):
    states = 2 ** len(network.free_genes)
    return np.bincount(indices_of(network, cells), minlength=states) / cells.count


def assert_agree(shares, truth, count=CELLS):
    truth = np.asarray(truth)
    errors = np.sqrt((abs(truth * (1 - truth)) + 1 / count) / count)
    assert (abs(shares - truth) < 4.5 * errors).all()


def transitions(dense, time):
    return expm((dense.rates - np.diag(dense.rates.sum(axis=1))) * time)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("count", [70, CELLS])
def test_whole_steps_match_brute_force(seed, count, rng):
    model = oracle.random_model(seed, genes=8)
    network = model.network
    successors = np.array(model.successors())
    expected = rng.integers(len(successors), size=count)
    cells = Cells.in_states(network, state_bits(network, expected))
    for steps in (0, 1, 3):
        cells = SYNCHRONOUS.advance(network, cells, steps, rng)
        for _ in range(steps):
            expected = successors[expected]
        assert (cells.states() == state_bits(network, expected)).all()


@pytest.mark.parametrize("seed", range(6))
def test_each_cell_settles_on_its_own_cycle(seed, rng):
    model = oracle.random_model(seed, genes=8, inputs=2)
    network = model.network
    cycles, labels = oracle.basins(model.successors())
    starts = rng.integers(len(labels), size=70_001)  # More than one batch.
    cells = Cells.in_states(network, state_bits(network, starts))
    ends = indices_of(network, SYNCHRONOUS.advance(network, cells, None, rng))
    assert (labels[ends] == labels[starts]).all()
    assert np.isin(ends, np.concatenate(cycles)).all()


def test_settling_forgets_the_phase_of_a_cycle(rng):
    ring = eal.Network({"A": "!B", "B": "A"})
    settled = SYNCHRONOUS.advance(ring, copies_of(ring, [0, 0]), None, rng)
    assert_agree(shares_of_states(ring, settled), [0.25] * 4)


@pytest.mark.parametrize("seed", range(6))
def test_a_time_follows_the_matrix_exponential(seed, rng):
    network, dense = random_case(seed, decades=seed % 2)
    cells = copies_of(network, state_bits(network, 5 * seed))
    later = ASYNCHRONOUS.advance(network, cells, 0.7, rng)
    assert_agree(shares_of_states(network, later), transitions(dense, 0.7)[5 * seed])


@pytest.mark.parametrize("seed", range(8))
def test_settled_cells_are_spread_over_each_attractor_by_time(seed, rng):
    network, dense = random_case(seed, decades=seed % 2)
    cells = copies_of(network, state_bits(network, 3 * seed))
    settled = ASYNCHRONOUS.advance(network, cells, None, rng)
    assert not settled.unsettled.any()
    assert_agree(shares_of_states(network, settled), dense.commitment[3 * seed] @ dense.resting)


@pytest.mark.parametrize("genes", [1, 12])
def test_a_gene_that_blinks_is_on_for_its_share_of_time(genes, rng):
    # Twelve such genes make an attractor too large to list.
    rules = {f"x{at}": f"!x{at}" for at in range(genes)}
    network = eal.Network(rules).with_rates(dict.fromkeys(rules, (0.5, 2)))
    settled = ASYNCHRONOUS.advance(network, copies_of(network, [1] * genes), None, rng)
    assert settled.states().mean(axis=0) == pytest.approx(0.2, abs=0.04)


@each_update
@pytest.mark.parametrize("duration", [2, None])
def test_cells_keep_their_order_and_their_genes_beyond_the_first_word(update, duration, rng):
    network = eal.Network({f"x{at}": "0" for at in range(66)} | {"a": None, "b": None})
    states = rng.integers(2, size=(CELLS, 68), dtype=np.int8)
    cells = Cells.in_states(network, states)
    later = update.advance(network, cells, duration, rng)
    assert (later.states()[:, 66:] == states[:, 66:]).all()
    assert (later.states() <= states).all()
    assert later.states()[:, :66].mean() < 0.08
    assert (cells.states() == states).all()


@pytest.mark.parametrize("duration", [0.5, 2])
def test_a_pulse_commits_the_cells_that_answered_in_time(duration, rng):
    latch = eal.Network({"signal": None, "memory": "memory | signal"}).with_rates({"memory": 0.8})
    cells = copies_of(latch, [0, 0])
    cells = ASYNCHRONOUS.advance(latch.fix({"signal": 1}), cells, duration, rng)
    cells = ASYNCHRONOUS.advance(latch.fix({"signal": 0}), cells, None, rng)
    assert_agree(cells.states().mean(axis=0), [0, 1 - np.exp(-0.8 * duration)])


@pytest.mark.parametrize("seed", range(4))
def test_the_same_cells_pass_through_steps_that_hold_different_genes(seed, rng):
    network, free = random_case(seed, genes=5, inputs=0, fixed=0, decades=1)
    cells = copies_of(network, [0] * 5)
    truth = np.eye(32)[0]
    for column, value, time in [(1, 1, 0.8), (3, 0, 1.5)]:
        held = network.fix({network.genes[column]: value})
        cells = ASYNCHRONOUS.advance(held, cells, time, rng)
        # Setting the gene merges each two states that differ only in it.
        merged = np.delete(free.bits, column, axis=1) @ (1 << np.arange(4))
        after = np.bincount(merged, truth) @ transitions(oracle_of(held), time)
        truth = after[merged] * (free.bits[:, column] == value)
        assert_agree(shares_of_states(network, cells), truth)
    cells = ASYNCHRONOUS.advance(network, cells, None, rng)
    assert_agree(shares_of_states(network, cells), truth @ free.commitment @ free.resting)


def test_a_released_gene_keeps_its_value_and_follows_its_rule_again(rng):
    line = eal.Network({"A": "0", "B": "A", "C": "B"})
    cells = SYNCHRONOUS.advance(line.fix({"A": 1}), copies_of(line, [0, 0, 0], 1), 0, rng)
    seen = [cells.states()[0].tolist()]
    for _ in range(3):
        cells = SYNCHRONOUS.advance(line, cells, 1, rng)
        seen.append(cells.states()[0].tolist())
    assert seen == [[1, 0, 0], [0, 1, 0], [0, 0, 1], [0, 0, 0]]


@each_update
@pytest.mark.parametrize("duration", [0, 2, None])
@pytest.mark.parametrize("count", [0, 100])
def test_every_gene_may_be_held_and_a_batch_may_be_empty(update, duration, count, rng):
    network = eal.Network({"A": "!A", "B": "A"})
    cells = copies_of(network, [0, 1], count)
    later = update.advance(network.fix({"A": 1, "B": 0}), cells, duration, rng)
    assert later.states().tolist() == [[1, 0]] * count


def test_cells_that_do_not_settle_are_marked_and_stay_marked(monkeypatch, rng):
    monkeypatch.setattr(_jump_search, "_MAX_WORK", 0)
    rules = {"clock": "!clock & !done", "done": "1", "early": "1"}
    network = eal.Network(rules).with_rates({"done": 1e-9})
    cells = Cells.in_states(network, np.array([[0, 0, 0], [1, 1, 0]] * 50, np.int8))
    cells = ASYNCHRONOUS.advance(network, cells, None, rng)
    assert cells.unsettled.tolist() == [True, False] * 50
    assert cells.states()[:, 1:].tolist() == [[0, 1], [1, 1]] * 50
    assert ASYNCHRONOUS.advance(network, cells, 1, rng).unsettled.sum() == 50


@pytest.mark.parametrize("duration", [1.5, None])
def test_a_seed_gives_the_same_on_any_number_of_cores(duration, monkeypatch):
    network = eal.examples.cancer().with_rates({"p53": 2})
    results = []
    for cores in (1, 3):
        monkeypatch.setattr(threads, "thread_count", lambda cores=cores: cores)
        rng = np.random.default_rng(1)
        cells = Cells.drawn(network, Population(), CELLS, rng)
        results.append(ASYNCHRONOUS.advance(network, cells, duration, rng).states())
    assert (results[0] == results[1]).all()


@each_update
@pytest.mark.parametrize("duration", [-1, np.inf, np.nan, "2", True])
def test_a_bad_duration_is_refused(update, duration, rng):
    network = eal.Network({"A": "!A"})
    with pytest.raises(eal.EALError, match="duration"):
        update.advance(network, copies_of(network, [0], 1), duration, rng)


def test_steps_are_whole(rng):
    network = eal.Network({"A": "!A"})
    with pytest.raises(eal.EALError, match=r"whole.*1\.5"):
        SYNCHRONOUS.advance(network, copies_of(network, [0], 1), 1.5, rng)


@each_update
def test_an_endless_run_and_cells_of_another_network_are_refused(update, rng):
    network = eal.Network({"A": "!A"})
    cells = copies_of(network, [0], 1)
    with pytest.raises(eal.LimitError, match="100,000"):
        update.advance(network, cells, 10**9, rng)
    with pytest.raises(eal.EALError, match="genes"):
        update.advance(eal.Network({"B": "B"}), cells, 1, rng)
