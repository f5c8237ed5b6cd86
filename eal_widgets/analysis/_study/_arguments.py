"""Checks on the values that a user gives a study. Genes may be named without a shared prefix."""

from collections.abc import Iterable, Mapping
from numbers import Integral
from typing import Any

import pandas as pd

from eal_widgets._support.checks import check_choice, check_count, check_mapping
from eal_widgets._support.errors import EALError, nearest_name, unknown_name
from eal_widgets._support.remedies import Remedy
from eal_widgets._support.words import listing
from eal_widgets.analysis._study._fates import full_name, short_name
from eal_widgets.chains import read_noise
from eal_widgets.dynamics import draw_entropy
from eal_widgets.network import (
    Network,
    boolean_values,
    check_genes,
    inputs_with_levels,
    logic_of,
    multi_level_genes,
    own_genes,
)

# The value of ``inputs=`` that holds no input.
FREE = "free"


def with_full_names(network: Network, by_gene: Mapping[Any, Any]) -> dict[Any, Any]:
    """A user's dict by gene, with each gene under the name that the network has for it."""
    known = _all_gene_names(network)
    return {full_name(network, name, known): value for name, value in by_gene.items()}


def gene_named(network: Network, name: Any) -> str:
    """The gene, Boolean or multi-level, that a user means. An unknown name is refused."""
    known = _all_gene_names(network)
    gene = full_name(network, name, known)
    if not isinstance(gene, str) or gene not in known:
        raise unknown_name("gene", name, [short_name(network, each) for each in known])
    return gene


def _all_gene_names(network: Network) -> list[str]:
    return [*network.genes, *multi_level_genes(network.genes)]


def read_inputs(network: Network, inputs: Any) -> dict[str, int] | str:
    if isinstance(inputs, str) and inputs == FREE:
        return FREE
    return read_condition(network, inputs)


def read_condition(network: Network, values: Any) -> dict[str, int]:
    """Check the values of some inputs, or the name of one of the file's conditions.

    The values may be a row of the table of conditions.
    """
    if isinstance(values, str) and network.named_conditions:
        named = network.named_conditions
        values = named[check_choice(values, "condition", named)]
    if isinstance(values, pd.Series):
        values = values.to_dict()
    check_mapping(values, "The inputs", '{"EGF": 1}, or "free"')
    inputs = inputs_with_levels(network)
    own_names = [name for name, parts in own_genes(network.genes).items() if parts[0] in inputs]
    condition = with_full_names(network, values)
    for gene, value in condition.items():
        if gene in inputs or gene in own_names:
            continue
        if gene in _all_gene_names(network):
            raise _not_an_input(gene, value, own_names)
        raise unknown_name("input", gene, own_names)
    return boolean_values(network, condition)


def _not_an_input(gene: str, value: object, inputs: list[str]) -> EALError:
    sentences = [f"{gene!r} is not an input, because it has a rule of its own."]
    nearest = nearest_name(gene, inputs)
    if nearest:
        sentences.append(f"Did you mean {nearest!r}?")
    if inputs:
        sentences.append(f"The inputs are {listing(inputs)}.")
    else:
        sentences.append("This model has no inputs.")
    hold = Remedy(
        f"to hold it all the same, pass mutations={{{gene!r}: {value!r}}}",
        "to hold it all the same, use Fix genes",
        f"to hold it all the same, use --fix {gene}={value}",
    )
    return EALError(" ".join(sentences), hold)


def read_mutations(network: Network, values: Any) -> dict[str, int]:
    """Check the genes to hold, or the name of one of the file's mutants."""
    if isinstance(values, str) and network.named_mutants:
        named = network.named_mutants
        values = named[check_choice(values, "mutant", named)]
    check_mapping(values, "The mutations", '{"p53": 0}')
    return dict(network.fix(with_full_names(network, values)).fixed)


def read_readouts(network: Network, names: Iterable[str]) -> tuple[str, ...]:
    """Check a list of genes and phenotypes, or a single one. A repeated name counts once."""
    if isinstance(names, str) or not isinstance(names, Iterable):
        names = [names]
    known = (*logic_of(network).phenotypes, *_all_gene_names(network))
    readouts = [check_choice(full_name(network, name, known), "readout", known) for name in names]
    if not readouts:
        raise EALError("A study needs at least one readout.", "name a gene or a phenotype")
    return tuple(dict.fromkeys(readouts))


def read_study_noise(network: Network, noise: Any) -> float | dict[str, float]:
    """Check one noise for all genes, or a dict or a Series by gene."""
    if not hasattr(noise, "items"):
        return read_noise(network, noise).shown()
    by_gene = with_full_names(network, noise)
    check_genes(network, by_gene)
    # A gene that the study goes on to hold needs no noise. Which those are is not known yet, so
    # the genes that are left out count as held here, and the chain refuses any that stay free.
    left_out = set(network.genes) - set(by_gene)
    return read_noise(network.fix(dict.fromkeys(left_out, 0)), by_gene).shown()


def read_names(network: Network, names: Any) -> dict[str, str]:
    """The names themselves are checked later, when the fates are known."""
    check_mapping(names, "The new names", '{"Apoptosis+ p53+": "Death"}')
    return dict(names)


def read_seed(network: Network, seed: Any) -> int:
    """A study keeps its seed as a number, so a random generator is asked for one."""
    if isinstance(seed, Integral):
        return check_count(seed, "seed", least=0)
    return draw_entropy(seed)
