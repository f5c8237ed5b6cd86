"""Every analysis takes a study, and a fate's name wherever it takes an attractor's."""

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import eal_widgets as eal

FLOWER = eal.examples.flower()
# Sixteen attractors with four fates, so that a study merges them.
SWITCHES = eal.Network({gene: f"{gene} | ({gene} & a)" for gene in "abcd"} | {"e": "a & b"})

STUDIES = {
    "paper": {},
    "attractors": {"origin": "attractor", "noise": 0.02},
    "asynchronous": {"update": "asynchronous", "noise": 0.02},
    "sampled": {"samples": 300, "seed": 4, "noise": 0.02},
    "sampled basin chain": {"samples": 12, "seed": 4, "origin": "basin", "noise": 0.02},
}


@pytest.fixture(scope="module", params=[*STUDIES, "merged"])
def study(request):
    if request.param == "merged":
        return merged_study()
    return eal.study(FLOWER, **STUDIES[request.param])


def merged_study():
    noisy = eal.study(SWITCHES, inputs="free", readouts=["a", "e"], noise=0.02, origin="attractor")
    assert len(noisy.chain.names) < len(noisy.basins)
    return noisy


def test_analyses_of_a_chain_take_the_studys(study):
    chain = study.chain
    ends = chain.names[0], chain.names[-1]
    assert eal.routes(study, *ends).chain is chain
    assert_frame_equal(
        eal.stability_ranks(study, model=None), eal.stability_ranks(chain, model=None)
    )
    of_study = eal.lineage_tree(study, root=ends[0])
    of_chain = eal.lineage_tree(chain, root=ends[0])
    assert list(of_study.edges(data=True)) == list(of_chain.edges(data=True))


def test_a_sweep_passes_through_the_studys_chain(study):
    sweep = eal.noise_sweep(study, [0.001, study.noise, 0.2], refinements=2)
    assert sweep.names == study.chain.names
    assert np.array_equal(sweep.stationary().loc[study.noise], study.chain.stationary())
    source = sweep.names[-1]
    assert np.array_equal(sweep.mfpt(source).loc[study.noise], study.chain.mfpt().loc[source])


def test_a_sweep_keeps_the_attractors_that_only_the_studys_noise_met():
    # A study finds every fixed point, so only cycles can be missed. A ring has many of them.
    ring = eal.Network({f"G{at}": f"G{(at + 1) % 5}" for at in range(5)})
    with pytest.warns(eal.ModelWarning):
        study = eal.study(ring, samples=4, seed=1, origin="basin", noise=0.3)
    assert len(study.basins) > len(study.replace(noise=0.001).basins)
    shares = eal.noise_sweep(study, [0.001, 0.3]).stationary()
    assert tuple(shares.columns) == study.chain.names
    assert (shares.sum(axis=1) <= 1 + 1e-9).all()


def test_what_is_typed_for_a_sweep_wins_over_the_study():
    study = eal.study(FLOWER, origin="attractor")
    sweep = eal.noise_sweep(study, [0.01, 0.1], origin="basin", by_phenotype=True, refinements=0)
    expected = eal.attractor_chain(study.basins, 0.1).by_phenotype().stationary()
    assert sweep.stationary().loc[0.1].to_dict() == expected.to_dict()


def test_agreement_uses_the_studys_seed():
    study = eal.study(eal.examples.cancer(), seed=7)
    mixtures = eal.order_agreement(study, samples=5).distributions()
    assert mixtures.equals(eal.order_agreement(study.chain, samples=5, seed=7).distributions())
    assert not mixtures.equals(eal.order_agreement(study, samples=5, seed=8).distributions())


def test_pushes_and_drivers_take_a_study():
    study = eal.study(eal.examples.cancer(), origin="attractor")
    ends = "Mesenchymal", "Epithelial"
    assert_frame_equal(eal.find_pushes(study, *ends), eal.find_pushes(study.basins, *ends))
    assert_frame_equal(eal.push_sizes(study), eal.push_sizes(study.basins))
    assert_frame_equal(eal.noise_drivers(study, *ends), eal.noise_drivers(study.chain, *ends))


def test_the_landscape_of_a_study_is_its_own(study):
    assert eal.landscape(study) is study.landscape


@pytest.mark.parametrize("layout", ["basins", "pca", "barriers"])
def test_a_study_in_another_layout(layout):
    study = eal.study(eal.examples.cancer(), noise=0.02)
    assert_frame_equal(
        eal.landscape(study, layout).wells, study.replace(layout=layout).landscape.wells
    )


def test_a_mutants_study_shares_the_map_of_the_wild_types():
    wild = eal.study(eal.examples.cancer())
    mutant = eal.landscape(wild.replace(mutations={"Snai2": 0}), like=wild)
    assert mutant.wells.x["Senescent"] == wild.landscape.wells.x["Senescent"]


def test_the_noise_model_of_a_studys_landscape_can_be_chosen():
    study = eal.study(eal.examples.cancer())
    states = eal.state_chain(study.basins, study.noise, model="paper")
    assert np.array_equal(eal.landscape(study, model="paper").z, eal.landscape(states).z)


def test_a_fate_can_be_typed_with_hyphens():
    study = merged_study()
    start, end = "a- e-", "a+ e+"
    assert eal.routes(study, start, end).source == ("a− e−",)
    assert eal.lineage_tree(study, root=start).graph["root"] == "a− e−"
    assert eal.noise_sweep(study, [0.01, 0.1], start=start).start == {"a− e−": 1.0}
    assert eal.noise_drivers(study, start, end).equals(eal.noise_drivers(study, "a− e−", end))
    assert set(eal.find_pushes(study, start, end)["push"]) == {"a on"}


def test_a_fates_attractors_merge_for_a_lineage_and_for_drivers():
    study = eal.study(FLOWER)
    tree = eal.lineage_tree(study, root="Inflorescence")
    assert tree.graph["root"] == "Inflorescence"
    assert set(tree) == {
        "Inflorescence", "Sepal", "Petal 1", "Petal 2", "Stamen 1", "Stamen 2", "Carpel"
    }  # fmt: skip

    # With only these two phenotypes, merging all of them merges just the two ends.
    markers = {fate: FLOWER.phenotypes[fate] for fate in ("Inflorescence", "Petal")}
    plain = eal.Network(FLOWER.rules).with_phenotypes(markers)
    merged = eal.attractor_chain(eal.find_basins(plain), study.noise).by_phenotype()
    assert_frame_equal(
        eal.noise_drivers(study, "Inflorescence", "Petal"),
        eal.noise_drivers(merged, "Inflorescence", "Petal"),
        atol=1e-7,
    )


def test_a_fates_cells_start_in_proportion_to_its_basins():
    study = eal.study(FLOWER)
    fractions = study.chain.basin_fractions()[["Petal 1", "Petal 2"]]
    shares = fractions / fractions.sum()
    sweep = eal.noise_sweep(study, [0.01, study.noise], start="Petal", refinements=0)
    assert sweep.start == pytest.approx(shares.to_dict())
    expected = shares @ study.chain.mfpt().loc[shares.index]
    assert np.allclose(sweep.mfpt("Petal").loc[study.noise], expected)
