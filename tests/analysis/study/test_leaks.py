"""What a study says of a model whose rates depend on other genes."""

import pytest

import eal_widgets as eal
from tests.networks import with_leaks

pytestmark = pytest.mark.filterwarnings("ignore::eal_widgets.ModelWarning")
SWITCH = eal.Network({"A": "!B", "B": "!A"}).with_phenotypes({"Stem": "A & !B", "Neuron": "B & !A"})


def said(study):
    return " ".join(str(study).split())


def test_a_leaky_switch_is_called_a_mixture_with_its_shares_of_time():
    study = eal.study(with_leaks(SWITCH, 0.25, 0.25), update="auto")
    assert (study.update, len(study.basins)) == ("asynchronous", 1)
    # Each cell type is left at the rate 0.5, and each state between them at the rate 2.
    for words in ("Leaky", "Stem 40%", "Neuron 40%", "without_leaks", "time_course"):
        assert words in said(study)
    assert "oscillating attractor" not in said(study)
    tight = eal.study(study.network.without_leaks(), update="asynchronous")
    assert set(tight.chain.names) == {"Stem", "Neuron"}


def test_a_synchronous_study_of_leaky_genes_keeps_its_warning_as_a_note():
    assert "do not describe the model" in said(eal.study(with_leaks(SWITCH)))


def test_a_gene_that_sets_a_rate_is_no_output():
    rules = {"Die": "Die | !Live", "Live": "Live | !Die", "Ca": "Live", "Mark": "Die"}
    study = eal.study(eal.Network(rules).with_rates({"Die": {"Ca": 9}}), update="auto")
    assert study.update == "asynchronous"
    assert "Ca" not in study.readouts
    assert "Leaky" not in said(study)


def test_studies_that_differ_only_in_their_cases_share_no_result():
    race = eal.Network({"Die": "Die | !Live", "Live": "Live | !Die", "Ca": None})
    start = {"Die": 0, "Live": 0}
    for rate, share in ((9, 0.9), (3, 0.75)):
        network = race.with_rates({"Die": {"Ca": rate}})
        study = eal.study(network, update="auto", inputs={"Ca": 1}, start=start)
        assert study.table()["from_start"].max() == pytest.approx(share)
        assert study.replace(inputs={"Ca": 0}).table()["from_start"].max() == pytest.approx(0.5)


def test_the_report_gives_the_logic_of_a_leaky_gene_and_its_rates(tmp_path):
    eal.study(with_leaks(SWITCH), update="auto").report(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    row_of_a = page.split("<tr><th>A<td>")[1].split("<tr>")[0]
    for words in ("<code>!B</code>", "Leaky", "0.01 against the logic", "0.02 against the logic"):
        assert words in row_of_a


def test_a_sampled_study_gives_no_shares_that_its_runs_cannot_know():
    study = eal.study(with_leaks(SWITCH, 1e-4, 1e-4), update="auto", method="sampled")
    assert "too short" in said(study)
    assert "very long time" not in said(study)
