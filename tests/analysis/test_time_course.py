"""Time courses, against the matrix exponential and against MaBoSS."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.linalg import expm

import eal_widgets as eal
from eal_widgets._support import threads
from eal_widgets.network import FileSettings, with_settings
from tests.oracle_async import random_case

SWITCH = eal.Network({"A": "!B & S", "B": "!A"})
NODES = """
Node Stress { rate_up = 0; rate_down = Guard ? $repair : 0; }
Node Guard { logic = Stress & !Brake; rate_up = @logic ? 2 : 0; rate_down = @logic ? 0 : 0.5; }
Node Brake { logic = Guard; }
"""
SETTINGS = """$repair = 0.3; Stress.istate = 1; [Guard].istate = 0.8 [0], 0.2 [1];
Brake.is_internal = 1; max_time = 8; time_tick = 0.5; sample_count = 10000; use_physrandgen = 0;"""


def assert_agree(table, truth, samples=10_000):
    errors = np.sqrt((abs(truth * (1 - truth)) + 1 / samples) / samples)
    assert (abs(np.asarray(table) - truth) < 4.5 * errors).all()


@pytest.mark.parametrize("seed", range(6))
def test_genes_and_fates_follow_the_matrix_exponential(seed):
    network, oracle = random_case(seed, decades=seed % 2)
    a, b, *_ = free = list(network.free_genes)
    chances = np.array([1, 0.2, 0.5, 0.5, 0.5])
    start = np.where(oracle.bits, chances, 1 - chances).prod(axis=1)
    options = {"start": {a: 1, b: 0.2}, "until": 4, "points": 9, "seed": seed}
    genes = eal.time_course(network, **options)
    generator = oracle.rates - np.diag(oracle.rates.sum(axis=1))
    states = np.array([start @ expm(generator * time) for time in np.linspace(0, 4, 9)])
    assert_agree(genes[free], states @ oracle.bits)
    assert (genes[list(network.fixed)] == list(network.fixed.values())).all(axis=None)
    marked = network.with_phenotypes({"Both": f"{a} & {b}", "First": a})
    fates = eal.time_course(marked, by="fate", **options)
    on_a, on_b = oracle.bits.T[:2]
    truth = states @ np.c_[on_a & on_b, on_a & ~on_b, 1 - on_a]
    assert_agree(fates.reindex(columns=["Both", "First", "No phenotype"], fill_value=0), truth)
    assert fates.sum(axis=1).to_numpy() == pytest.approx(1)


def test_a_file_gives_the_curves_of_maboss():
    cmaboss = pytest.importorskip("cmaboss")
    result = cmaboss.MaBoSSSim(network_str=NODES, config_str=SETTINGS).run()
    chances, _, names, _ = result.get_nodes_probtraj()
    table = eal.time_course(eal.parse(NODES, config=SETTINGS), points=161, seed=0)
    assert list(table.columns) == ["Stress", "Guard"]
    curves = table[names].to_numpy()
    assert_agree(((curves[1:] + curves[:-1]) / 2).reshape(16, 10, 2).mean(axis=1), chances, 5000)


def test_genes_beyond_the_first_word_decay_at_their_own_rates():
    rates = {f"x{at}": 0.5 + at / 50 for at in range(70)}
    network = eal.Network(dict.fromkeys(rates, "0")).with_rates(rates)
    table = eal.time_course(network, dict.fromkeys(rates, 1), 2, points=3, samples=2000, seed=0)
    truth = np.exp(-np.outer([0, 1, 2], list(rates.values())))
    assert_agree(table, truth, 2000)
    errors = np.sqrt(truth * (1 - truth) / 2000)
    assert table.standard_errors.to_numpy() == pytest.approx(errors, abs=0.002)


def test_a_start_takes_the_place_of_the_initial_values():
    network = SWITCH.with_initial_values({"A": 1, "S": 0})
    assert eal.time_course(network, seed=0).iloc[0].round(1).tolist() == [1, 0.5, 0]
    assert eal.time_course(network, {"B": 0}, seed=0).iloc[0].round(1).tolist() == [0.5, 0, 0.5]
    assert (eal.time_course(network.fix(dict.fromkeys("ABS", 1))) == 1).all(axis=None)


def test_a_seed_gives_the_same_on_any_number_of_cores(monkeypatch):
    first = eal.time_course(SWITCH, seed=3)
    monkeypatch.setattr(threads, "thread_count", lambda: 3)
    assert eal.time_course(SWITCH, seed=3).equals(first)


def test_a_study_ends_in_its_own_fates():
    study = eal.study(SWITCH, inputs={"S": 1}, readouts=["A"], update="asynchronous")
    study = study.replace(names={"A+": "Awake"})
    assert list(eal.time_course(study).columns) == ["A"]
    last = eal.time_course(study, by="fate").iloc[-1].to_dict()
    assert last == pytest.approx({a.name: a.basin_fraction for a in study.basins}, abs=0.02)
    with pytest.warns(eal.ModelWarning, match="synchronous study"):
        eal.time_course(eal.study(SWITCH), samples=10)


def test_speeds_that_an_older_saved_file_has_lost_are_named():
    network = with_settings(SWITCH, FileSettings(varying_rates=("A",)))
    with pytest.warns(eal.ModelWarning, match="speed of A .* curves will differ"):
        eal.time_course(network, samples=10)


@pytest.mark.parametrize(
    ("network", "options", "message"),
    [
        ("A", {}, "Expected Network"),
        (SWITCH, {"start": {"C": 1}}, "Unknown gene 'C'"),
        (SWITCH, {"start": {"A": 2}}, "cannot be 2"),
        (SWITCH, {"start": [1, 0, 0]}, "list of the genes that are on"),
        (SWITCH, {"until": 0}, "until must be"),
        (SWITCH, {"until": np.inf}, "until must be"),
        (SWITCH, {"points": 1}, "points must be"),
        (SWITCH, {"by": "state"}, "Choose from: gene, fate"),
        (eal.Network(dict.fromkeys("abcdefghijklmnopq")), {"by": "fate"}, "too many patterns"),
        (eal.Network({"A": "!A"}), {"until": 1e9, "samples": 1}, "keep changing"),
    ],
)
def test_bad_input_is_refused(network, options, message):
    with pytest.raises(eal.EALError, match=message):
        eal.time_course(network, **options)


def test_the_plot_draws_the_table():
    table = eal.time_course(SWITCH, {"A": 0, "B": 0, "S": 1}, seed=0)
    ax = eal.plot_time_course(table, ax=Figure().add_subplot(), show=2)
    drawn = {line.get_label(): list(line.get_ydata()) for line in ax.lines}
    assert drawn == table[["A", "B"]].to_dict("list")
    fates = eal.time_course(SWITCH, by="fate", seed=0)
    ax = eal.plot_time_course(fates, ax=Figure().add_subplot(), show=["B+"])
    assert sum(line.get_ydata() for line in ax.lines) == pytest.approx(1)
    with pytest.raises(eal.EALError, match="no values by time"):
        eal.plot_time_course(table.reset_index())


def test_a_fixed_gene_overrides_the_start_with_a_warning():
    held = eal.Network({"A": "B", "B": "B"}).fix({"B": 1})
    with pytest.warns(eal.ModelWarning, match="B on.*overrides the start"):
        course = eal.time_course(held, {"B": 0}, points=2, samples=64)
    assert course["B"].tolist() == [1, 1]


@pytest.mark.parametrize("genes", [8, 70, 128])
def test_many_cells_flip_at_each_genes_own_two_rates(genes):
    rates = {f"x{at}": (0.5 + at / 50, 2 - at / 90) for at in range(genes)}
    network = eal.Network({gene: f"!{gene}" for gene in rates}).with_rates(rates)
    table = eal.time_course(network, [], 1, points=3, samples=30_001, seed=0)
    up, down = np.transpose(list(rates.values()))
    truth = up / (up + down) * (1 - np.exp(-np.outer([0, 0.5, 1], up + down)))
    assert_agree(table, truth, 30_001)
    assert not table.iloc[0].any()


def test_cells_that_settle_early_keep_their_shares_to_the_end():
    decay = eal.Network({"A": "0", "B": "B | A"})
    table = eal.time_course(decay, ["A"], 10**5, points=3, samples=30_001, seed=0)
    assert table["A"].tolist() == [1, 0, 0]
    assert_agree(table["B"], np.array([0, 0.5, 0.5]), 30_001)


def test_genes_that_a_file_starts_together_stay_together():
    nodes = "Node A { logic = A; } Node B { logic = B; } Node Both { logic = A & B; }"
    network = eal.parse(nodes, config="[A, B].istate = 0.5 [0, 0], 0.5 [1, 1];")
    assert_agree(eal.time_course(network, until=20, seed=0)["Both"].iloc[-1], 0.5)
