"""``eal-widgets report``: its numbers, its page and its refusals."""

import base64
import io
import os
import shlex
import sys
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest

import eal_widgets as eal
from tests.cli.conftest import strict
from tests.cli.test_report_file import SECOND as EARLIER_REPORT
from tests.cli.test_wording import PYTHON_CALL

pytestmark = pytest.mark.report

ORDER = ["Epithelial", "Senescent", "Mesenchymal"]
# Too many genes to enumerate, in a line that copies its first.
LONG = "G0, G0\n" + "".join(f"G{at + 1}, G{at}\n" for at in range(44))


class Page(HTMLParser):
    def __init__(self, path="report.html"):
        super().__init__()
        self.tags, self.addresses, self._texts = [], [], []
        self.feed(Path(path).read_text("utf-8"))
        self.text = " ".join("".join(self._texts).split())
        self.images = [each for each in self.addresses if each.startswith("data:image/")]

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.addresses += [value for name, value in attributes if name in ("src", "href")]
        self._texts.append(" " if tag in ("th", "td", "dd") else "")

    def handle_data(self, data):
        self._texts.append("" if self.cdata_elem == "script" else data)


def test_json_has_the_papers_result_and_writes_no_file(numbers):
    found = numbers("cancer")
    assert found["version"] == eal.__version__
    assert [each["basin_size"] for each in found["attractors"]] == [288, 132, 92]
    assert found["temporal_order"]["names"] == found["global_order"]["names"] == ORDER
    assert found["temporal_order"]["events"][1]["step"] == 7
    assert found["orders_agree"] is True
    assert os.listdir() == []


def test_one_gene_has_the_closed_form(numbers):
    Path("one.txt").write_text("A, A\n")
    found = numbers("one.txt", "--noise", 0.2)
    np.testing.assert_allclose(found["matrix"], [[0.8, 0.2], [0.2, 0.8]])
    np.testing.assert_allclose(found["mfpt"], [[0, 5], [5, 0]])
    np.testing.assert_allclose([well["potential"] for well in found["wells"]], np.log(2))
    assert found["global_order"]["ties"] == [["A1", "A2"]]


def test_every_option_reaches_the_analysis(numbers):
    options = "--noise 0.01 --fix NFkB=1 --fix E2F=off --start Senescent --model sin"
    found = numbers("cancer", *options.split())
    basins = eal.find_basins(eal.examples.cancer().fix({"NFkB": 1, "E2F": 0}))
    chain, states = eal.attractor_chain(basins, 0.01), eal.state_chain(basins, 0.01, model="sin")
    assert found["parameters"]["fixed"] == {"NFkB": 1, "E2F": 0}
    assert found["temporal_order"]["names"][0] == "Senescent"
    np.testing.assert_allclose(found["matrix"], chain.matrix)
    np.testing.assert_allclose(found["net_rates"], chain.net_rates())
    potentials = [well["potential"] for well in found["wells"]]
    np.testing.assert_allclose(potentials, states.table()["potential"])


def test_merging(numbers):
    found = numbers("flower", "--merge", "--start", "Inflorescence")
    assert len(found["attractors"]) == 10
    assert np.shape(found["matrix"]) == (5, 5)
    assert found["members"]["Petal"] == ["Petal 1", "Petal 2"]


def test_without_noise_what_is_undefined_is_null_and_explained(run):
    status, out, err = run("report", "cancer", "--noise", 0, "--json", "-o", "still.html")
    found = strict(out)
    assert status == 0
    assert found["mfpt"][0] == [0, None, None]
    assert found["stationary"] is found["wells"] is None
    assert "chain." not in err
    for reason in (found["omitted"]["stationary"], found["omitted"]["landscape"]):
        assert reason in err
        assert reason in Page("still.html").text


def test_a_large_network_can_be_sampled_whole(numbers):
    Path("long.bnet").write_text(LONG)
    options = ("long.bnet", "--samples", "1e3", "--noise", 0.01, "--seed")
    found = numbers(*options, 1, "-o", "long.html")
    low, high = found["attractors"][0]["basin_interval"]
    assert low < 0.5 < high
    assert found == numbers(*options, 1)
    assert found["matrix"] != numbers(*options, 2)["matrix"]
    assert "estimate from 1,000" in Page("long.html").text


def test_too_many_attractors_can_be_merged(numbers):
    Path("inputs.bnet").write_text("".join(f"I{at}, I{at}\n" for at in range(12)))
    assert numbers("inputs.bnet", "--samples", 5000, "--merge")["names"][-1] == "Other"


def test_the_page_is_whole_and_its_command_makes_it_again(run):
    assert run("report", "cancer", "--fix", "NFkB=1") == (0, "Wrote 'report.html'.\n", "")
    page = Page()
    assert len(set(page.images)) == 9
    assert all(address.startswith(("#", "data:")) for address in page.addresses)
    assert f"eal-widgets {eal.__version__}" in page.text
    assert not PYTHON_CALL.search(page.text)
    assert "Stationary weight" in page.text
    assert "all at once" in page.text
    assert "Cells in the long run" not in page.text
    assert "--study" in page.text
    assert "Rb p16 | p53" in page.text
    assert "Mesenchymal 1 75% 192" in page.text
    assert "Global order " + " → ".join(ORDER) in page.text
    command = page.text.split("Command eal-widgets ")[1].split(" The method")[0]
    run(*shlex.split(command), "-o", "again.html")
    assert Path("again.html").read_bytes() == Path("report.html").read_bytes()


def test_the_papers_way_shows_its_choices_like_any_other(numbers):
    found = numbers("cancer", "--noise", 0.02, "-o", "report.html")
    choices, page = {row["name"]: row for row in found["choices"]}, Page()
    assert "0.02" in choices["Noise"]["value"]
    assert "paper" not in choices["Noise"]["reason"]
    assert "paper" in choices["Method"]["reason"]
    assert all(f"{name} {row['value']}" in page.text for name, row in choices.items())
    assert "#choices" in page.addresses
    assert not {"#fates", "#conditions"} & set(page.addresses)


def test_names_stay_text(run):
    tag, maths, template = "<img src=x onerror=alert(1)>", r"$\frac$", "{{7*7}}"
    network = eal.Network({tag: None, maths: None, "A": "!A"}, name="<script>")
    network.with_phenotypes({"<b>" + template: "A | !A"}).save("<u>.sbml")
    assert run("report", "<u>.sbml", "--fix", f"{tag}=1")[0] == 0
    page = Page()
    assert all(name in page.text for name in (tag, maths, "<b>" + template, "<u>.sbml"))
    assert not {"b", "u"} & set(page.tags)
    assert page.tags.count("script") == 2  # The page's own, and its data.
    assert page.tags.count("img") == len(page.images) == 9
    assert not any(b"<img" in base64.b64decode(uri.partition(",")[2]) for uri in page.images)


def test_one_attractor(run):
    run("report", "cancer", "--fix", "Snai2=1")
    page = Page()
    assert "only Mesenchymal" in page.text
    assert "#orders" not in page.addresses


def test_every_gene_fixed_and_a_name_that_the_console_lacks(run, monkeypatch):
    console = io.TextIOWrapper(io.BytesIO(), "cp1252")
    monkeypatch.setattr(sys, "stdout", console)
    Path("one.txt").write_text("A, !A\n")
    assert run("report", "one.txt", "--fix", "A=1", "-o", "ξ.html")[0] == 0
    assert "only A1" in Page("ξ.html").text
    assert console.buffer.getvalue() == b"Wrote 'xi.html'.\n"


def test_hundreds_of_attractors_and_the_readers_warnings(run):
    Path("wide.txt").write_text("Out, " + " & ".join(f"In{at}" for at in range(8)) + "\n")
    status, _, err = run("report", "wide.txt")
    page = Page()
    assert status == 0
    assert "Attractors 256" in page.text
    assert "In0, In1, In2" in page.text
    assert err.removeprefix("eal-widgets: warning: ").strip() in page.text
    assert "net." not in err
    assert not PYTHON_CALL.search(page.text)
    assert page.tags.count("td") < 256**2 / 8


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("", "MODEL"),
        ("missing.bnet", "no file 'missing.bnet'"),
        (".", "Cannot read '.'"),
        ("empty.bnet", "empty"),
        ("bad.bnet", "bad.bnet: line 2, column"),
        ("good.bnet --encoding nonsense", "nonsense"),
        ("cancer --noise 1.5", "from 0 to 1"),
        ("cancer --noise nan", "from 0 to 1"),
        ("cancer --fix Snai2", "GENE=0 or GENE=1"),
        ("cancer --fix Snai2=2", "GENE=0 or GENE=1"),
        ("cancer --fix snail2=0", "Did you mean 'Snai2'?"),
        ("cancer --fix p16=0 --fix p16=1", "both off and on"),
        ("good.bnet --start A9", "Unknown attractor 'A9'"),
        ("cancer --model papr", "paper_code"),
        ("cancer --samples 0", "at least 1"),
        ("cancer --samples inf", "at least 1"),
        ("cancer --seed 3", "Add --samples"),
        ("cancer -o .", "is a folder"),
        ("cancer -o nowhere/report.html", "folder does not exist"),
        ("good.bnet -o ./good.bnet", "the model itself"),
        ("good.bnet -o link.html", "the model itself"),
    ],
)
def test_bad_input_gives_one_line_and_changes_nothing(refusal, arguments, words):
    files = {"empty.bnet": "", "bad.bnet": "A, B\nB, A & & B\n", "good.bnet": "A, A & Input\n"}
    for name, text in (files | {"report.html": EARLIER_REPORT}).items():
        Path(name).write_text(text)
    if sys.platform != "win32":
        Path("link.html").symlink_to("good.bnet")
    elif "link.html" in arguments:
        pytest.skip("Windows makes links only with a privilege")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert words in refusal("report", *arguments.split())
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_file_comes_before_an_example_of_its_name(numbers):
    Path("root").mkdir()
    Path("cancer").write_text("A, !A\n")
    assert len(numbers("root")["network"]["genes"]) == 9
    assert numbers("cancer")["network"]["genes"] == ["A"]
