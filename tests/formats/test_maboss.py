import io
import random
import re

import pytest

import eal_widgets as eal
from eal_widgets._support.errors import collect_warnings
from eal_widgets.formats import parse_files
from eal_widgets.network import settings_of
from tests.formats.helpers import means, read, refusal, zipped
from tests.formats.maboss_peer import random_node, run_maboss
from tests.network.logic import same_dynamics, states, step

INPUTS = "Node A { logic = A; } Node B { logic = B; } Node C { logic = C; }\n"


def node(body, **options):
    return read(f"{INPUTS}Node X {{ {body} }}", **options)


@pytest.mark.parametrize(
    ("body", "rule", "doubt"),
    [
        ("logic = A & B + C;", "A & (B | C)", ""),
        ("logic = A * B + C;", "A & B | C", ""),
        ("logic = A - B;", "A ^ B", ""),
        ("logic = A + B - C > 0;", "maj(A, B, !C)", ""),
        ("logic = A ? B : C ? 0 : 1;", "A & B | !A & !C", ""),
        ("logic = !A == B;", "A ^ B", ""),
        ("/* ; } */ logic = A// why;\n& /*x*/C; # y\n", "A & C", ""),
        ("r = 2 * @s; s = A; rate_up = @r; rate_down = !@s;", "A", ""),
        ("rate_up = A ? $u : 0; rate_down = A ? 0 : $d;", "A", ""),
        ("logic = A; rate_down = 0;", "A | X", "not follow"),
        ("logic = A; rate_up = @logic ? 0 : 1;", "A & X | !A & !X", "not follow"),
        ("logic = !X; rate_up = 0; rate_down = 0;", "X", "not follow"),
        ("rate_up = 1; rate_down = 2;", "!X", ""),
        ("logic = A; rate_down = (@logic ? 0 : 1) + $leak;", "A & !X", "X ($leak)"),
        ("logic = A; rate_up = $drug ? 0 : @logic;", "A", "wild type: $drug"),
        ("logic = A & $on;", "A", "X ($on)"),
        ("logic = A; rate_up = @logic * (2 - $k);", "A", "X ($k)"),
        ("logic = A; rate_up = @logic ? $X_up : 0;", "A", ""),
        ("logic = A; rate_up = @logic * (1 + B);", "A", ""),
        ("logic = A; rate_up = @logic ? (B ? $fast : $slow) : 0;", "A", ""),
        ("logic = A; rate_up = X ? -1 : @logic * (2 - A);", "A", ""),
        ("logic = A; rate_dwn = 0;", "A", "rate_dwn in X"),
        ("logic = A; inhibitor = B;", "A", "inhibitor in X"),
        ("Logic = A;", "A", "MaBoSS ignores it"),
    ],
)
def test_every_node_has_a_boolean_reading(body, rule, doubt):
    assert means(f"{INPUTS}Node X {{ {body} }}", A="A", B="B", C="C", X=rule)
    warned = node(body)[1]
    assert doubt in warned if doubt else not warned


def test_a_wide_logic_stays_as_it_was_typed():
    logic = " | ".join(f"(g{i} & !g{i + 1})" for i in range(40))
    rates = "rate_up = $u * @logic; rate_down = (1 - @logic) / 4;"
    network, warned = read(f"Node g0 {{ logic = {logic}; {rates} }}")
    assert (network.rules, network.rates) == ({"g0": logic}, {"g0": (1, 0.25)})
    assert "rate" not in warned


@pytest.mark.parametrize(
    ("body", "up", "down"),
    [
        ("logic = A; rate_up = @logic * (B & C ? 9 : 2);", {"B & C": 9, "otherwise": 2}, 1),
        ("rate_up = A ? 0 : (B ? 9 : 1); rate_down = 0;", {"B": 9, "otherwise": 1}, 1),
        ("logic = A; rate_up = @logic * (Typo ? 3 : 1);", {"Typo": 3, "otherwise": 1}, 1),
        (
            "logic = A | B; rate_up = @logic ? 2 : 0.1; rate_down = @logic ? 0.2 : 3;",
            {"!(A | B)": 0.1, "otherwise": 2},
            {"A | B": 0.2, "otherwise": 3},
        ),
        ("logic = X & A; rate_up = @logic ? 2 : 0.1;", {"!(X & A)": 0.1, "otherwise": 2}, 1),
    ],
)
def test_speeds_that_depend_on_genes_are_kept_as_cases(body, up, down):
    assert node(body)[0].rate_cases == {"X": (up, down)}


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("logic = A; rate_up = @logic - B;", "rate_up of 'X' can be negative"),
        ("rate_down = 1 / A;", "rate_down of 'X' can be infinite"),
        ("rate_up = 0 / 0;", "no number"),
        ("rate_up = @logic;", "@logic is not defined"),
        ("a = @b; b = @a; logic = @a;", "depends on itself"),
        ("logic = A ? B;", "line 2, column 20: this ? has no :"),
        ("logic = (A + B;", "never closed"),
        ("logic = A + * B;", "expected a node or a number"),
        ("logic = abs(A - B);", "'abs' is an unknown"),
        ("logic = A\n rate_up = 1;", "semicolon is missing"),
        ("rate_up = #cell(A) > 2;", "line 2, column 20: #cell belongs to a population model"),
        ("} death { rate = #cell(A);", "#cell belongs to a population model"),
        ("logic = " + " + ".join(f"{2**i} * g{i}" for i in range(30)) + ";", "limit"),
    ],
    ids=lambda text: text[:30],
)
def test_refusals(body, cause, monkeypatch):
    monkeypatch.setattr("eal_widgets.formats._assemble.MAX_SPELLED_OUT_SYMBOLS", 20_000)
    assert cause in refusal(f"{INPUTS}Node X {{ {body} }}")


@pytest.mark.parametrize(
    ("block", "settings", "named"),
    [
        ("division { rate = 1; A.DAUGHTER1 = 0; }", "", "division belongs to a population model"),
        ("Death { rate = A; }", "", "Death belongs to a population model"),
        ("", "[A].pop_istate = 1 [{[0]: 5}];", "pop_istate"),
    ],
)
def test_what_only_changes_the_number_of_cells_is_left_out_with_a_warning(block, settings, named):
    network, warned = read(f"Node A {{ logic = !A; }} {block}", config=settings)
    assert network.rules == {"A": "!A"}
    assert named in warned


def test_rules_agree_with_maboss_from_every_state():
    """A probe has X's formulas with X held. It leaves its start if, and only if, X would."""
    rng, parameters = random.Random(0), "$p = 1.5; $zero = 0;"
    for _ in range(8):
        bodies = [random_node(rng) for _ in range(20)]
        networks = [node(body, config=f"{parameters} A.istate = 0;")[0] for body in bodies]
        probes = [f"Node P{i} {{ {body} }}" for i, body in enumerate(bodies)]
        for state in states("ABCX"):
            # One way only, so that a probe that has moved stays.
            blocked = "rate_up" if state["X"] else "rate_down"
            one_way = [
                re.sub(rf"{blocked} = [^;]*;", "", p)[:-1] + f"{blocked} = 0; }}" for p in probes
            ]
            start = {**state, **{f"P{i}": state["X"] for i in range(len(bodies))}}
            ended = run_maboss(
                "".join(f"Node {gene} {{}}" for gene in state) + "\n".join(one_way),
                f"{parameters} max_time = 1e6; time_tick = 1e5; sample_count = 1;"
                + "".join(f"{gene}.istate = {value};" for gene, value in start.items()),
            )
            expected = [round(ended.get(f"P{i}", 0)) for i in range(len(bodies))]
            assert [step(network, state)["X"] for network in networks] == expected


BND = """Node A { logic = !B; rate_up = @logic ? $u_A : 0; rate_down = @logic ? 0 : $d_A; }
Node B { logic = !A & S; }
Node S { rate_up = $induce; rate_down = 0; }
"""
CFG = """// the wild type
$u_A = 0.5; $d_A = 4 * $u_A; $induce = 0;
[A].istate = 3 [0], 1 [1];
B.istate = FALSE; S.istate = 1;
A.is_internal = 0; B.is_internal = TRUE; B.refstate = -1;
max_time = 40; time_tick = 0.5; use_physrandgen = FALSE; thread_count = 4;
"""
OTHER = "$u_Z = 1; Z.istate = 0;"


def has_settings(network):
    assert (network.inputs, network.rates) == (("S",), {"A": (0.5, 2)})
    assert network.initial_values == {"A": 0.25, "B": 0, "S": 1}
    settings = settings_of(network)
    return (settings.update, settings.max_time, settings.internal) == ("asynchronous", 40, ("B",))


def load(path, **options):
    with collect_warnings() as messages:
        return eal.load(path, **options), "\n".join(messages)


def folder(path, **files):
    for name, text in files.items():
        (path / name.replace("_", ".")).write_text(text)
    return path / "m.bnd"


def test_every_way_to_give_the_settings(tmp_path):
    path = folder(tmp_path, m_bnd=BND, m_CFG=CFG, z_cfg=OTHER, a_txt=CFG)
    files = {"run/m.bnd": BND, "run/wild.cfg": CFG, "__MACOSX/run/._m.bnd": "\0", "README": "Hi"}
    networks = [
        eal.load(path),
        eal.load(io.BytesIO(BND.encode()), config=tmp_path / "a.txt"),
        eal.load(path, config=io.BytesIO(CFG.replace("\n", "\r\n").encode("utf-16"))),
        eal.parse(BND, config=CFG),
        eal.parse(zipped(files)),
        parse_files([("b.cfg", CFG.encode()), ("m.bnd", BND.encode())]),
        eal.parse(eal.to_text(eal.load(path))),
    ]
    assert all(map(has_settings, networks))
    assert networks[4].name == networks[5].name == "m"
    assert load(path, config=False)[0].rules["S"] == "1"


def test_the_only_file_that_fits_is_used_aloud(tmp_path):
    path = folder(
        tmp_path, m_bnd=BND, wild_cfg=CFG, z_cfg=OTHER, y_cfg="[tool]", n_bnd="", n_cfg=CFG
    )
    network, warned = load(path)
    assert has_settings(network)
    assert "read from 'wild.cfg'" in warned
    network, warned = load(folder(tmp_path, mutant_cfg=CFG))
    assert not network.rates
    assert "none was used: 'mutant.cfg', 'wild.cfg'" in warned


def test_a_file_of_the_same_name_must_fit(tmp_path):
    with pytest.raises(eal.EALError, match=r"'m\.cfg' .*another model.*config=False"):
        eal.load(folder(tmp_path, m_bnd=BND, m_cfg=OTHER))


@pytest.mark.parametrize(
    ("config", "cause"),
    [
        (CFG + "Z.is_internal = 1;", "another model: they name Z"),
        ("$k = 1;", "another model: they name $k"),
        (CFG.replace("$induce = 0;", ""), "needs a value for $induce"),
        (CFG + "$u_A = -1;", "rate_up of 'A' can be negative (-1). It uses $u_A"),
        (CFG + "$d_A = 1 / 0;", "rate_down of 'A' can be infinite"),
        (CFG + "$d_A = ;", "In the .cfg file, line 7"),
        (CFG + "$d_A = $later;", "$later has no value"),
        (CFG + "B.istate = 1;", "two different initial values"),
        (CFG + "max_time = -1;", "above 0"),
        (CFG + "sample_count = 5\n$u_A = 2;", "semicolon is missing"),
        (CFG.replace("3 [0]", "-3 [0]"), "at least 0"),
        (CFG.replace("3 [0], 1", "0 [0], 0"), "above 0"),
        (CFG.replace("[0]", "[0, 1]"), "a 0 or 1 for A"),
        (CFG.replace("3 [0], 1 [1]", "0.5"), "weights and states"),
        (BND, "expected a line such as"),
        (CFG + "discrete_time = 1; time_tick = 0;", "time_tick must be"),
        ("m.cfg", "eal.load"),
        (3, "text of a .cfg"),
    ],
    ids=lambda value: str(value)[-30:],
)
def test_bad_settings(config, cause):
    assert cause in refusal(BND, config=config)


@pytest.mark.parametrize(
    ("config", "doubt"),
    [
        ("A.istate = -1; B.istate = 2; C.ISTATE = false;", ""),
        ("A.istate = 0.3;", "means on"),
        ("$p = 0.2; [A, B].istate = $p [1, 0], (1 - $p) [0, 1];", ""),
        ("[A,B].istate = 1[0,0], 1[0,1], 3[1,0], 3[1,1]; [C].istate = 5[1];", ""),
    ],
)
def test_initial_values_agree_with_maboss(config, doubt):
    network, warned = read(INPUTS, config=config)
    assert doubt in warned if doubt else not warned
    theirs = run_maboss(INPUTS, f"{config} max_time = 1; time_tick = 0.5; sample_count = 20000;")
    for gene in "ABC":
        assert network.initial_values.get(gene, 0.5) == pytest.approx(theirs.get(gene, 0), abs=0.02)


def test_settings_that_are_not_used_are_named():
    assert re.search(r"\bmax_tim\b", read(INPUTS, config="max_tim = 3; max_time = 5;")[1])
    assert re.search("schedule.*: A", read(INPUTS, config="A.schedule = 20:0.1, 40:0.9;")[1])


@pytest.mark.parametrize(
    ("config", "run"),
    [
        ("max_time = 5; time_tick = 2;", (5, None)),
        ("max_time = 5; discrete_time = 1;", (5, 0.5)),
        ("discrete_time = TRUE; time_tick = 0x1p+1;", (None, 2)),
    ],
)
def test_the_length_of_a_run_and_its_kind_of_time_are_kept(config, run):
    network, warned = read(INPUTS, config=config)
    assert not warned
    for model in (network, eal.parse(eal.to_text(network))):
        assert (settings_of(model).max_time, settings_of(model).time_per_flip) == run


def test_what_maboss_allows_in_names_strings_and_numbers():
    bnd = r"""Node True { logic = !On; description = "a \"; }\" b\\"; }
    #cell cycle
    Node On { logic = True; rate_up = @logic * $u; } Node false { logic = On; }
    Node Z { logic = false; rate_down = @logic ? 0 : 0x10; }"""
    network, warned = read(bnd, config="$u = 0x1.8p-1; True.istate = FALSE;")
    expected = eal.Network({"True": "!`On`", "On": "`True`", "false": "`On`", "Z": "`false`"})
    assert network == expected.with_rates({"On": (0.75, 1), "Z": (1, 16)})
    assert (network.initial_values, warned) == ({"True": 0}, "")


@pytest.mark.parametrize("second", ["B : A;", "Node B { logic = A; }"])
def test_the_short_form_of_a_node(second):
    bnd, cfg = f"A : !B XOR A | B;\n{second}", "A.istate = 1; max_time = 1; sample_count = 1;"
    for network, warned in (read(bnd, config=cfg), read(zipped({"m.bnd": bnd, "m.cfg": cfg}))):
        assert same_dynamics(network, eal.Network({"A": "!B ^ (A | B)", "B": "A"}))
        assert (network.initial_values, warned) == ({"A": 1}, "")


def test_a_node_that_never_moves_is_an_input_in_silence():
    network, warned = node("rate_up = 0; rate_down = 0;")
    assert ("X" in network.inputs, warned) == (True, "")


@pytest.mark.parametrize("logic", ["A & !B", "X", "X & A", "0", "1"])
def test_the_logic_of_a_leaky_node_can_be_had_back(logic):
    rates = "rate_up = @logic ? 1 : 0.01; rate_down = @logic ? 0.01 : 1;"
    network, warned = node(f"logic = {logic}; {rates}")
    assert "without_leaks" in warned
    assert same_dynamics(network.without_leaks(), node(f"logic = {logic};")[0])


def test_rates_that_stand_for_noise_are_explained_and_the_advice_works():
    body = "logic = A; rate_up = @logic ? 1 : $noise; rate_down = @logic ? $noise : 1;"
    network, warned = node(body, config="$noise = 0.01;")
    assert (network.rules["X"], "never settle" in warned) == ("!X", True)
    network, warned = node(body, config="$noise = 0;")
    assert (network.rules["X"], warned) == ("A", "")


def test_speeds_that_were_guessed_are_mentioned_once_where_they_matter():
    def times_said(work):
        with collect_warnings() as messages:
            work()
        return sum("no .cfg file" in message for message in messages)

    bnd = "Node A { logic = !B; rate_up = @logic ? $u : 0; } Node B { logic = !A; }"
    network, warned = read(bnd)
    assert not warned
    for model in (network, eal.parse(eal.to_text(network))):
        assert times_said(lambda model=model: eal.time_course(model)) == 1
    assert times_said(lambda: eal.time_course(eal.study(network))) == 1
    assert not times_said(lambda: eal.study(network, update="synchronous"))
    assert not times_said(lambda: eal.time_course(network.with_rates({"A": 2})))
    assert not times_said(lambda: eal.time_course(eal.parse(bnd, config="$u = 1;")))


def test_a_switch_that_the_settings_turn_on_makes_the_mutant():
    body = "logic = A; rate_up = $Low_X ? 0 : @logic; rate_down = $Low_X ? 1E308 / $n : !@logic;"
    wild_type, warned = node(body, config="$Low_X = 0; $n = 0;")
    assert (wild_type.rules["X"], wild_type.named_mutants, warned) == ("A", {"Low_X": {"X": 0}}, "")
    mutant, warned = node(BY_TOOL, config="$Low_X = 1; $High_X = 0; $nb_mutable = 1; $u = 1;")
    assert (mutant.rules["X"], mutant.named_mutants) == ("0", {})
    assert "turn on $Low_X" in warned


BY_TOOL = """logic = A; rate_up = $Low_X ? 0 : ($High_X ? 1E308 / $nb_mutable : @logic * $u);
rate_down = $High_X ? 0 : ($Low_X ? 1E308 / $nb_mutable : !@logic);"""


@pytest.mark.parametrize(
    ("body", "mutants"),
    [
        ("logic = A & !$X_ko;", {"X_ko": 0}),
        ("logic = (A | $X_OE) & !$X_del;", {"X_OE": 1, "X_del": 0}),
        ("logic = A * (1 - $lost);", {"lost": 0}),
        ("logic = $forced == 1 ? 1 : A;", {"forced": 1}),
        ("logic = A & !$first & !$second & $present;", {"first": 0, "second": 0}),
        (BY_TOOL, {"Low_X": 0, "High_X": 1}),
        ("logic = A; rate_up = $X_ko ? 0 : @logic;", {}),
        ("logic = A | B & $X_mut;", {}),
        ("logic = A; rate_up = @logic ? $X_up : 0; rate_down = $Low_rate * !@logic;", {}),
    ],
)
def test_with_no_settings_the_switches_are_off_and_each_that_holds_a_gene_is_a_mutant(
    body, mutants
):
    network, warned = node(body)
    assert network.rules["X"] == "A"
    assert network.named_mutants == {name: {"X": value} for name, value in mutants.items()}
    assert all(f"${name}" in warned for name in mutants)


def test_a_switch_may_hold_several_genes_and_a_level():
    bnd = "Node X_b1 { logic = A & !$X_ko; } Node X_b2 { logic = X_b1 & !$X_ko; } Node A {}"
    network, _ = read(bnd)
    assert network.named_mutants == {"X_ko": {"X": 0}}
    assert eal.study(network, mutations="X_ko").network.fixed.items() >= {("X_b1", 0), ("X_b2", 0)}


def test_an_input_that_the_settings_turn_off_is_no_mutant():
    assert not node("logic = $signal;", config="$signal = 0;")[0].named_mutants


def test_the_short_form_is_maboss_in_a_file_that_is_named_bnd(tmp_path):
    text = "P : !Q;\nQ : !P;"
    models = [
        eal.load(folder(tmp_path, m_bnd=text)),
        eal.load(tmp_path / "m.bnd", config=False),
        parse_files([("m.bnd", text.encode())]),
        eal.parse(zipped({"m.bnd": text})),
    ]
    assert {eal.study(model).update for model in models} == {"asynchronous"}
    assert settings_of(eal.parse(text)).update == "synchronous"


@pytest.mark.parametrize(
    "names", [("m.bnd", "m.txt"), ("m.bnd.txt", "m.cfg.txt"), ("rules.txt", "Settings.TXT")]
)
def test_settings_that_were_saved_as_txt_go_with_their_model(names):
    files = dict(zip(names, (BND.encode(), CFG.encode("utf-16")), strict=True))
    with collect_warnings() as warned:
        assert has_settings(parse_files(files.items()))
        assert has_settings(eal.parse(zipped(files)))
    assert not warned


SWITCH = eal.Network({"Myo+": "!Fat", "Fat": "!`Myo+`"})
START = "Myo_.istate = 1; Fat.istate = 0; Fat.is_internal = 1; max_time = 60;"


def starts_as_in_maboss(network):
    settings = settings_of(network)
    assert (network.initial_values, settings.internal) == ({"Myo+": 1, "Fat": 0}, ("Fat",))
    return (settings.update, settings.max_time) == ("asynchronous", 60)


@pytest.mark.parametrize("format", ["bnet", "sbml"])
def test_settings_reach_a_model_of_another_format_and_the_user_is_told(format, tmp_path):
    with collect_warnings():
        text = eal.to_text(SWITCH, format)
    path = tmp_path / f"m.{format}"
    folder(tmp_path, **{path.name: text, "m_cfg": START})
    for network, warned in (load(path), read(zipped({path.name: text, "any.txt": START}))):
        assert (network, starts_as_in_maboss(network)) == (SWITCH, True)
        assert re.search(r"'(m\.cfg|any\.txt)' were used", warned)
    network, warned = read(text, config=START)
    assert (starts_as_in_maboss(network), warned) == (True, "")
    assert not load(path, config=False)[0].initial_values
    assert "another model" in refusal(text, config=OTHER)
    assert "no effect: $u_Fat" in read(text, config=f"{START} $u_Fat = 3; $d_Fat = 1;")[1]


def test_settings_know_the_species_of_sbml_by_their_ids():
    text = eal.to_text(eal.Network({"s1": "!s2", "s2": "!s1"}), "sbml")
    network, _ = read(text.replace('name="s1"', 'name="p53"'), config="s1.istate = 1;")
    assert network.initial_values == {"p53": 1}


@pytest.mark.parametrize(
    ("others", "doubt"),
    [
        ({"m_cfg": "[tool]\nwidth = 80"}, ""),
        ({"m_cfg": "\0\1\2"}, ""),
        ({"m_cfg": OTHER}, "'m.cfg' was not used"),
        ({"m_cfg": "A.istate = 1; B.istate = ;"}, "'m.cfg' was not used"),
        ({"other_cfg": "A.istate = 1;"}, ""),
        ({"m_cfg": "A.istate = 1;", "m_bnd": INPUTS}, ""),
    ],
)
def test_settings_that_are_not_its_own_leave_a_bnet_file_as_it_is(others, doubt, tmp_path):
    folder(tmp_path, m_bnet="A, !B\nB, !A", **others)
    network, warned = load(tmp_path / "m.bnet")
    assert (network.initial_values, settings_of(network).update) == ({}, "synchronous")
    assert doubt in warned if doubt else not warned


def test_settings_do_not_undo_what_was_changed_and_saved_since(tmp_path):
    folder(tmp_path, m_bnet="A, !B\nB, !A", m_cfg="A.istate = 1;")
    path = tmp_path / "m.bnet"
    load(path)[0].with_initial_values({"A": 0}).save(path)
    network, warned = load(path)
    assert (network.initial_values, "'m.cfg' was not used" in warned) == ({"A": 0}, True)
