"""Which noises a report's slider offers, and what moves with it."""

import re

import numpy as np
import pytest

import eal_widgets as eal
from eal_widgets._report import _live, _page, analyse
from eal_widgets._report._live import other_levels, own_stop, stop_at
from tests.cli.test_report import Page


def slider_stops(findings):
    others = [stop for level in other_levels(findings) for stop in stop_at(findings, level)]
    return sorted([own_stop(findings), *others], key=lambda stop: stop.level)


def matrix_of(stop):
    rows = stop.matrix["rows"].values()
    return [[float(cell["text"].replace("−", "-").lstrip("<>")) for cell in row] for row in rows]


def assert_results_of(stop, basins, noise, **model):
    np.testing.assert_allclose(
        matrix_of(stop), eal.attractor_chain(basins, noise).matrix, atol=1e-3
    )
    depths = eal.state_chain(basins, noise, **model).table()["potential"].to_dict()
    wells = {well["name"]: well["potential"] for well in stop.scenes[0]["wells"]}
    assert wells == pytest.approx(depths, abs=1e-4)


def test_every_stop_has_the_reports_options_at_its_own_noise():
    basins = eal.find_basins(eal.examples.cancer())
    findings = analyse(eal.study(basins.network, noise=0.052), start="Senescent", model="sin")
    stops = slider_stops(findings)
    assert [(stop.level, stop.own) for stop in stops if 0.03 < stop.level < 0.07] == [(0.052, True)]
    for stop in stops:
        assert_results_of(stop, basins, stop.level, model="sin")
        assert stop.orders.temporal.names[0] == "Senescent"


def test_a_noise_for_each_gene_is_scaled_as_a_whole():
    basins = eal.find_basins(eal.examples.cancer())
    noise = dict.fromkeys(basins.network.genes, 0.01) | {"p53": 0.2}
    stops = slider_stops(analyse(eal.study(basins.network, noise=noise)))
    assert [stop.level for stop in stops] == [0.1, 0.2, 0.3, 0.5, 0.7, 1, 1.5, 2]
    for stop in stops:
        assert stop.flips == pytest.approx(0.28 * stop.level)
        assert_results_of(stop, basins, {gene: x * stop.level for gene, x in noise.items()})


@pytest.mark.parametrize(
    ("limit", "words"),
    [
        ("_MAX_GENES_FOR_MOVING_MAP", "The landscape stays at noise 0.05"),
        ("_MAX_WELLS_FOR_SLIDER", "no noise slider"),
    ],
)
def test_what_cannot_move_is_named_with_its_remedy(monkeypatch, run, limit, words):
    monkeypatch.setattr(_live, limit, 2)
    monkeypatch.setattr(_page, "_draw", lambda plot, raster: _page.Picture())
    assert run("report", "cancer")[0] == 0
    assert re.search(f"{words}, because [^.]+. With --study", Page().text)


def test_a_costly_landscape_stays_while_the_matrix_moves(monkeypatch):
    monkeypatch.setattr(_live, "_MAX_GENES_FOR_MOVING_MAP", 8)
    stops = slider_stops(analyse(eal.study(eal.examples.cancer())))
    assert [stop.level for stop in stops if stop.scenes] == [0.05]
    assert len({matrix_of(stop)[0][1] for stop in stops}) == len(stops) > 5
