import os
import random
import re
from functools import cache
from pathlib import Path

import biodivine_aeon as aeon
import libsbml
import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import eal_widgets as eal
from eal_widgets.network import (
    FileSettings,
    Joint,
    Op,
    Simulation,
    logic_of,
    network_from,
    settings_of,
    truth_table,
    with_saved_study,
    with_settings,
)
from tests.formats.helpers import ODD_NAMES, TRIO, read, refusal, run_boolnet
from tests.network.logic import seeded, spell, states, step, trees

pytestmark = ODD_NAMES

AWKWARD = [
    *[
        "<img src=x onerror=alert(1)>",
        r"$\frac$",
        "a&amp;b",
        "A & B",
        "A, B",
        " A",
        "`",
        '"',
        "“A”",
    ],
    *["not", "TRUE", "0", "2", "all", "t", "targets", "factors", "model", "cell", "tr_A", "A", "B"],
    *[
        "#@ fixed",
        "A:1",
        "A:2",
        "A*",
        "A(t+1)",
        "Ara+",
        "Ara-",
        "4-Oct",
        "NA",
        "\\",
        "/*",
        "κ",
        "%",
    ],
]
names = st.sampled_from(AWKWARD) | st.text(min_size=1, max_size=6).filter(
    lambda name: name.strip() and name.isprintable()
)
titles = st.text(st.characters(exclude_categories=["Cc", "Cs", "Cn"], include_characters="\n\t"))


@st.composite
def networks(draw):
    genes = draw(st.lists(names, min_size=1, max_size=5, unique=True))
    rules = {gene: draw(st.none() | trees(genes).map(spell)) for gene in genes}
    network = eal.Network(rules, name=draw(titles), citation=draw(titles))
    markers = draw(st.dictionaries(names, trees(genes).map(spell), max_size=2))
    fixed = draw(st.dictionaries(st.sampled_from(genes), st.integers(0, 1)))
    return network.fix(fixed).with_phenotypes(markers)


def extras(net):
    return net.genes, net.name, net.citation, net.fixed, net.phenotypes, net.inferred_inputs


@settings(seeded, max_examples=60)
@given(networks())
def test_bnet_round_trip(network):
    back, warned = read(eal.to_text(network).encode())
    assert (back, extras(back), warned) == (network, extras(network), "")


@settings(seeded, max_examples=60)
@given(networks())
def test_sbml_round_trip(network):
    text = eal.to_text(network, "sbml")
    back, warned = read(text.encode())
    assert (extras(back), warned) == (extras(network), "")
    assert back == network
    document = libsbml.readSBMLFromString(text)
    document.checkConsistency()
    assert document.getNumErrors(libsbml.LIBSBML_SEV_ERROR) == 0


def test_a_large_count_stays_a_count_in_sbml():
    network = eal.Network({"A": f"maj({', '.join(f'g{i}' for i in range(45))})"})
    with pytest.warns(eal.ModelWarning, match="too long"):
        assert eal.parse(eal.to_text(network, "sbml")) == network


@pytest.mark.parametrize("extension", ["bnet", "sbml"])
def test_files_saved_in_format_1_still_open(extension):
    network = eal.load(Path(__file__).parent / "saved" / f"format_1.{extension}")
    rules = {"Light": None, "Ara+": "Light & !B", "B": "`Ara+` ^ Drug", "Drug": None}
    expected = eal.Network(rules, name='A "tiny" model', citation="Made for this test")
    expected = expected.fix({"B": 0, "Drug": 1}).with_phenotypes({"Lit cell": "`Ara+` & !B"})
    assert (network, extras(network)) == (expected, extras(expected))


STUDY = {"readouts": ["Ara+", "gone"], "noise": 0.01, "names": {"“a”\u00a0#@": None}, "seed": 2**70}
FULL = with_settings(
    eal.Network({"Light": None, "Ara+": "Light & !B", "B": "!`Ara+`"}, name="Tiny")
    .with_rates({"Ara+": (0.1, 5), "B": 2})
    .with_initial_values({"Light": 1, "Ara+": 0.25, "B": 0})
    .fix({"B": 0}),
    FileSettings(
        update="asynchronous", max_time=40.0, internal=("Ara+",), varying_rates=("B",), study=STUDY
    ),
)


@pytest.mark.parametrize("format", ["bnet", "sbml"])
def test_format_2_keeps_everything(format):
    stored = (Path(__file__).parent / "saved" / f"format_2.{format}").read_bytes()
    for text in (stored, eal.to_text(FULL, format)):
        network, _ = read(text)
        assert (network, extras(network)) == (FULL, extras(FULL))
        assert network.initial_values == FULL.initial_values
        assert settings_of(network) == settings_of(FULL)


NAMED = with_settings(
    eal.Network(
        {"Light": None, "X_b1": "Light", "X_b2": "X_b1 & `Ara+`", "Ara+": "!X_b2", "B": "B"}
    ).with_initial_values({"Ara+": 0.75, "B": 0.25}),
    FileSettings(
        stated_update="asynchronous",
        update_source="the file's first simulation",
        had_priority_classes=True,
        named_states={"“Rest” #@": {"X": (0, 2), "Ara+": 1}, "Open": {}},
        named_conditions={"Day": {"Light": 1}},
        named_mutants={"X <high>": {"X": (1, 2)}, "Double": {"X": 2, "Ara+": 0}},
        simulation=Simulation(("“Rest” #@",), ("Day",)),
        joint_starts=(Joint(("Ara+", "B"), ((0, 1), (1, 0)), (0.25, 0.75)),),
        study={"start": "auto", "update": "asynchronous"},
    ),
)


@pytest.mark.parametrize("format", ["bnet", "sbml"])
def test_format_3_keeps_everything(format):
    stored = (Path(__file__).parent / "saved" / f"format_3.{format}").read_bytes()
    for text in (stored, eal.to_text(NAMED, format)):
        network, _ = read(text)
        assert (network, network.initial_values) == (NAMED, NAMED.initial_values)
        assert settings_of(network) == settings_of(NAMED)


SPED = eal.Network({"Light": None, "Ara+": "!`Ara+`", "B": "Light"}).with_rates(
    {
        "Ara+": ({"!Light": 0.01, "B": 4}, {"Light": 0.01}),
        "B": ({"`Ara+` ^ B": 9, "otherwise": 2}, 3),
    }
)


@pytest.mark.parametrize("format", ["bnet", "sbml"])
def test_format_3_keeps_rates_that_depend_on_genes(format):
    stored = (Path(__file__).parent / "saved" / f"format_3_rates.{format}").read_bytes()
    for text in (stored, eal.to_text(SPED, format)):
        assert read(text)[0] == SPED


def test_the_conditions_of_rates_follow_a_gene_that_is_renamed_and_name_one_that_is_gone():
    network, _ = read(eal.to_text(SPED, "sbml").replace('qual:name="Ara+"', 'qual:name="Sugar"'))
    assert network.rate_cases["B"][0] == {"Sugar ^ B": 9, "otherwise": 2}
    network, warned = read(eal.to_text(SPED).replace("`Ara+`, !`Ara+`\n", ""))
    assert (network.rate_cases, network.rates) == ({}, {"B": (2, 3)})
    assert "speed of 'B' was left out" in warned


def test_a_model_in_format_2_still_tells_that_it_lacks_speeds():
    network, _ = read((Path(__file__).parent / "saved" / "format_2.bnet").read_bytes())
    with pytest.warns(eal.ModelWarning, match="speed of B"):
        eal.time_course(network.wild_type(), samples=10)


@pytest.mark.parametrize(
    ("network", "version"),
    [(TRIO, 1), (FULL, 2), (NAMED, 3), (SPED, 3), (with_saved_study(TRIO, {"start": []}), 3)],
)
def test_a_file_has_the_lowest_format_that_holds_it(network, version):
    assert f"eal-widgets format {version}\n" in eal.to_text(network)
    assert f'format="{version}"' in eal.to_text(network, "sbml")


def test_a_maboss_model_in_format_2_states_its_update():
    network, _ = read((Path(__file__).parent / "saved" / "format_2.bnet").read_bytes())
    assert settings_of(network).stated_update == "asynchronous"


def test_names_follow_a_gene_that_another_tool_renames():
    network, _ = read(eal.to_text(NAMED, "sbml").replace('qual:name="Ara+"', 'qual:name="Sugar"'))
    assert network.named_mutants["Double"] == {"X": 2, "Sugar": 0}


@pytest.mark.parametrize(
    "note",
    [
        'state: {"S": {"A": -1}}',
        'state: {"S": {"A": []}}',
        'state: {"": {"A": 1}}',
        'mutant: {"M": ["A"]}',
        'simulation: ["S"]',
        'rate cases: {"A": {"sideways": {"B": 2}}}',
        'rate cases: {"A": {"up": {"B &": 2}}}',
        'rate cases: {"A": {"up": 2}}',
        'stated update: "sometimes"',
        'joint starts: [[["A", "B"], [[0, 1]], [0.5]]]',
        'joint starts: [[["A", "B"], [[0, 2]], [1]]]',
    ],
)
def test_a_damaged_note_of_format_3_is_refused(note):
    assert "damaged" in refusal(f"#@ eal-widgets format 3\nA, B\nB, A\n#@ {note}\n")


@pytest.mark.parametrize(
    ("notes", "words"),
    [
        ('#@ state: {"S": {"A": 0}}\n#@ state: {"S": {"A": 1}}', "named 'S'"),
        ('#@ rate cases: {"A": {"up": {"B": 2}}}\n#@ rate cases: {"A": {}}', "two different notes"),
        ('#@ state: {"Rest": {"A": 0}}\n#@ simulation: [["rest"], []]', "Did you mean 'Rest'"),
    ],
)
def test_notes_that_disagree_on_a_name_are_refused(notes, words):
    assert words in refusal(f"#@ eal-widgets format 3\nA, B\nB, A\n{notes}\n")


def test_settings_are_written_as_they_were_in_the_first_files_of_format_2():
    stored = (Path(__file__).parent / "saved" / "format_2.bnet").read_text(encoding="utf-8")
    assert eal.to_text(FULL).endswith(stored[stored.index("#@ update") :])


@pytest.mark.parametrize("format", ["bnet", "sbml"])
def test_a_study_is_saved_with_its_choices(format, tmp_path):
    study = eal.study(eal.examples.cancer(), noise=0.02, mutations={"Snai2": 0})
    own, through_function = tmp_path / f"own.{format}", tmp_path / f"other.{format}"
    study.save(own)
    eal.save(study, through_function)
    assert through_function.read_bytes() == own.read_bytes() == eal.to_text(study, format).encode()
    reopened = eal.study(through_function)
    assert (reopened.noise, reopened.network.fixed) == (0.02, {"Snai2": 0})


def test_format_2_is_written_only_when_it_is_needed():
    assert "format 1" in eal.to_text(TRIO.with_rates({"A": 1}))
    assert "format 2" in eal.to_text(TRIO.with_rates({"A": 2}))
    assert settings_of(eal.parse(eal.to_text(with_saved_study(TRIO, {})))).study == {}


def test_settings_of_a_renamed_gene_are_left_out_but_the_study_stays():
    network, warned = read(eal.to_text(FULL).replace("`Ara+`", "Ara"))
    kept = settings_of(network)
    assert (network.rates, kept.internal, kept.study) == ({"B": (2, 2)}, (), STUDY)
    assert re.search(r"rates.*Ara\+.*left out", warned)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("[0.1,", "[-0.1,", "negative"),
        ("0.25", "25", "initial value"),
        ('"asynchronous"', '"sometimes"', "update is damaged"),
        ('["B"]', "[[]]", "damaged"),
        ("40.0", "NaN", "damaged"),
        ('{"readouts"', '{readouts"', "study is damaged"),
    ],
)
def test_a_damaged_setting_is_refused(old, new, cause):
    assert cause in refusal(eal.to_text(FULL).replace(old, new))


@pytest.mark.parametrize(("format", "mark"), [("bnet", "format 1"), ("sbml", 'format="1"')])
def test_a_newer_format_is_refused(format, mark):
    assert "Upgrade" in refusal(eal.to_text(TRIO, format).replace(mark, mark.replace("1", "4")))


def test_the_manuals_saved_file_is_what_is_written():
    page = (Path(__file__).parents[2] / "docs" / "formats.md").read_text(encoding="utf-8")
    shown = page[page.index("#@ eal-widgets") :].split("```")[0]
    assert eal.to_text(eal.parse(shown)) == shown


SAVED = eal.Network({"A": "!B & S", "B": "!A & T"}).fix({"B": 1}).with_phenotypes({"P": "T"})


def edited(old, new, format="bnet"):
    text = eal.to_text(SAVED, format)
    assert old in text
    return read(text.replace(old, new))


def test_a_value_edited_by_hand_wins():
    assert edited("B, 1", "B, 0") == (SAVED.fix({"B": 0}), "")
    assert edited("S, S", "S, !A") == (SAVED.with_rules({"S": "!A"}), "")


def test_a_rule_written_over_a_fixed_gene_wins():
    network, warned = edited("B, 1", "B, A")
    assert (network.rules["B"], network.fixed) == ("A", {})
    assert "not fixed" in warned


def test_notes_on_a_deleted_gene_do_not_bring_it_back():
    network, warned = edited("T, T\n", "")
    assert (network.genes, network.fixed, network.phenotypes) == (("A", "B", "S"), {"B": 1}, {})
    assert re.search("'B'.*left out", warned)
    assert re.search("'P'.*left out", warned)


def test_sbml_edited_in_another_tool_wins():
    network, warned = edited('qual:name="T"', 'qual:name="Tee"', "sbml")
    assert (network.rules["B"], network.phenotypes, warned) == ("!A & Tee", {"P": "Tee"}, "")
    network, warned = edited('<fixed species="B"', '<fixed species="A"', "sbml")
    assert (network.rules["A"], network.fixed) == ("!B & S", {})
    assert "not fixed" in warned


def test_a_mistyped_note_is_placed():
    text = eal.to_text(SAVED)
    assert refusal(text.replace('"P": T', '"P": T &')).startswith("line 10, column 22")
    assert "not understood" in refusal(text.replace("phenotype", "phenotyp"))
    assert read("#@ somebody's comment\nA, A")[0].genes == ("A",)


def random_rule(rng, genes, depth):
    if depth == 0:
        return rng.choice([*genes, *genes, "0", "1"])
    a, b, c = (random_rule(rng, genes, rng.randrange(depth)) for _ in range(3))
    forms = [f"({a} & {b})", f"({a} | !{b})", f"({a} ^ {b})", f"!!{a}", f"maj({a}, {b}, {a})"]
    return rng.choice([*forms, f"sumlt({a}, {b}, {c}, {rng.randrange(3)})"])


def cycles(network):
    """Each attractor as a set of states, by following every state."""
    found = set()
    for state in states(network.genes):
        path = []
        while True:
            bits = "".join(map(str, state.values()))
            if bits in path:
                break
            path.append(bits)
            state = step(network, state)
        found.add(frozenset(path[path.index(bits) :]))
    return found


@pytest.fixture(scope="module")
def saved_models(tmp_path_factory):
    """Files of both formats, each with its network."""
    rng, genes = random.Random(0), ["A", "B", "C", "D", "E"]
    models = [eal.examples.cancer().fix({"NFkB": 1}), eal.examples.root()]
    for _ in range(20):
        rules = {gene: random_rule(rng, genes, 3) for gene in genes[:4]}
        network = eal.Network({"E": None, **rules}, name="A model, (of sorts)")
        network = network.with_initial_values({"A": 1, "E": 0}).with_phenotypes({"P": "A ^ B"})
        models.append(network.fix({rng.choice(genes): rng.choice([0, 1, None])}))
    folder = tmp_path_factory.mktemp("saved")
    files = {folder / f"{i}.{end}": n for i, n in enumerate(models) for end in ("bnet", "sbml")}
    for path, network in files.items():
        network.save(path)
    return files


def test_boolnet_finds_the_same_attractors(saved_models):
    printed = run_boolnet(
        "for (f in commandArgs(TRUE)) { read <- if (endsWith(f, 'sbml')) loadSBML else loadNetwork;"
        " found <- getAttractors(read(f)); for (i in seq_along(found$attractors))"
        " cat(apply(getAttractorSequence(found, i), 1, paste, collapse=''), ';'); cat('\\n') }",
        *saved_models,
    )
    expected = cache(cycles)
    for network, line in zip(saved_models.values(), printed.splitlines(), strict=True):
        assert {frozenset(part.split()) for part in line.split(";")[:-1]} == expected(network)


@cache
def terminal_components(network):
    """The attractors under asynchronous update, by following every state."""
    graph = nx.DiGraph()
    for state in states(network.genes):
        for gene, value in step(network, state).items():
            graph.add_edge(tuple(state.values()), tuple({**state, gene: value}.values()))
    return set(map(frozenset, nx.attracting_components(graph)))


def test_aeon_finds_the_same_attractors(saved_models):
    for path, network in saved_models.items():
        graph = aeon.AsynchronousGraph(aeon.BooleanNetwork.from_file(str(path)))
        found = set()
        for attractor in aeon.Attractors.attractors(graph):
            # An input of SBML is a parameter to AEON, with an attractor for each value.
            for colour in attractor.colors():
                members = attractor.intersect_colors(colour.to_symbolic()).vertices()
                found.add(frozenset(tuple(int(s[g]) for g in network.genes) for s in members))
        assert found == terminal_components(network)


@pytest.mark.parametrize("format", ["bnet", "sbml"])
@pytest.mark.parametrize(
    "rule",
    [
        " ^ ".join(f"g{i}" for i in range(13)),
        f"sumis({', '.join(f'g{i}' for i in range(13))}, 2) | (x & !x)",
        " & ".join(f"(g{i} ^ !h{i})" for i in range(10)),
    ],
    ids=["parity", "count", "wide"],
)
def test_wide_rules_are_spelled_out_and_come_back_as_typed(rule, format):
    network = eal.Network({"A": rule})
    text = eal.to_text(network, format)
    assert eal.parse(text) == network
    spelled = read(re.sub("#@ as typed.*|<asTyped.*", "", text))[0]
    assert not re.search(r"\^|sum", spelled.rules["A"])
    tables = (truth_table(logic_of(n).rules["A"], network.genes[1:]) for n in (network, spelled))
    assert len(set(tables)) == 1


def test_a_spelled_out_rule_that_was_edited_wins():
    text = eal.to_text(eal.Network({"A": "A ^ B", "B": "B"}))
    assert eal.parse(re.sub("(?m)^A, .*", "A, !B", text)).rules["A"] == "!B"


@pytest.mark.parametrize(
    ("format", "names"),
    [("bnet", ["Ara+", "Nkx2.5", "κB", "3oxo", "All", "targets"]), ("sbml", ["3oxo", "maj", "B_"])],
)
def test_a_name_that_cannot_travel_gets_a_warning(format, names):
    for name in names:
        with pytest.warns(eal.ModelWarning, match=re.escape(repr(name))):
            eal.to_text(eal.Network({name: None, "B+": None}), format)


@pytest.mark.parametrize("format", ["bnet", "sbml"])
def test_what_could_not_be_opened_is_not_written(format, tmp_path, monkeypatch):
    monkeypatch.setattr("eal_widgets.network._parser.MAX_NESTING", 50)
    negations = eal.Network({"A": "!" * 201 + "A"})
    assert eal.parse(eal.to_text(negations, format)) == negations
    deep = eal.Network({"A": "!(A & " * 49 + "B" + ")" * 49, "B": "A"})
    deep = network_from({"A": logic_of(deep).rules["A"] + ("B", Op.OR, Op.NOT) * 5})
    with pytest.raises(eal.LimitError, match="nesting"):
        deep.fix({"A": 1}).save(tmp_path / "a", format=format)
    monkeypatch.setattr("eal_widgets.formats._assemble.MAX_FILE_BYTES", 60)
    with pytest.raises(eal.LimitError, match=r"limit.*opened"):
        TRIO.save(tmp_path / "a", format=format)
    assert not list(tmp_path.iterdir())


def test_the_extension_or_the_option_picks_the_format(tmp_path):
    TRIO.save(tmp_path / "a.XML")
    eal.save(TRIO, tmp_path / "b.xml", format="bnet")
    assert (tmp_path / "a.XML").read_text() == eal.to_text(TRIO, "sbml")
    assert (tmp_path / "b.xml").read_text() == eal.to_text(TRIO)


@pytest.mark.parametrize(
    ("name", "format", "cause"),
    [("a.ginml", None, "format="), ("a", "smbl", "Did you mean"), ("no/a.bnet", None, "folder")],
)
def test_bad_saves_write_nothing(tmp_path, name, format, cause):
    with pytest.raises(eal.EALError, match=cause):
        TRIO.save(tmp_path / name, format=format)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("failing", ["fsync", "replace"])
def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch, failing):
    def fail(*_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "a.bnet"
    path.write_text("old")
    monkeypatch.setattr(os, failing, fail)
    with pytest.raises(eal.EALError, match="No space"):
        TRIO.save(path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX links and modes")
def test_saving_keeps_a_link_and_the_files_mode(tmp_path):
    real, link = tmp_path / "real.bnet", tmp_path / "link.bnet"
    real.touch(0o600)
    link.symlink_to(real)
    TRIO.save(link)
    assert (link.is_symlink(), real.stat().st_mode & 0o777, eal.load(real)) == (True, 0o600, TRIO)
