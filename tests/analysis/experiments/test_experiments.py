"""Experiments and pulses, against a dense oracle, closed forms and published results."""

import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import expm

import eal_widgets as eal
from eal_widgets import Step
from tests import oracle
from tests.formats.helpers import ginml
from tests.oracle_async import Oracle

each_update = pytest.mark.parametrize("update", ["synchronous", "asynchronous"])
pytestmark = pytest.mark.filterwarnings("ignore::eal_widgets.ModelWarning")


class DenseExperiment:
    """Masses on all states of a network with no input, taken through steps by dense matrices."""

    def __init__(self, network, successors, update):
        self.network, self.update = network, update
        self.successors = np.array(successors)
        self.states = np.arange(len(successors))
        self.bits = self.states[:, None] >> np.arange(len(network.genes)) & 1

    def set(self, states, hold):
        for gene, value in hold.items():
            bit = self.network.genes.index(gene)
            states = states & ~(1 << bit) | value << bit
        return states

    def step(self, masses, hold, duration):
        masses = np.bincount(self.set(self.states, hold), masses, len(masses))
        successors = self.set(self.successors, hold)
        if self.update == "asynchronous":
            dense = Oracle(self.network, successors.tolist())
            if duration is None:
                return masses @ dense.commitment @ dense.resting
            return masses @ expm((dense.rates - np.diag(dense.rates.sum(axis=1))) * duration)
        if duration is not None:
            return masses @ np.linalg.matrix_power(np.eye(len(masses))[successors], duration)
        cycles, labels = oracle.basins(successors.tolist())
        settled = np.zeros(len(masses))
        for label, cycle in enumerate(cycles):
            settled[list(cycle)] = masses[labels == label].sum() / len(cycle)
        return settled

    def profile(self, start, steps):
        chances = np.array([start.get(gene, 0.5) for gene in self.network.genes])
        masses = np.where(self.bits, chances, 1 - chances).prod(axis=1)
        for step in [*steps, Step({})]:
            masses = self.step(masses, step.hold, step.duration)
        return masses @ self.bits


def random_experiment(seed, update):
    model = oracle.random_model(seed, genes=6, inputs=0, fixed=0)
    rng = np.random.default_rng(seed)
    genes = model.network.genes
    network = model.network.with_rates({gene: tuple(rng.uniform(0.3, 3, 2)) for gene in genes})
    # A rule that copies its own gene makes an input, which the oracle would not release.
    regulated = [gene for gene in genes if gene not in network.inputs]
    steps = []
    for duration in rng.permutation([None, 1, 3]):
        hold = {str(gene): int(rng.integers(2)) for gene in rng.choice(regulated, 2)}
        if duration is not None and update == "asynchronous":
            duration *= 0.7
        steps.append(Step(hold, duration))
    start = {gene: float(rng.choice([0, 1, 0.3])) for gene in genes[:4]}
    truth = DenseExperiment(network, model.successors(), update).profile(start, steps)
    return eal.study(network, update=update, start=start), steps, truth


@each_update
@pytest.mark.parametrize("seed", range(10))
def test_an_experiment_matches_brute_force(seed, update):
    study, steps, truth = random_experiment(seed, update)
    exact = study.experiment(steps)
    assert exact.samples is None
    assert np.allclose(exact.profile, truth, atol=1e-8)
    assert exact.fates["share"].sum() == pytest.approx(1)
    assert exact.fates["low"].equals(exact.fates["share"])

    drawn = study.experiment(steps, samples=3_000)
    assert np.allclose(drawn.profile, truth, atol=0.04)
    truth = exact.fates["share"].reindex(drawn.fates.index)
    assert (drawn.fates["low"] - 0.015 <= truth).all()
    assert (truth <= drawn.fates["high"] + 0.015).all()


def blood(update="asynchronous"):
    return eal.study(eal.examples.myeloid(), update=update, start="Progenitor")


@each_update
def test_no_steps_give_the_studys_own_shares(update):
    study = blood(update)
    run = study.experiment([])
    assert np.allclose(run.fates["share"], study.table()["from_start"])
    assert run.fates.index.tolist() == list(study.chain.names)
    assert np.allclose(run.profile, study.profile)


def test_the_course_runs_through_all_the_steps():
    decay = eal.Network({"A": "0", "B": "B | A"})
    study = eal.study(decay, update="asynchronous", start=[])
    run = study.experiment([Step({"A": 1}, 2), Step({}, 1)])
    course, times = run.course, run.course.index.to_numpy()
    assert run.schedule[["begins", "ends"]].to_numpy().tolist() == [[0, 2], [2, 3]]
    assert (np.diff(times) > 0).all()
    assert np.allclose(course["A"].iloc[:-1], np.minimum(1, np.exp(2 - times[:-1])))
    assert np.allclose(course.loc[:2, "B"], 1 - np.exp(-times[times <= 2]))
    assert course.iloc[-1].equals(run.profile.rename(times[-1]))
    assert course["A"].iloc[-2] < 0.01


def test_drawn_cells_give_the_same_numbers_on_an_executor():
    study, steps = blood(), [Step({"GATA1": 1}, 1)]
    here = study.experiment(steps, samples=40_000)
    with ThreadPoolExecutor(2) as pool:
        there = study.experiment(steps, samples=40_000, executor=pool)
        pulses = study.pulses({"GATA1": 1}, [1, 2], samples=40_000, executor=pool)
    pd.testing.assert_frame_equal(here.fates, there.fates)
    pd.testing.assert_frame_equal(here.course, there.course)
    assert pulses.loc[1].tolist() == here.fates["share"].tolist()
    assert pulses.high.loc[1].tolist() == pytest.approx(here.fates["high"].tolist())
    exact = study.experiment(steps).course
    common = here.course.index[:20]
    assert np.allclose(here.course.loc[common], exact.loc[common], atol=0.012)
    assert pickle.loads(pickle.dumps(here)).samples == 40_000


def latch():
    return eal.Network({"Signal": None, "Memory": "Memory | Signal", "Echo": "Signal"})


@pytest.mark.parametrize("samples", [None, 4_000])
@pytest.mark.parametrize(("inputs", "on"), [({"Signal": 0}, 0), ("free", 0.25)])
def test_a_released_input_returns_to_its_condition_or_its_start(inputs, on, samples):
    start = {"Signal": on, "Memory": 0, "Echo": 0}
    study = eal.study(latch(), update="asynchronous", inputs=inputs, start=start)
    run = study.experiment([Step({"Signal": 1}, 1)], samples=samples)
    # Memory can only turn on while the signal lasts.
    expected = [on, on + (1 - on) * (1 - math.exp(-1)), on]
    assert np.allclose(run.profile, expected, atol=1e-9 if samples is None else 0.03)


def test_a_step_overrules_a_mutation_while_it_lasts():
    net = eal.Network({"A": "1", "Memory": "Memory | A"})
    study = eal.study(net, start=[], mutations={"A": 0})
    assert study.experiment([Step({"A": 1}, 1)]).profile.tolist() == [0, 1]
    assert study.experiment([Step({"A": 1}, 0)]).profile.tolist() == [0, 0]


def test_a_large_network_is_exact_while_few_states_are_reached():
    chain = {f"x{number}": f"x{number - 1}" for number in range(1, 90)}
    net = eal.Network({"x0": "x0 & !Stop", "Stop": "0", **chain})
    study = eal.study(
        net, update="asynchronous", start=["x0", *chain], readouts=["x89"], samples=64
    )
    run = study.experiment([Step({"Stop": 1}, 1)])
    assert run.samples is None
    # x0 escapes the pulse, and then wins the race against the fading Stop.
    assert run.fates.loc["x89+", "share"] == pytest.approx(math.exp(-1) / 2)


def test_a_pulse_of_tnf_commits_as_in_calzones_model():
    study = eal.study(eal.examples.cell_death(), update="auto", start="Resting", inputs="Untreated")
    table = study.pulses({"TNF": 1}, durations=[1, 2, 4, 8])
    assert table.index.tolist() == [1, 2, 4, 8]
    assert np.allclose(table["Apoptosis"], [0.10, 0.20, 0.33, 0.45], atol=0.025)
    assert np.allclose(table["Necrosis"], [0.09, 0.16, 0.18, 0.25], atol=0.025)
    assert (table.low["Apoptosis"] < table["Apoptosis"]).all()


def test_pulses_by_gene_and_until_settled():
    table = blood().pulses("GATA1 on", [0, None], by="gene")
    assert table.index.tolist() == [0, math.inf]
    assert table["GATA1"].iloc[0] < table["GATA1"].iloc[1] == 1


@pytest.mark.parametrize(
    "text", ["PU1 off, GATA1 on", "PU1=0; GATA1: 1", "PU1 KO + GATA1+", " PU1−  and GATA1 ON "]
)
def test_a_hold_can_be_text(text):
    assert blood().experiment([Step(text, 1)]).steps == (Step({"PU1": 0, "GATA1": 1}, 1),)


@pytest.mark.parametrize(
    ("update", "step", "facts"),
    [
        ("asynchronous", Step({"PU1": 1}, -1), "at least 0, not -1"),
        ("asynchronous", Step({"PU1": 1}, math.nan), "not nan"),
        ("synchronous", Step({"PU1": 1}, 1.5), r"whole number.*1\.5"),
        ("synchronous", Step({"PU2": 1}), "'PU2'.*Did you mean 'PU1'"),
        ("synchronous", Step({"PU1": 2}), "'PU1'.*2"),
        ("synchronous", Step("PU1"), '"PU1 off" or "PU1 on"'),
        ("synchronous", Step("PU1 on, PU1 off"), "two values"),
        ("synchronous", {"PU1": 1}, "not a step"),
    ],
)
def test_a_bad_step_is_named(update, step, facts):
    with pytest.raises(eal.EALError, match=f"Step 2: .*{facts}"):
        blood(update).experiment([Step({}, 1), step])


def test_bad_pulses_and_hours_of_work_are_refused():
    study = blood()
    with pytest.raises(eal.EALError, match="durations is empty"):
        study.pulses({"PU1": 1}, [])
    with pytest.raises(eal.EALError, match=r"Duration 2 .*-3"):
        study.pulses({"PU1": 1}, [1, -3])
    with pytest.raises(eal.EALError, match="Did you mean 'Monocyte'"):
        study.experiment([], start="Monocite")
    with pytest.raises(eal.LimitError, match="would take"):
        study.experiment([], samples=10**12)


def test_an_experiment_can_be_cancelled():
    def cancel(description, fraction):
        if fraction > 0:
            raise KeyboardInterrupt

    study = blood()
    with eal.progress(cancel), pytest.raises(KeyboardInterrupt):
        study.experiment([Step({"PU1": 1}, 1)], samples=60_000)


def test_names_stay_text_in_html():
    study = eal.study(eal.Network({"<b>x</b>": "1"}), start=[])
    assert "<b>x" not in study.experiment([Step({"<b>x</b>": 0}, 1)])._repr_html_()


@pytest.mark.parametrize("extension", ["bnet", "sbml"])
def test_kept_experiments_are_saved_with_the_study(extension, tmp_path):
    pulse = [Step("GATA1 on", np.float32(0.5)), Step({"FLI1": 0})]
    kept = {"pulse": pulse, "<again>": {"steps": pulse, "start": "Monocyte"}}
    study = blood().replace(experiments=kept)
    study.save(tmp_path / f"blood.{extension}")
    again = eal.study(tmp_path / f"blood.{extension}")
    assert again.experiments == study.experiments
    assert again.replace(experiments=again.experiments).experiments == study.experiments
    assert again.experiment("pulse").fates.equals(study.experiment(pulse).fates)
    assert again.experiment("<again>").fates.equals(study.experiment(pulse, "Monocyte").fates)
    with pytest.raises(eal.EALError, match="Did you mean 'pulse'"):
        again.experiment("puls")
    with pytest.raises(eal.EALError, match="'bad': Step 1: Unknown gene 'PU2'"):
        study.replace(experiments={"bad": [Step({"PU2": 1})]})


def test_a_ginsim_gene_without_a_rule_is_washed_out_at_once(tmp_path):
    drug = ginml(
        '<node id="Drug" maxvalue="1"/>'
        '<node id="Memory" maxvalue="1"><value val="1"><exp str="Memory | Drug"/></value></node>'
        '<edge id="a" from="Drug" to="Memory"/><edge id="b" from="Memory" to="Memory"/>'
    )
    (tmp_path / "drug.ginml").write_text(drug)
    eal.load(tmp_path / "drug.ginml").save(tmp_path / "drug.bnet")
    for name in ("drug.ginml", "drug.bnet"):
        study = eal.study(tmp_path / name, update="asynchronous", start=[])
        run = study.experiment([Step("Drug on", 1)])
        assert run.profile["Memory"] == pytest.approx(1 - math.exp(-1))


@pytest.mark.filterwarnings("ignore::eal_widgets.ModelWarning")
def test_a_printed_experiment_marks_a_fate_that_only_synchronous_update_has():
    switch = eal.Network({"A": "!B", "B": "!A"})
    run = eal.study(switch, start=[], readouts=["A"]).experiment([eal.Step({}, 1)])
    assert run.fates["share"]["A~"] == pytest.approx(1)
    for shown in (repr(run), run._repr_html_()):
        assert "A~ †" in shown
        assert "only under synchronous update" in shown

    settled = eal.study(switch, start=[], update="asynchronous").experiment([eal.Step({}, 1)])
    assert "†" not in repr(settled)
