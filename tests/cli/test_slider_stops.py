"""Which noises a report's slider offers, and what moves with it."""

import numpy as np

import eal_widgets as eal
from eal_widgets._report import _live, analyse
from eal_widgets._report._live import other_noises, own_stop, stop_at


def slider_stops(findings):
    others = [stop for noise in other_noises(findings) for stop in stop_at(findings, noise)]
    return sorted([own_stop(findings), *others], key=lambda stop: stop.noise or 0)


def test_every_stop_has_the_reports_options_at_its_own_noise():
    basins = eal.find_basins(eal.examples.cancer())
    findings = analyse(eal.study(basins.network, noise=0.052), start="Senescent", model="sin")
    stops = slider_stops(findings)
    noises = [stop.noise for stop in stops]
    assert noises == sorted(noises)
    assert ([stop.noise for stop in stops if stop.own], 0.05 in noises) == ([0.052], False)
    for stop in stops:
        np.testing.assert_allclose(
            stop.chain.matrix, eal.attractor_chain(basins, stop.noise).matrix
        )
        depths = eal.state_chain(basins, stop.noise, model="sin").table()["potential"]
        np.testing.assert_allclose(stop.landscape.wells["potential"], depths)
        assert stop.temporal_order.names[0] == "Senescent"


def test_a_noise_for_each_gene_has_no_slider():
    network = eal.examples.cancer()
    (stop,) = slider_stops(analyse(eal.study(network, noise=dict.fromkeys(network.genes, 0.01))))
    assert (stop.noise, len(stop.scenes())) == (None, 1)


def test_a_costly_landscape_stays_while_the_matrix_moves(monkeypatch):
    monkeypatch.setattr(_live, "_MOST_GENES", 8)
    stops = slider_stops(analyse(eal.study(eal.examples.cancer())))
    assert [stop.noise for stop in stops if stop.scenes()] == [0.05]
    assert len({stop.chain.matrix.iloc[0, 0] for stop in stops}) == len(stops) > 5
