"""The cells that a file describes: its named states, and its own start."""

import math
from collections.abc import Mapping, Sequence
from itertools import product

import numpy as np

from eal_widgets._support.errors import LimitError, unknown_name
from eal_widgets._support.words import listing
from eal_widgets.network._components import Pattern, levels_in, multi_level_genes, values_at_level
from eal_widgets.network._network import Network, settings_of
from eal_widgets.network._population import RANDOM, Joint, Kind, Population
from eal_widgets.network._settings import part_of_joint

# Each state of a simulation under each of its conditions is a kind of cell, and each kind is drawn
# on its own. Published simulations have a handful.
MAX_KINDS_OF_CELLS = 10_000


def named_population(network: Network, name: str) -> Population:
    """The cells in a named state. What the state leaves open is random."""
    states = settings_of(network).named_states
    if name not in states:
        raise unknown_name("state", name, states)
    return Population((_kind_in(network, states[name], {}),))


def population_of(network: Network, chances: Mapping[str, float]) -> Population:
    """Cells in which these Boolean genes are on by chance, and any other gene has any level."""
    return Population((_with_whole_levels(network, chances, ()),))


def start_of_file(network: Network) -> Population | None:
    """The cells with which the network's file starts, or None if it gives no start.

    Each state of the file's simulation has the same share, under each of its conditions. Initial
    values overrule them, because the user may have set those since.
    """
    settings = settings_of(network)
    states = [settings.named_states[name] for name in settings.simulation.states]
    conditions = [settings.named_conditions[name] for name in settings.simulation.conditions]
    if not any([*states, *conditions, network.initial_values]):
        return None
    if len(states) * len(conditions) > MAX_KINDS_OF_CELLS:
        raise LimitError(
            f"The file's start has {len(states):,} states under {len(conditions):,} conditions, "
            f"past the limit of {MAX_KINDS_OF_CELLS:,} kinds of cell.",
            "start from one named state",
        )
    joints = _joints_in_force(network)
    chances = dict(network.initial_values)
    if chances and settings.is_from_maboss:
        # A study would choose a value for an open input. MaBoSS starts it at random.
        chances |= {gene: RANDOM for gene in network.inputs if gene not in chances}
    kinds = (
        _kind_in(network, {**state, **condition}, chances, joints)
        for state, condition in product(states or [{}], conditions or [{}])
    )
    return Population(tuple(kinds))


def source_of_start(network: Network) -> str:
    """What ``start_of_file`` gives, in words such as "the file's state Resting".

    A single condition goes unsaid, since a study tells its own, which may be another.
    """
    states, conditions = settings_of(network).simulation
    if states:
        noun = "state" if len(states) == 1 else "states"
        words = f"the file's {noun} {listing(states)}"
    elif network.initial_values:
        words = "the file's initial values"
    else:
        words = "random states"
    if len(conditions) > 1:
        words += f", with the inputs of {listing(conditions)}"
    return words


def condition_of_file(network: Network) -> dict[str, int]:
    """The value of each input that is the same in every cell of the file's start."""
    start = start_of_file(network)
    if start is None:
        return {}
    chances = {gene: start.chance_on(gene) for gene in inputs_with_levels(network)}
    return {gene: int(chance) for gene, chance in chances.items() if chance in (0, 1)}


def inputs_with_levels(network: Network) -> tuple[str, ...]:
    """The inputs, with the higher Boolean genes of each multi-level input.

    ``Network.inputs`` lacks those, because their rules also ask for the levels below.
    """
    inputs = set(network.inputs)
    for parts in multi_level_genes(network.genes).values():
        if parts[0] in inputs:
            inputs.update(parts)
    return tuple(gene for gene in network.free_genes if gene in inputs)


def _joints_in_force(network: Network) -> list[Joint]:
    """The file's joint groups, without the genes whose initial values have been changed since."""
    joints = []
    for joint in settings_of(network).joint_starts:
        margins = Kind(joints=(joint,))
        unchanged = [
            gene
            for gene in joint.genes
            if math.isclose(network.initial_values.get(gene, math.nan), margins.chance_on(gene))
        ]
        if len(unchanged) > 1:
            joints.append(part_of_joint(joint, unchanged))
    return joints


def _kind_in(
    network: Network,
    pattern: Pattern,
    overruling: Mapping[str, float],
    joints: Sequence[Joint] = (),
) -> Kind:
    """Cells that fit a pattern. Each level that it allows a gene has the same chance."""
    split = multi_level_genes(network.genes)
    chances: dict[str, float] = {}
    groups = list(joints)
    for name, level in pattern.items():
        parts, levels = split.get(name, (name,)), levels_in(level)
        if not overruling.keys().isdisjoint(parts):
            continue
        if len(levels) == 1:
            chances.update(values_at_level(name, parts, levels[0]))
        else:
            groups.append(_levels_as_joint(parts, dict.fromkeys(levels, 1 / len(levels))))
    return _with_whole_levels(network, {**chances, **overruling}, groups)


def _with_whole_levels(
    network: Network, chances: Mapping[str, float], joints: Sequence[Joint]
) -> Kind:
    """Fill in each multi-level gene that is partly or wholly open, so that it has a true level."""
    groups = list(joints)
    grouped = {gene for joint in groups for gene in joint.genes}
    for parts in multi_level_genes(network.genes).values():
        if not grouped.isdisjoint(parts) or all(gene in chances for gene in parts):
            continue
        # The chance of reaching a level falls evenly between the levels whose chances are given.
        given = {level: chances[gene] for level, gene in enumerate(parts, 1) if gene in chances}
        known = {0: 1.0, **given, len(parts) + 1: 0.0}
        reached = np.interp(range(len(parts) + 2), list(known), list(known.values()))
        shares = reached[:-1] - reached[1:]
        if shares.min() >= 0:
            possible = {level: float(share) for level, share in enumerate(shares) if share > 0}
            groups.append(_levels_as_joint(parts, possible))
            grouped.update(parts)
    single = {gene: chance for gene, chance in chances.items() if gene not in grouped}
    return Kind(single, tuple(groups))


def _levels_as_joint(parts: tuple[str, ...], chances: Mapping[int, float]) -> Joint:
    states = tuple(tuple(int(at < level) for at in range(len(parts))) for level in chances)
    return Joint(parts, states, tuple(chances.values()))
