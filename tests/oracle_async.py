"""Asynchronous update by dense matrices, sharing no code with the package.

Nothing here subtracts, so small numbers keep their relative accuracy. It is quick up to 8 genes.
"""

import numpy as np

import eal_widgets as eal
from tests.oracle import random_model


def random_case(seed, genes=6, inputs=1, fixed=1, decades=0):
    """A random network and its oracle. Rates run from 10**-decades to 10**decades."""
    model = random_model(seed, genes, inputs, fixed)
    network, rng = model.network, np.random.default_rng(seed)
    if decades:
        rates = 10 ** rng.uniform(-decades, decades, (genes, 2))
        network = network.with_rates(dict(zip(network.genes, map(tuple, rates), strict=True)))
    return network, Oracle(network, model.successors())


def random_varying_case(seed, genes=6, leaky=0, decades=1, at_once=False, inputs=1, fixed=1):
    """A random network whose rates depend on any genes, and its oracle.

    The first ``leaky`` genes that have a rule also flip against it, a hundred times more slowly.
    The oracle gets its rates from tables, and never sees the conditions written from them.
    """
    model, rng = random_model(seed, genes, inputs, fixed), np.random.default_rng(seed)
    network, tables, written = model.network, {}, {}
    leaks = list(model.tables)[:leaky]
    for gene in network.genes:
        pair = []
        for value in (0, 1):
            read = [network.genes[at] for at in rng.permutation(genes)[: rng.integers(3)]]
            rates = 10 ** rng.uniform(-decades, decades, 2 ** len(read))
            if at_once and read and rng.random() < 0.3:
                rates[-1] = 1e300
            # The oracle's own number for "at once" leaves it room to multiply.
            tables[gene, value] = read, np.minimum(rates, 1e30)
            # Each condition names only the genes that are on, so the order of the cases matters.
            cases = {}
            if gene in leaks:
                cases[f"{'' if value else '!'}({network.rules[gene]})"] = 0.01
            for row in range(len(rates) - 1, 0, -1):
                on = [name for place, name in enumerate(read) if row >> place & 1]
                cases[" & ".join(on)] = rates[row]
            pair.append({**cases, "otherwise": rates[0]})
        written[gene] = tuple(pair)
    network = network.with_rules({gene: f"!{gene}" for gene in leaks}).with_rates(written)

    def rate_of(gene, now, disagrees):
        if not disagrees:
            return 0.01 if gene in leaks else 0
        read, rates = tables[gene, now[gene]]
        return rates[sum(now[name] << place for place, name in enumerate(read))]

    return network, Oracle(network, model.successors(), rate_of)


def eliminate(rates, rewards, kept):
    """Remove the states that are not kept, one by one. Gives what is needed to go back."""
    rates, rewards, steps = rates.copy(), rewards.copy(), []
    for state in np.flatnonzero(~kept):
        rates[state, state] = 0
        total = rates[state].sum()
        out, into, reward = rates[state] / total, rates[:, state].copy(), rewards[state] / total
        rates += np.outer(into, out)
        rewards += np.outer(into, reward)
        rates[state] = rates[:, state] = 0
        steps.append((state, out, into / total, reward))
    return steps[::-1]


def collected(rates, rewards, stop):
    """The mean rewards (a column each, for a unit of time) collected until a ``stop`` state."""
    total = np.zeros(rewards.shape)
    for state, out, _, reward in eliminate(rates, rewards, stop):
        total[state] = reward + out @ total
    return total


def stationary(rates):
    shares = np.eye(len(rates))[0]
    for state, _, into, _ in eliminate(rates, np.zeros((len(rates), 0)), shares > 0):
        shares[state] = shares @ into
    return shares / shares.sum()


class Oracle:
    """``successors`` are those of the synchronous update, which say what each rule gives.

    ``rate_of(gene, values, disagrees)`` gives the rate of a flip, in place of the constant rates.
    ``attractors`` holds state indices, largest basin first, and ``times`` the share of time on
    each. ``commitment`` is states x attractors, and ``rates`` states x states.
    """

    def __init__(self, network, successors, rate_of=None):
        self.genes, size = network.free_genes, len(successors)
        self.bits = np.arange(size)[:, None] >> np.arange(len(self.genes)) & 1
        self.rates = np.zeros((size, size))
        for state, wanted in enumerate(successors):
            now = dict(zip(self.genes, self.bits[state], strict=True)) | dict(network.fixed)
            for bit, gene in enumerate(self.genes):
                disagrees = (state ^ wanted) >> bit & 1
                if rate_of:
                    self.rates[state, state ^ 1 << bit] = rate_of(gene, now, disagrees)
                elif disagrees:
                    up, down = network.rates.get(gene, (1, 1))
                    self.rates[state, state ^ 1 << bit] = down if state >> bit & 1 else up
        reach = (self.rates > 0) | np.eye(size, dtype=bool)
        for _ in self.genes:
            reach = reach.astype(float) @ reach.astype(float) > 0
        resting = (reach <= reach.T).all(axis=1)
        sets = sorted({tuple(np.flatnonzero(row).tolist()) for row in reach[resting]})
        on = np.transpose([np.isin(np.arange(size), members) for members in sets]).astype(float)
        chances = on + collected(self.rates, self.rates @ on, resting)
        order = np.argsort(-chances.mean(axis=0).round(12), kind="stable")
        self.attractors = [list(sets[at]) for at in order]
        self.commitment = chances[:, order]
        self.fractions = self.commitment.mean(axis=0)
        self.times = [stationary(self.rates[np.ix_(a, a)]) for a in self.attractors]
        self.resting = np.zeros((len(sets), size))
        for row, members, time in zip(self.resting, self.attractors, self.times, strict=True):
            row[members] = time
        self.profiles = self.resting @ self.bits

    def _each(self, noise):
        return np.array([noise[g] if isinstance(noise, dict) else noise for g in self.genes])

    def matrix(self, noise):
        """The chain from attractors."""
        differ, noise = self.bits[:, None] != self.bits, self._each(noise)
        return self.resting @ np.where(differ, noise, 1 - noise).prod(axis=2) @ self.commitment

    def noisy_rates(self, noise):
        """The rates of the chain on states, with nothing on the diagonal."""
        differ = self.bits[:, None] != self.bits
        return self.rates + (differ.sum(axis=2) == 1) * (differ @ self._each(noise))

    def stationary(self, noise):
        return stationary(self.noisy_rates(noise))

    def mfpt(self, noise):
        rates, states = self.noisy_rates(noise), np.arange(len(self.rates))
        clock = np.ones((len(states), 1))
        times = [collected(rates, clock, np.isin(states, target)) for target in self.attractors]
        return self.resting @ np.hstack(times)


def oracle_of(network):
    """The oracle of a written network, whose rules the synchronous update evaluates."""
    return Oracle(network, eal.find_basins(network).successors.tolist())
