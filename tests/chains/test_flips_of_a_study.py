"""A study's flips grow with its samples, and all that is made from the study shares them."""

import re

import numpy as np
import pytest

import eal_widgets as eal

NET = eal.examples.flower()


def sampled_study(samples):
    # Under asynchronous update every flip is drawn, so the number of flips decides the interval.
    return eal.study(NET, update="asynchronous", samples=samples)


def width(study):
    table = study.table()
    return (table["high"] - table["low"]).max()


@pytest.fixture(scope="module")
def large():
    return sampled_study(90_000)


def test_nine_times_the_samples_give_a_third_of_the_width(large):
    assert width(large) / width(sampled_study(10_000)) == pytest.approx(1 / 3, rel=0.3)


def test_sweeps_and_further_chains_use_the_same_flips(large):
    changed = large.replace(noise=0.01)
    chains = [eal.attractor_chain(given, 0.01) for given in (large, large.basins)]
    for chain in (changed.chain, *chains):
        np.testing.assert_array_equal(chain.counts, large.chain.counts)
    swept = eal.noise_sweep(large, [0.01, 0.02]).stationary()
    np.testing.assert_allclose(swept.loc[0.01], changed.chain.stationary())


def test_a_saved_study_keeps_its_flips_and_one_with_no_record_gets_the_usual(large, tmp_path):
    path = tmp_path / "study.bnet"
    large.save(path)
    np.testing.assert_array_equal(eal.study(path).chain.counts, large.chain.counts)

    path.write_text(re.sub(r'"flip_factor": ?[\d.]+', '"flip_factor": null', path.read_text()))
    flips = eal.study(path).chain.counts.to_numpy().sum()
    assert large.chain.counts.to_numpy().sum() / flips == pytest.approx(9, rel=0.05)


def test_samples_are_refused_at_once_if_their_flips_would_take_hours():
    with pytest.raises(eal.LimitError, match=r"hours.*samples=") as refusal:
        eal.study(NET, samples=5 * 10**9)
    assert "update" not in str(refusal.value)
