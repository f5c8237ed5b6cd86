"""Models give the same numbers here and in MaBoSS, whichever of the two wrote their files."""

from dataclasses import replace
from pathlib import Path

import pytest

import eal_widgets as eal
from eal_widgets._support.errors import collect_warnings
from eal_widgets.formats import maboss_zip
from eal_widgets.network import Joint, Simulation, settings_of, start_of_file, with_settings
from tests.formats.helpers import read
from tests.formats.maboss_peer import random_pair, run_maboss

CELLS = 20_000
# Four standard errors of the difference between two runs.
TOLERANCE = 0.02


def run_until(bnd, cfg, time):
    """MaBoSS gives the mean over its last tick, so that tick is short."""
    run = f"max_time = {time}; time_tick = {time / 128}; sample_count = {CELLS};"
    return run_maboss(bnd, f"{cfg} {run} use_physrandgen = 0;")


def written(model):
    with collect_warnings():
        return eal.to_text(model, "bnd"), eal.to_text(model, "cfg")


def assert_same(ours, theirs, node_of=str):
    for gene, chance in ours.items():
        assert theirs.get(node_of(gene), 0) == pytest.approx(chance, abs=TOLERANCE), gene


@pytest.mark.parametrize("seed", range(12))
def test_random_models_run_as_in_maboss_and_go_back_to_it(seed):
    bnd, cfg = random_pair(seed)
    network, _ = read(bnd, config=cfg)
    ours = eal.time_course(network, start="auto", until=1, samples=CELLS, seed=seed).iloc[-1]
    assert_same(ours, run_until(bnd, cfg, 1))
    assert_same(ours, run_until(*written(network), 1))
    assert eal.parse(eal.to_text(network)) == network


@pytest.mark.parametrize(
    ("name", "gene", "final"),
    [
        ("maboss_speed_by_gene.bnd", "Die", 0.5),
        ("maboss_leaky.bnd", "Out", 1 / 101),
        ("maboss_start.bnd", "Myo", 1),
        ("maboss_short_form.bnd", "P", 1),
        ("rules_with_cfg.bnet", "Myo", 1),
    ],
)
def test_a_study_ends_where_the_files_say(name, gene, final):
    with collect_warnings():
        study = eal.study(Path(__file__).parent / "typed" / name, start="auto")
    assert (study.update, study.profile[gene]) == ("asynchronous", pytest.approx(final))


def test_an_input_with_no_initial_value_is_random_in_the_study_too():
    bnd, cfg = "Node In {} Node Out { logic = In; }", "Out.istate = 0;"
    assert_same(eal.study(read(bnd, config=cfg)[0], start="auto").profile, run_until(bnd, cfg, 50))


def test_initial_values_are_only_those_of_the_file_and_so_can_be_fixed():
    network, _ = read("Node I {} Node J {} Node Out { logic = I & J; }", config="I.istate = 1;")
    assert network.fix(network.initial_values).fixed == {"I": 1}
    for same in (network, eal.parse(eal.to_text(network))):
        assert eal.study(same, start="auto").profile["Out"] == pytest.approx(0.5)


def with_inputs(count, weights):
    bnd = "".join(f"Node I{k} {{}}" for k in range(count))
    bnd += "Node Out { logic = I0 & I1 | I2 & I3 & I4; }"
    cfg = "Out.istate = 0;" + "".join(f"[I{k}].istate = {weights};" for k in range(count))
    return read(bnd, config=cfg)[0]


@pytest.mark.parametrize(("weights", "chance"), [("7 [1], 3 [0]", 0.7), ("1 [1], 1 [0]", 0.5)])
def test_many_inputs_keep_the_chances_of_the_file(weights, chance):
    study = eal.study(with_inputs(5, weights), start="auto")
    assert study.profile["Out"] == pytest.approx(1 - (1 - chance**2) * (1 - chance**3))


def test_a_study_warns_if_it_holds_inputs_that_the_file_leaves_to_chance():
    network = with_inputs(11, "1 [1], 1 [0]")
    with pytest.warns(eal.ModelWarning, match=r'I0.*to chance.*inputs="free"'):
        eal.study(network, start="auto")
    with collect_warnings() as warned:
        eal.study(network, start="auto", inputs={"I0": 1})
        free = eal.study(network, start="auto", inputs="free")
    assert not [warning for warning in warned if "to chance" in warning]
    assert free.profile["Out"] == pytest.approx(1 - (1 - 0.5**2) * (1 - 0.5**3), abs=0.02)


RULES = {
    "Light": None,
    "X_b1": "Light & !`Ara+` | X_b2",
    "X_b2": "X_b1 & `not`",
    "Ara+": "!X_b1 ^ Ara_",
    "Ara_": "Ara_",
    "not": "maj(`not`, `Ara+`, X_b2)",
    "14-3-3": "!`not` & `true`",
    "true": "0",
}
NODES = {"Ara+": "Ara__4", "not": "not_", "14-3-3": "N_14_3_3", "true": "true_"}
ODD = (
    eal.Network(RULES, name="Two\nlines")
    .with_rates({"X_b1": ({"`not`": 6, "Light": 0.5}, 2), "Ara+": (1e-3, 0.3), "not": 1e300})
    .fix({"true": 1})
)


def with_file(network, **settings):
    return with_settings(network, replace(settings_of(network), **settings))


STARTS = {
    "random": ODD,
    "chances": ODD.with_initial_values({"Light": 0.2, "not": 1, "true": 0}),
    "joint": with_file(
        ODD.with_initial_values({"Light": 0.3, "not": 0.7}),
        joint_starts=(Joint(("Light", "not"), ((0, 1), (1, 0)), (0.7, 0.3)),),
    ),
    "kinds of cell": with_file(
        ODD,
        named_states={"High": {"X": (1, 2), "not": 1, "Ara_": 0}, "Low": {"X": 0, "Ara_": 0}},
        named_conditions={"Day": {"Light": 1}, "Night": {"Light": 0}},
        simulation=Simulation(("High", "Low"), ("Day", "Night")),
    ),
}


def node_of(gene):
    return NODES.get(gene, gene)


@pytest.mark.parametrize("start", STARTS)
def test_any_model_goes_to_maboss_with_its_start(start):
    network = STARTS[start]
    bnd, cfg = written(network)
    ours = eal.time_course(network, start="auto", until=2, samples=CELLS, seed=0).iloc[-1]
    assert_same(ours[list(network.genes)], run_until(bnd, cfg, 2), node_of)
    if start != "random":
        cells, reopened = start_of_file(network), start_of_file(read(bnd, config=cfg)[0])
        chances = reopened.chances_of_states([node_of(gene) for gene in network.free_genes])
        assert chances == pytest.approx(cells.chances_of_states(network.free_genes))


@pytest.mark.parametrize("start", ["random", ["NFkB"], {"p53": 0.2, "Snai2": 0}, "Senescent"])
def test_a_study_goes_to_maboss_with_its_start_and_its_mutations(start, tmp_path):
    model = eal.examples.cancer().with_initial_values({"Snai2": 1}).with_rates({"ESE2": (3, 1)})
    study = eal.study(model, update="asynchronous", start=start, mutations={"Rb": 0})
    with collect_warnings():
        study.save(tmp_path / "m.bnd")
    bnd, cfg = ((tmp_path / name).read_text() for name in ("m.bnd", "m.cfg"))
    theirs = run_maboss(bnd, cfg)
    assert set(theirs) <= {"Snai2", "ESE2", "p16"}
    assert_same(study.profile[["Snai2", "ESE2", "p16"]], theirs)
    reopened = eal.study(tmp_path / "m.bnd", start="auto").profile
    assert reopened.to_dict() == pytest.approx(study.profile.to_dict())


def test_a_count_too_long_to_spell_out_becomes_a_sum():
    genes = [f"g{i}" for i in range(41)]
    network = eal.Network({"Most": f"!maj({', '.join(genes)})"})
    for on in (20, 21):
        values = {gene: int(place < on) for place, gene in enumerate(genes)}
        ended = run_maboss(*written(network.fix(values)))
        assert ended.get("Most", 0) == pytest.approx(21 - on)


def test_a_rule_of_thousands_of_terms_is_not_too_long_for_maboss():
    network = eal.Network({"X": " | ".join(["A & B"] * 6000 + ["C"])})
    ended = run_maboss(*written(network.fix({"A": 0, "B": 1, "C": 1})))
    assert ended["X"] == pytest.approx(1)


def test_a_model_from_maboss_goes_back_as_it_came():
    bnd = """Node A { logic = B | !C; rate_up = @logic ? 2 : 0.1; rate_down = @logic ? 0.2 : 3; }
    Node B { logic = !A; rate_up = @logic * (C ? 0.3 : 7); } C : C;"""
    cfg = "[C].istate = 1 [0], 3 [1]; B.is_internal = 1; max_time = 7; discrete_time = 1;"
    network, _ = read(bnd, config=cfg)
    reopened, _ = read(maboss_zip(network, "m"))
    assert (reopened, reopened.initial_values) == (network, network.initial_values)
    assert settings_of(reopened) == settings_of(network)
    assert "logic = B | !C;" in written(network)[0]


def test_what_maboss_cannot_hold_is_named(tmp_path):
    with collect_warnings() as warned:
        study = eal.study(STARTS["kinds of cell"].with_phenotypes({"Lit": "Light"}))
        warned.clear()
        study.save(tmp_path / "m.bnd")
    said = " ".join(warned)
    for words in ("'14-3-3' is N_14_3_3", "only asynchronous", "phenotypes", "named states"):
        assert said.count(words) == 1


def test_a_start_of_too_many_states_is_refused():
    genes = [f"g{i}" for i in range(20)]
    network = with_file(
        eal.Network(dict.fromkeys(genes)),
        named_states={"On": dict.fromkeys(genes, 1), "Open": {"g0": 0}},
        simulation=Simulation(("On", "Open")),
    )
    with pytest.raises(eal.LimitError, match="one named state"):
        written(network)


SWITCH = eal.Network({"A": "!B", "B": "!A"})


def test_settings_that_we_wrote_are_replaced_until_somebody_edits_them(tmp_path):
    path, config = tmp_path / "m.bnd", tmp_path / "m.cfg"
    SWITCH.save(path)
    config.write_bytes(config.read_bytes().replace(b"\n", b"\r\n"))
    SWITCH.with_rates({"A": 3}).save(path)
    assert eal.load(path).rates == {"A": (3, 3)}
    config.write_text(config.read_text() + "A.istate = 1;\n")
    before = path.read_bytes(), config.read_bytes()
    with pytest.raises(eal.EALError, match=r"'m\.cfg'.*another name"):
        SWITCH.fix({"A": 0}).save(path)
    assert (path.read_bytes(), config.read_bytes()) == before


def test_settings_that_would_be_read_in_place_of_ours_stop_the_save(tmp_path):
    (tmp_path / "m.bnd.cfg").write_text("A.istate = 1;")
    with pytest.raises(eal.EALError, match=r"'m\.bnd\.cfg'"):
        SWITCH.save(tmp_path / "m.bnd")


def test_neither_file_is_written_unless_both_can_be(tmp_path):
    (tmp_path / "m.cfg").mkdir()
    with pytest.raises(eal.EALError, match="folder"):
        SWITCH.save(tmp_path / "m.bnd")
    assert [path.name for path in tmp_path.iterdir()] == ["m.cfg"]
