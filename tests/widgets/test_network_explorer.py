import io

import ipywidgets as w
import matplotlib.pyplot as plt
import pandas as pd
import pytest
from matplotlib.patches import FancyBboxPatch

import eal_widgets as eal
from eal_widgets.plots import basin_tree, lay_out
from tests.widgets.screen import (
    HOSTILE,
    buttons,
    click,
    control,
    figure_of,
    files_of,
    from_page,
    host_of,
    in_view,
    labels,
    mentions,
    panel_of,
    press,
    upload,
    words,
)

RING = eal.Network({"A": "!C", "B": "A", "C": "B"})
ODD = eal.Network({name: f"`{name}` | `{HOSTILE[at - 1]}`" for at, name in enumerate(HOSTILE)})
VIEWS = {
    "mutant": {"fixed": {"p16": 0}, "names": {"Epithelial": "It's"}, "gene": "Rb", "step": 2},
    "cycle": {"network": RING, "start": {"A": 1}, "step": 8, "selected": "A2"},
    "sampled": {"network": eal.examples.flower(), "samples": 300, "seed": 4, "varying_only": True},
    "odd names": {
        "network": ODD.with_phenotypes({r"$\frac$ cell": "`_under`"}),
        "fixed": {HOSTILE[0]: 0},
        "gene": HOSTILE[1],
    },
    "all fixed": {"network": eal.Network({"A": "!A"}).fix({"A": 1})},
}


def gene_boxes(explorer):
    patches = figure_of(explorer).axes[0].patches
    boxes = [patch for patch in patches if isinstance(patch, FancyBboxPatch)]
    return boxes[: len(explorer.network.genes)]


def click_gene(explorer, gene):
    click(explorer, *lay_out(explorer.network).centres[explorer.network.genes.index(gene)])


@pytest.mark.filterwarnings("ignore:The file opens here")
@pytest.mark.parametrize("view", VIEWS)
def test_the_code_draws_each_view_again_and_every_file_can_be_made(opened, view):
    explorer = opened(eal.NetworkExplorer(**VIEWS[view]))
    for explorer.panel in ("wiring", "attractors", "basin", "run", "fix"):
        assert explorer.error is None
        names = {}
        exec(explorer.code, names)
        assert names["net"] == explorer.network
        assert labels(plt.gcf()) == labels(figure_of(explorer))
        plt.close()
        assert "<img" not in "".join(text.value for text in in_view(explorer, w.HTML))
        files = files_of(explorer)
        assert all(
            make() for name, make in files.items() if not name.startswith(("Figure", "Report"))
        )
    assert names["basins"].table().equals(explorer.basins.table())


def test_downloads_are_those_of_the_present_traits(opened, monkeypatch):
    explorer, sent = opened(eal.NetworkExplorer(panel="attractors")), {}
    monkeypatch.setattr(host_of(explorer).page, "deliver", sent.__setitem__)
    press(explorer, "Download")
    explorer.fixed = {"NFkB": 1}
    for text in ("Basins (CSV)", "Figure (PNG)", "Figure (SVG)", "Model (bnet)", "Model (SBML)"):
        press(explorer, text)
    assert list(
        pd.read_csv(io.BytesIO(sent["cancer-nfkb-on-attractors-basins.csv"])).basin_size
    ) == [
        192,
        48,
        16,
    ]
    assert sent["cancer-nfkb-on-attractors.png"].startswith(b"\x89PNG")
    assert b"75%" in sent["cancer-nfkb-on-attractors.svg"]
    assert (
        eal.parse(sent["cancer-nfkb-on.bnet"])
        == eal.parse(sent["cancer-nfkb-on.sbml"])
        == explorer.network
    )


def test_clicking_a_gene_shows_its_rule_and_its_switch(opened):
    explorer = opened(eal.NetworkExplorer())
    click_gene(explorer, "Rb")
    assert "Rb = p16 | p53" in words(explorer)
    assert control(explorer, "gene").label == explorer.gene == "Rb"
    in_view(explorer, css="eal-free")[0].value = "Off"
    assert explorer.fixed == {"Rb": 0}
    control(explorer, "gene").index = 0
    assert explorer.gene is None


def test_every_gene_has_a_switch_that_works_both_ways(opened):
    explorer = opened(eal.NetworkExplorer(panel="fix"))
    rows = in_view(explorer, css="eal-switch")
    switches = {words(row): row.children[1] for row in rows}
    assert tuple(switches) == explorer.network.genes
    switches["Snai2"].value = "Off"
    assert {"lost", "Wild type", "Mutant", "81.2%"} <= set(labels(figure_of(explorer)))
    explorer.fixed = {"p53": 1}
    assert (switches["Snai2"].value, switches["p53"].value) == ("Free", "On")


def test_inputs_are_explained_and_can_be_fixed(opened):
    explorer = opened(eal.NetworkExplorer(eal.examples.flower(), panel="attractors"))
    note = in_view(explorer, css="eal-note")[0]
    assert "UFO" in words(note)
    press(explorer, "Fix inputs")
    in_view(explorer, css="eal-free")[0].value = "On"
    assert (explorer.fixed, len(explorer.basins)) == ({"UFO": 1}, 4)
    assert "UFO)" not in words(note)


def test_an_attractor_is_clicked_and_renamed(opened):
    explorer = opened(eal.NetworkExplorer(panel="attractors"))
    click(explorer, 1.5, 2)
    name = control(explorer, "names")
    name.value = "Old"
    assert explorer.basins.names == ("Mesenchymal", "Old", "Epithelial")
    name.value = "Epithelial"
    assert "Epithelial" in str(explorer.error)
    assert name.value == explorer.selected == "Old"
    name.value = ""
    assert (explorer.names, explorer.selected, explorer.error) == ({}, "Senescent", None)


def test_pages_reach_every_attractor(opened):
    explorer = opened(eal.NetworkExplorer(eal.Network(dict.fromkeys("abcdef")), panel="attractors"))
    seen = []
    while True:
        seen += [
            t.get_text() for t in figure_of(explorer).axes[0].texts if t.get_text()[1:].isdigit()
        ]
        onward = next(b for b in in_view(explorer, w.Button) if b.icon == "chevron-right")
        if onward.disabled:
            break
        onward.click()
    assert tuple(seen) == explorer.basins.names
    name = next(t for t in figure_of(explorer).axes[0].texts if t.get_text() == "A60")
    click(explorer, *name.get_position())
    assert explorer.selected == "A60"


def test_a_start_state_is_toggled_and_stepped_to_its_attractor(opened):
    explorer = opened(eal.NetworkExplorer(panel="run", step=1))
    press(explorer, "All off")
    click_gene(explorer, "Snai2")
    assert (explorer.start, explorer.step) == ({"Snai2": 1}, 0)
    path = explorer.basins.path({"Snai2": 1})
    assert (explorer.path.to_numpy() == path).all()
    for state in path[1:]:
        press(explorer, "Step")
        assert [box.get_facecolor()[2] < 0.5 for box in gene_boxes(explorer)] == list(state)
    assert "Mesenchymal" in words(in_view(explorer, css="eal-story")[0])
    assert buttons(explorer)["Step"].disabled
    explorer.fixed = {"Snai2": 0}
    click_gene(explorer, "Snai2")
    assert mentions(explorer.error, "Snai2", "fixed")


def test_genes_keep_their_places_from_wiring_to_run(opened):
    explorer, places = opened(eal.NetworkExplorer(RING)), []
    for explorer.panel, height in (("wiring", 400), ("run", 350)):
        room = {figure_of(explorer).canvas.key: (900, height)}
        from_page(explorer, {"type": "room", "figures": room, "zoom": 1.0})
        places.append([box.get_bbox().bounds for box in gene_boxes(explorer)])
    assert places[0] == places[1]
    assert figure_of(explorer).axes[0].get_xlim() == (0, 900)


def test_clicking_a_state_makes_it_the_start(opened):
    explorer = opened(eal.NetworkExplorer(panel="basin", selected="Senescent"))
    tree = basin_tree(explorer.basins, "Senescent", {})
    click(explorer, *tree.points[0])
    assert explorer.basins.state_index(explorer.start) == tree.states[0]
    assert "0 steps" in words(explorer)


def test_a_faulty_edit_points_at_its_place_and_keeps_the_model_and_the_draft(opened):
    explorer = opened(eal.NetworkExplorer(panel="rules", fixed={"NFkB": 1}))
    before, rules = explorer.network, control(explorer, "rules")
    rules.value = draft = rules.value.replace("Rb = p16 | p53", "Rb = p16 | & p53  # mine")
    press(explorer, "Apply")
    assert (explorer.error.line, explorer.error.column) == (8, 12)
    assert "8 │ Rb = p16 | & p53  # mine\n" + " " * 15 + "▲" in words(explorer)
    assert explorer.network is before
    explorer.fixed = {"p53": 0}
    assert rules.value == draft
    rules.value = draft.replace("| &", "&")
    press(explorer, "Apply")
    assert explorer.network == before.with_rules({"Rb": "p16 & p53"}).fix({"NFkB": None, "p53": 0})
    assert (explorer.error, explorer.network.citation) == (None, "")
    assert "# mine" in rules.value


def test_phenotypes_are_edited_as_text(opened):
    explorer = opened(eal.NetworkExplorer(panel="rules"))
    markers = control(explorer, "phenotypes")
    markers.value = "Stem cell = Snai2\nOld = p16 & Snail2"
    press(explorer, "Apply")
    assert "line 2" in str(explorer.error)
    markers.value = "Stem cell = Snai2\nOld = p16"
    press(explorer, "Apply")
    assert explorer.basins.names == ("Stem cell", "Old", "A3")
    explorer.phenotypes = {"a = b": "Rb"}
    markers.value += "\n"
    press(explorer, "Apply")
    assert explorer.phenotypes == {"a = b": "Rb"}


def test_a_phenotype_that_loses_its_gene_is_named_in_a_warning(opened):
    explorer = opened(eal.NetworkExplorer(RING.with_phenotypes({"Up": "C"}), panel="rules"))
    control(explorer, "rules").value = "A = !B\nB = !A"
    press(explorer, "Apply")
    assert "Up = C" in explorer.warnings[0]
    assert explorer.phenotypes == {}


@pytest.mark.filterwarnings("ignore::eal_widgets.ModelWarning")
@pytest.mark.parametrize("net", [ODD, eal.Network({"A": "Signal & !A", "Idle": None})])
def test_the_editors_text_reads_back_as_the_same_dynamics(opened, net):
    explorer = opened(eal.NetworkExplorer(net, panel="rules"))
    before = explorer.basins.profiles()
    explorer.rules += "# a remark\n"
    assert explorer.basins.profiles().equals(before)


@pytest.mark.filterwarnings("ignore:Inferred as inputs")
def test_an_edit_leaves_inferred_inputs_in_their_places(opened):
    net = eal.Network({"Light": None, "A": "!B & Light", "Heat": None, "B": "!A | Heat | Salt"})
    explorer = opened(eal.NetworkExplorer(net, panel="rules"))
    explorer.rules += "# a remark\n"
    assert explorer.network == net
    explorer.rules = "A = Salt & Light\nB = Heat & Cold\n"
    assert explorer.network.genes == (*net.genes, "Cold")
    assert explorer.network.inferred_inputs == ("Light", "Heat", "Salt", "Cold")


def test_another_networks_picture_is_veiled_until_there_is_a_new_one(opened):
    def refuse(now):
        raise eal.EALError("Not yet.")

    explorer = opened(eal.NetworkExplorer(panel="attractors"))
    frames = []
    figure_of(explorer).canvas.send_binary = frames.append
    explorer.fixed = {"p16": 0}
    assert not frames
    panel_of(explorer).compute = refuse
    explorer.network = RING
    assert len(frames) == 1
    assert in_view(explorer, css="eal-veiled")
    del panel_of(explorer).compute
    explorer.samples = 100
    assert not in_view(explorer, css="eal-veiled")


def test_a_gene_can_be_flipped_without_the_mouse(opened):
    explorer = opened(eal.NetworkExplorer(panel="run"))
    in_view(explorer, css="eal-flipped-gene")[0].value = "p53"
    press(explorer, "Flip")
    assert {gene for gene, on in explorer.start.items() if on} == {"p53"}


def test_a_tie_leaves_the_screen_the_wild_types_goal(opened):
    explorer = opened(eal.NetworkExplorer(panel="screen", fixed={"p16": 0}))
    assert control(explorer, "goal").value == "least Mesenchymal"


def test_an_upload_shows_its_warnings_and_a_bad_one_changes_nothing(opened):
    explorer = opened(eal.NetworkExplorer(samples=50))
    upload(explorer, "switch.txt", b"A, !B & Light\nB, !A\n")
    assert (explorer.network.name, explorer.samples) == ("switch", None)
    assert "Light" in explorer.warnings[0]
    assert "Light" in words(in_view(explorer, css="eal-warning")[0])
    upload(explorer, "broken.txt", b"A, !B\nB, (A\n")
    assert mentions(words(explorer), "broken.txt", "line 2")
    assert explorer.network.name == "switch"
    menu = control(explorer, "network")
    menu.value = "root"
    assert (explorer.network, explorer.error, explorer.warnings) == (eal.examples.root(), None, ())
    menu.label = "Yours: switch"
    assert explorer.network.genes == ("A", "B", "Light")


@pytest.mark.parametrize(
    ("right", "slip"), [("Snai2 = !ESE2 |", "Snai2 = !ESE |"), ("\nESE2 =", "\nESE =")]
)
def test_an_edit_that_invents_a_gene_asks_first(opened, right, slip):
    explorer = opened(eal.NetworkExplorer(panel="rules"))
    before, rules = explorer.network, control(explorer, "rules")
    rules.value = draft = rules.value.replace(right, slip).replace("p16 | p53", "p16")
    press(explorer, "Apply")
    assert {"Use ESE2", "Add ESE as new"} <= buttons(explorer).keys()
    assert explorer.network is before
    press(explorer, "Use ESE2")
    assert explorer.network == before.with_rules({"Rb": "p16"})
    rules.value = draft
    press(explorer, "Apply")
    press(explorer, "Add ESE as new")
    assert set(explorer.network.genes) == {*before.genes, "ESE"}
    assert "Use ESE2" not in buttons(explorer)


def test_an_upload_too_large_for_jupyter_is_refused_in_words(opened):
    explorer = opened(eal.NetworkExplorer(panel="rules"))
    message = {"type": "upload", "names": ["big.sbml"], "size": 12_300_000}
    from_page(explorer, message, [])
    assert isinstance(explorer.error, eal.LimitError)
    assert mentions(words(explorer), "big.sbml", "12.3 MB", "zip")
    from_page(explorer, {**message, "size": 6}, [memoryview(b"A, !A\n")])
    assert (explorer.network.genes, explorer.error) == (("A",), None)
