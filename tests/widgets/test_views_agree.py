"""Every panel's script and tables say what the panel shows, under file names of their own."""

import contextlib
import io
import re
from typing import NamedTuple

import matplotlib.pyplot as plt
import numpy as np
import pytest

import eal_widgets as eal
from eal_widgets.plots import brief
from eal_widgets.widgets._file_names import file_name
from tests.widgets.screen import files_of, host_of, in_view, labels, panel_of, words

pytestmark = pytest.mark.filterwarnings("ignore::eal_widgets.ModelWarning")

EXPLORERS = {
    "network": eal.NetworkExplorer,
    "transitions": eal.TransitionExplorer,
    "landscape": eal.LandscapeViewer,
    "experiments": eal.ExperimentExplorer,
}
PANELS = [
    (tab, panel)
    for tab, kind in EXPLORERS.items()
    for panel in kind.class_traits()["panel"].choices
]
# Its fates have names so long that the screen leaves out the readouts that are off.
SWITCHES = eal.Network(
    {
        "Signal": "Signal",
        "Apoptosis": "!Proliferation & (Apoptosis | Stress)",
        "Proliferation": "!Apoptosis & !Growth_Arrest & (Proliferation | Signal)",
        "Growth_Arrest": "!Proliferation & Growth_Arrest",
        "Stress": "Apoptosis & Repair | Growth_Arrest & !Signal & Stress",
        "Repair": "Stress",
    },
    name="switches",
)
READOUTS = ["Apoptosis", "Growth_Arrest", "Proliferation"]


def paper_mutant():
    return eal.explore(fixed={"NFkB": 1}, noise=0.02, names={"Mesenchymal": "Stem-like"})


def study_from_a_start():
    options = {"readouts": READOUTS, "inputs": {"Signal": 1}, "mutations": {"Repair": 0}}
    start = {"Stress": 1, "Proliferation": 0, "Apoptosis": 0}
    return eal.explore(eal.study(SWITCHES, update="asynchronous", start=start, **options))


def estimate():
    return eal.explore(eal.study(SWITCHES, readouts=READOUTS, inputs={"Signal": 0}, samples=2000))


class Shown(NamedTuple):
    """What a panel shows, and what its script and its files give."""

    sentences: str
    figures: list[str]
    printed: str
    drawn: list[str]
    tables: dict[str, str]  # By the name of the file.


def labels_but_ticks(figure):
    """The ticks of an axis depend on the size of the figure."""
    texts = labels(figure)
    ticks = [tick for ax in figure.axes for tick in (*ax.get_xticklabels(), *ax.get_yticklabels())]
    return sorted(set(texts) - {tick.get_text() for tick in ticks})


def read_panel(explorer):
    sentences = " ".join(words(text, " ") for text in in_view(explorer, css="eal-result"))
    canvases = [c for c in panel_of(explorer).canvases.values() if c.layout.display != "none"]
    figures = [text for canvas in canvases for text in labels_but_ticks(canvas.figure)]

    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(explorer.code, {})
    drawn = [text for number in plt.get_fignums() for text in labels(plt.figure(number))]
    plt.close("all")

    host = host_of(explorer)
    tables = {
        file_name(name, host.panel, host.now()): make().decode("utf-8-sig")
        for name, make in files_of(explorer).items()
        if name.endswith(".csv")
    }
    return Shown(sentences, figures, printed.getvalue(), drawn, tables)


class Tour:
    """One app, whose panels are each read once."""

    def __init__(self, app):
        self.app = app
        self._shown = {}

    def visit(self, tab, panel):
        """None for a panel that refuses this study."""
        if (tab, panel) not in self._shown:
            self.app.tab = tab
            (explorer,) = [e for e in self.app.children if isinstance(e, EXPLORERS[tab])]
            explorer.panel = panel
            assert explorer.error is None or isinstance(explorer.error, eal.EALError)
            self._shown[tab, panel] = None if explorer.error else read_panel(explorer)
        return self._shown[tab, panel]


@pytest.fixture(scope="module", params=[paper_mutant, study_from_a_start, estimate])
def tour(request):
    app = request.param()
    yield Tour(app)
    app.close()


@pytest.fixture(params=PANELS, ids="-".join)
def shown(request, tour):
    found = tour.visit(*request.param)
    if found is None:
        pytest.skip("The panel refuses this study.")
    return found


NUMBER = re.compile(r"(?<![\w.])(\d[\d,]*(?:\.\d+)?)(e[-+−]?\d+)?(%?)")


def measures_in(text):
    """Each share or decimal with half of its last digit. Whole numbers mostly count rows."""
    for found in NUMBER.finditer(text):
        digits, exponent, percent = found[1].replace(",", ""), found[2] or "", found[3]
        scale = float("1" + exponent.replace("−", "-")) / (100 if percent else 1)
        if percent or "." in digits:
            decimals = len(digits.partition(".")[2])
            yield found[0], float(digits) * scale, 0.51 * scale / 10**decimals


def missing_measures(screen, source):
    values = np.array([value for _, value, _ in measures_in(source)] + [0, 1])
    # These are no results: levels, bounds, and the margins that follow from a printed interval.
    screen = re.sub(r"95%|under 1%|± <?[\d.]+|>99.9%|at least 90%", "", screen)
    return [text for text, value, slack in measures_in(screen) if abs(values - value).min() > slack]


def test_the_script_and_the_tables_say_what_the_panel_shows(shown, tour):
    scripted = " ".join([shown.printed, *shown.drawn])
    assert not missing_measures(shown.sentences, scripted)
    assert not missing_measures(" ".join(shown.figures), scripted)
    assert not re.search(r"\d +\.\.\. +\S|columns\]", shown.printed), "A table is cut."

    screen = " ".join([shown.sentences, *shown.figures])
    basins = tour.app.basins
    names = {*basins.names, *(attractor.phenotype or "" for attractor in basins)}
    replaced = [name for name in names if brief(name) != name and name not in screen]
    # Notices have the full names on the screen too.
    printed = shown.printed.partition("Note:")[0]
    for source in (printed, *shown.tables.values()):
        assert not [name for name in replaced if name in source]


def test_a_measure_is_missing_unless_it_rounds_to_the_digits_shown():
    assert missing_measures("18.8% in 3 steps, U = 2.79", "0.1875 2.794") == []
    assert missing_measures("18.8% in 3 steps, U = 2.79", "0.1865 2.80") == ["18.8%", "2.79"]


def test_one_file_name_stands_for_one_table(tour):
    tables = {}
    for tab, panel in PANELS:
        shown = tour.visit(tab, panel)
        for name, content in shown.tables.items() if shown else ():
            assert tables.setdefault(name, content) == content, name
            assert not re.search(r"\b([a-z]{4,})d?-\1\b", name)
    assert len(tables) > 25
