import io
import random
import re

import pytest

import eal_widgets as eal
from eal_widgets._support.errors import collect_warnings
from eal_widgets.formats import parse_files
from eal_widgets.network import settings_of
from tests.formats.helpers import means, read, refusal, zipped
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
        ("} division { rate = 1; A.DAUGHTER1 = 0;", "division belongs to a population model"),
        ("} Death { rate = A;", "Death belongs to a population model"),
        ("logic = " + " + ".join(f"{2**i} * g{i}" for i in range(30)) + ";", "limit"),
    ],
    ids=lambda text: text[:30],
)
def test_refusals(body, cause, monkeypatch):
    monkeypatch.setattr("eal_widgets.formats._assemble.MAX_SPELLED_OUT_SYMBOLS", 20_000)
    assert cause in refusal(f"{INPUTS}Node X {{ {body} }}")


def random_formula(rng, depth, atoms):
    if not depth:
        return rng.choice(atoms)
    a, b, c = (random_formula(rng, rng.randrange(depth), atoms) for _ in range(3))
    sign = rng.choice(["&", "|", "^", "&&", " OR ", " AND ", "+", "-", "*", "<", ">=", "==", "!="])
    forms = [f"{a} {sign} {b}", f"({a}) {sign} {b} / 2", f"!{a}", f"{a} ? {b} : {c}", f"-({a})"]
    return rng.choice([*forms, *forms[:2], f"log(1 + !({a}), 2)", f"(exp(!({a})) > 2)"])


def random_node(rng):
    """Rates are squares, so that none is negative."""
    atoms, lines = ["A", "B", "C", "X", "A", "B", "0", "2", "$p", "$zero"], []
    if rng.random() < 0.8:
        lines.append(f"logic = {random_formula(rng, 3, atoms)};")
        atoms = [*atoms, "@logic", "@logic"]
    for way in ("up", "down"):
        if rng.random() < 0.6:
            formula = random_formula(rng, 2, atoms)
            lines.append(f"{way} = {formula}; rate_{way} = @{way} * @{way}; // squared\n")
    return " ".join(lines)


def run_maboss(bnd, cfg):
    cmaboss = pytest.importorskip("cmaboss")
    result = cmaboss.MaBoSSSim(network_str=bnd, config_str=cfg).run(only_last_state=True)
    chances, _, names = result.get_last_nodes_probtraj()
    return dict(zip(names, chances.ravel(), strict=True))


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
        (CFG + "[A].pop_istate = 1 [{[0]: 5}];", "population model"),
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
        ("$p = 0.2; [A, B].istate = $p [1, 0], (1 - $p) [0, 1];", "joint distribution"),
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
    assert node(body, config="$Low_X = 0; $n = 0;")[0].rules["X"] == "A"
    assert node(body, config="$Low_X = 1; $n = 1;")[0].rules["X"] == "0"
