"""The immutable Boolean network.

``Network`` is what users hold. The functions after it are for the other packages: ``logic_of``
gives its parsed rules, and ``settings_of`` gives what its file said beyond them.
"""

import copy
import json
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import lru_cache, partial
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Self, TypeVar

from eal_widgets._support.checks import check_mapping, check_name
from eal_widgets._support.errors import EALError, unknown_name
from eal_widgets._support.words import counted, printable
from eal_widgets.network._comments import Comments
from eal_widgets.network._components import Level, Pattern, boolean_values, parts_by_name
from eal_widgets.network._expression import Expression, canonical, names_in
from eal_widgets.network._leaks import GeneFlips
from eal_widgets.network._logic import Logic, logic_from, parse_all, parse_rules
from eal_widgets.network._printer import format_expression
from eal_widgets.network._rate_cases import (
    RateCases,
    WrittenRate,
    cases_after_edit,
    checked_cases,
    read_rates,
    written_rate,
)
from eal_widgets.network._settings import FileSettings, warn_of_lost_names
from eal_widgets.network._values import DEFAULT_RATES, Rates, check_initial_value
from eal_widgets.network._wiring import regulator_signs

if TYPE_CHECKING:
    import networkx as nx

AnyNetwork = TypeVar("AnyNetwork", bound="Network")


class Network:
    """A Boolean gene network: genes, each with a rule that turns it on or off.

    A network never changes. Each method that edits it returns another network.

    Parameters
    ----------
    rules : dict
        Each gene's rule as text, with ``&`` (and), ``|`` (or), ``!`` (not) and brackets. A gene
        whose rule is ``None``, or that only appears in other rules, is an input: it keeps its
        value.
    name : str, optional
        The model's title.
    citation : str, optional
        Where the model was published.

    Raises
    ------
    ParseError
        If a rule cannot be read.

    See Also
    --------
    load : Read a network from a file.

    Notes
    -----
    With Fᵢ the rule of gene i, one step of synchronous update is::

        xᵢ(t + 1) = Fᵢ(x(t))

    Noise can flip every free gene, even an input or a gene whose rule is a constant. To protect a
    gene from noise, use :meth:`fix`.

    Examples
    --------
    >>> import eal_widgets as eal
    >>> switch = eal.Network({"A": "!B", "B": "!A & Signal"})
    >>> switch.genes, switch.inputs
    (('A', 'B', 'Signal'), ('Signal',))
    >>> switch.fix({"Signal": 1}).free_genes
    ('A', 'B')
    """

    def __init__(
        self, rules: Mapping[str, str | None], *, name: str = "", citation: str = ""
    ) -> None:
        check_mapping(rules, "rules", '{"A": "!B", "B": "!A"}')
        self._set_up(parse_rules(rules, ()), str(name), str(citation))

    def _set_up(self, rules: Mapping[str, Expression | None], name: str, citation: str) -> None:
        self._name = name
        self._citation = citation
        self._logic = logic_from(rules)
        self._rates: Mapping[str, Rates] = {}
        self._initial_values: Mapping[str, float] = {}
        self._settings = FileSettings()

    @property
    def name(self) -> str:
        """The model's title, or an empty string."""
        return self._name

    @property
    def citation(self) -> str:
        """Where the model was published, or an empty string."""
        return self._citation

    @property
    def genes(self) -> tuple[str, ...]:
        """Every gene, in the order written; those only mentioned in rules come last."""
        return self._logic.genes

    @property
    def free_genes(self) -> tuple[str, ...]:
        """The genes that are not fixed. Free gene i is bit i of a state's index."""
        return tuple(gene for gene in self.genes if gene not in self._logic.fixed)

    @property
    def fixed(self) -> Mapping[str, int]:
        """The value of each gene set by :meth:`fix`."""
        return MappingProxyType(self._logic.fixed)

    @property
    def inputs(self) -> tuple[str, ...]:
        """The free genes that keep their value, because they have no rule or the rule ``A = A``."""
        return tuple(gene for gene in self.genes if self._logic.update_rule(gene) == (gene,))

    @property
    def inferred_inputs(self) -> tuple[str, ...]:
        """The genes that were given no rule, and so were taken to be inputs."""
        return tuple(gene for gene in self.genes if gene not in self._logic.rules)

    @property
    def rules(self) -> Mapping[str, str]:
        """The text of each rule. Fixing a gene leaves its rule here; inferred inputs have none."""
        return _as_text(self._logic.rules)

    @property
    def phenotypes(self) -> Mapping[str, str]:
        """The marker expression of each phenotype."""
        return _as_text(self._logic.phenotypes)

    @property
    def rates(self) -> Mapping[str, Rates]:
        """The rates (up, down) of each gene whose rates are not both 1. See :meth:`with_rates`.

        For a gene in :attr:`rate_cases`, they apply where none of its conditions holds.
        """
        return MappingProxyType(self._rates)

    @property
    def rate_cases(self) -> dict[str, tuple[WrittenRate, WrittenRate]]:
        """The rates (up, down) of each gene whose rates depend on other genes.

        They are written as :meth:`with_rates` takes them.
        """
        written = {}
        for gene, cases in self._logic.rate_cases.items():
            up, down = self._rates.get(gene, DEFAULT_RATES)
            written[gene] = (written_rate(cases.up, up), written_rate(cases.down, down))
        return written

    @property
    def initial_values(self) -> Mapping[str, float]:
        """The value with which a gene starts, if one is given. See :meth:`with_initial_values`."""
        return MappingProxyType(self._initial_values)

    @property
    def named_states(self) -> dict[str, dict[str, Level]]:
        """The states that the model's file names. Each name can be given as ``start``.

        A state gives a gene's level, or a tuple of the levels that it may have. A gene that the
        state leaves open is absent. A multi-level gene goes by its own name.
        """
        return _copied(self._settings.named_states)

    @property
    def named_conditions(self) -> dict[str, dict[str, Level]]:
        """The settings of the inputs that the model's file names. Each suits :meth:`fix`."""
        return _copied(self._settings.named_conditions)

    @property
    def named_mutants(self) -> dict[str, dict[str, Level]]:
        """The mutants that the model's file names. Each suits :meth:`fix`."""
        return _copied(self._settings.named_mutants)

    def fix(self, values: Mapping[str, Level | None]) -> Self:
        """Hold genes off (a knock-out) or on (an over-expression).

        A fixed gene ignores its rule, and noise never flips it. Each one halves the number of
        states.

        Parameters
        ----------
        values : dict
            0 or 1 for each gene. ``None`` frees a gene again. Genes fixed earlier stay fixed.
            A multi-level gene takes a level, as in ``{"Spi1": 2}``. With a tuple of neighbouring
            levels, such as ``(1, 2)``, it follows its rule within that range.

        Returns
        -------
        Network
            The mutant.

        Examples
        --------
        >>> import eal_widgets as eal
        >>> mutant = eal.examples.cancer().fix({"Snai2": 0})
        >>> eal.find_basins(mutant).names
        ('Senescent', 'Epithelial')
        """
        check_mapping(values, "The genes to fix", '{"NFkB": 1}')
        named = {gene for parts in parts_by_name(self.genes, values).values() for gene in parts}
        merged = {gene: value for gene, value in self.fixed.items() if gene not in named}
        to_hold = {name: level for name, level in values.items() if level is not None}
        merged.update(boolean_values(self, to_hold))
        fixed = {gene: merged[gene] for gene in self.genes if gene in merged}
        mutant = copy.copy(self)
        mutant._logic = replace(self._logic, fixed=fixed)
        return mutant

    def wild_type(self) -> Self:
        """Free every fixed gene.

        Returns
        -------
        Network
            This network with no gene fixed.
        """
        return self.fix(dict.fromkeys(self._logic.fixed))

    def with_phenotypes(self, markers: Mapping[str, str]) -> Self:
        """Name attractors by their markers, in place of any phenotypes given before.

        Parameters
        ----------
        markers : dict
            Each phenotype's marker, written like a rule. An attractor takes the first phenotype
            whose marker holds in all of its states, so the order matters.

        Returns
        -------
        Network
            The same network with these phenotypes.

        Examples
        --------
        >>> import eal_widgets as eal
        >>> net = eal.examples.cancer().with_phenotypes({"Arrested": "p16 & !Snai2"})
        >>> eal.find_basins(net).names
        ('A1', 'Arrested', 'A3')
        """
        check_mapping(markers, "Phenotypes", '{"Senescent": "p16 & !Snai2"}')
        for name in markers:
            check_name(name, "phenotype")
        return with_markers(self, parse_all(markers, self.genes, "the phenotype"))

    def with_rules(self, rules: Mapping[str, str | None]) -> Self:
        """Replace the rules of some genes, or add genes.

        Parameters
        ----------
        rules : dict
            Each gene's rule as text. ``None`` makes a gene an input.

        Returns
        -------
        Network
            The edited network. It keeps the other rules, the fixed genes, the phenotypes, the
            rates, the initial values, and the named states, conditions and mutants. A gene whose
            rule changes loses its :attr:`rate_cases`, with a warning.

        Examples
        --------
        >>> import eal_widgets as eal
        >>> eal.Network({"A": "!B", "B": "!A"}).with_rules({"B": "!A & Signal"}).genes
        ('A', 'B', 'Signal')
        """
        check_mapping(rules, "rules", '{"A": "!B"}')
        merged = {gene: self._logic.rules.get(gene) for gene in self.genes}
        merged.update(parse_rules(rules, self.genes))
        logic = logic_from(merged)
        # No gene is lost, so all that the network says about its genes still holds.
        edited = copy.copy(self)
        edited._logic = replace(self._logic, genes=logic.genes, rules=logic.rules)
        # A gene that is added can take over the own name of a multi-level gene.
        return with_settings_of(edited, self)

    def with_rates(
        self, rates: Mapping[str, WrittenRate | tuple[WrittenRate, WrittenRate] | None]
    ) -> Self:
        """Set how fast genes follow their rules under asynchronous update.

        A gene that disagrees with its rule flips after a random time, whose mean is 1 / rate.
        Rates change which attractor a cell reaches, but not which attractors exist. Synchronous
        update does not use them.

        Parameters
        ----------
        rates : dict
            For each gene, a pair (up, down) or one number for both. Each is finite and above 0.
            ``None`` sets both back to 1. Genes that are not named keep their rates.

            A rate that depends on other genes is a dict, such as ``{"Ca": 9, "otherwise": 1}``.
            Its keys are conditions, written like rules. The first that holds gives the rate.
            Where none holds, the rate is that of ``"otherwise"``, which is 1 by default.

        Returns
        -------
        Network
            The same network with these rates.

        Examples
        --------
        >>> import eal_widgets as eal
        >>> switch = eal.Network({"A": "!B", "B": "!A"})
        >>> dict(switch.with_rates({"A": (0.1, 5), "B": 2}).rates)
        {'A': (0.1, 5.0), 'B': (2.0, 2.0)}

        Here A turns on nine times faster with a signal:

        >>> switch = switch.with_rules({"Signal": None})
        >>> switch.with_rates({"A": ({"Signal": 9}, 1)}).rate_cases
        {'A': ({'Signal': 9.0, 'otherwise': 1.0}, 1.0)}
        """
        check_mapping(rates, "The rates", '{"Snai2": (0.1, 5)}')
        check_genes(self, rates)
        merged = dict(self._rates)
        cases = {}
        for gene, given in rates.items():
            parse = partial(_parse_condition, self, gene)
            merged[gene], cases[gene] = read_rates(given, gene, parse)
        unusual = [gene for gene in self.genes if merged.get(gene, DEFAULT_RATES) != DEFAULT_RATES]
        edited = with_rate_cases(self, cases)
        edited._rates = {gene: merged[gene] for gene in unusual}
        edited._settings = self._settings.with_known_rates(rates)
        return edited

    def without_leaks(self) -> Self:
        """Let each leaky gene follow only its logic.

        A leaky gene also flips against its logic, slowly, as with MaBoSS's
        ``rate_up = @logic ? 1 : 0.01``. It never rests, so leaks can join several cell types into
        one complex attractor. Without them, those cell types are attractors of their own.

        Returns
        -------
        Network
            The network in which each leaky gene has its logic as its rule. Other rates stay.

        Notes
        -----
        A leak is a flip that can be undone at once, and that is less than five times as fast as
        the flip back. It is also slower than another rate of its direction, or five times slower
        than the gene's fastest flip. Leaks are looked for in the genes of :attr:`rate_cases` that
        have at most 18 regulators.

        Examples
        --------
        >>> import eal_widgets as eal
        >>> net = eal.Network({"Signal": None, "Out": "!Out"})
        >>> net = net.with_rates({"Out": ({"!Signal": 0.01}, {"Signal": 0.01})})
        >>> dict(net.without_leaks().rules)
        {'Out': 'Signal'}
        """
        if not self._logic.rate_cases:
            return self
        rules = dict(self._logic.rules)
        constants = {}
        cases = {}
        for gene in leaky_genes(self.wild_type()):
            flips = flips_of(self, gene).without_leaks()
            rules[gene] = canonical(flips.logic)
            constants[gene], cases[gene] = flips.rates_in_use()
        edited = with_rate_cases(self.with_rates(constants), cases)
        edited._logic = replace(edited._logic, rules=rules)
        edited._settings = self._settings
        return edited

    def with_initial_values(self, values: Mapping[str, float | None]) -> Self:
        """Record the values with which genes start.

        :func:`time_course` starts its cells from them, and :func:`study` takes its condition from
        them. Unlike :meth:`fix`, they hold no gene at its value, so basins still count every state.
        Networks that differ only in initial values are equal.

        Parameters
        ----------
        values : dict
            For each gene 0, 1, or the probability that it starts on. ``None`` removes its value.
            Genes that are not named keep theirs.

        Returns
        -------
        Network
            The same network with these initial values.

        Examples
        --------
        >>> import eal_widgets as eal
        >>> switch = eal.Network({"A": "!B", "B": "!A"})
        >>> dict(switch.with_initial_values({"A": 1, "B": 0.2}).initial_values)
        {'A': 1, 'B': 0.2}
        """
        check_mapping(values, "The initial values", '{"p53": 1}')
        check_genes(self, values)
        merged = {**self._initial_values, **values}
        given = [gene for gene in self.genes if merged.get(gene) is not None]
        edited = copy.copy(self)
        edited._initial_values = {gene: check_initial_value(merged[gene], gene) for gene in given}
        return edited

    def graph(self) -> "nx.DiGraph":
        """The wiring, with an edge from each regulator to its target.

        Returns
        -------
        networkx.DiGraph
            An edge's ``sign`` is 1 (activation), -1 (inhibition) or 0 (either, depending on other
            genes). A gene that appears in a rule but never changes its result has no edge. Nodes
            carry ``rule`` (empty for an inferred input) and ``input``. Fixed genes carry ``fixed``.

            A gene that sets another's rate has an edge too, and a leaky gene has the edges of its
            logic. See :meth:`with_rates` and :meth:`without_leaks`.

        Examples
        --------
        >>> import eal_widgets as eal
        >>> list(eal.Network({"A": "!B", "B": "A"}).graph().edges(data="sign"))
        [('A', 'B', 1), ('B', 'A', -1)]
        """
        import networkx as nx

        graph = nx.DiGraph(name=self._name)
        texts = self.rules
        inputs = set(self.inputs)
        for gene in self.genes:
            graph.add_node(gene, rule=texts.get(gene, ""), input=gene in inputs)
        nx.set_node_attributes(graph, self._logic.fixed, "fixed")
        for target, rule in self._logic.rules.items():
            has_cases = target in self._logic.rate_cases
            signs = flips_of(self, target).signs() if has_cases else regulator_signs(rule)
            for regulator, sign in signs.items():
                graph.add_edge(regulator, target, sign=sign)
        return graph

    def save(self, path: str | os.PathLike[str], *, format: str | None = None) -> None:
        """Write the network to a file, as :func:`eal_widgets.save` does.

        Parameters
        ----------
        path : str or path-like
            The file to write.
        format : {"bnet", "sbml", "bnd"}, optional
            By default the file's extension decides. MaBoSS's .bnd file gets a .cfg file beside it.
        """
        _writer(self, path, format=format)

    def _identity(self) -> tuple[Any, ...]:
        """All that decides whether two networks are equal."""
        logic = self._logic
        return (
            logic.genes,
            tuple(logic.rules.get(gene) for gene in logic.genes),
            tuple(logic.fixed.items()),
            tuple(logic.phenotypes.items()),
            tuple(self._rates.items()),
            # Discrete time changes the results, so they must not be taken from a twin's cache.
            self._settings.time_per_flip,
            tuple(logic.rate_cases.items()),
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Network) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def __repr__(self) -> str:
        title = f" {self._name!r}" if self._name else ""
        fixed = "".join(f", {gene}={value}" for gene, value in self._logic.fixed.items())
        return printable(f"<Network{title}: {counted(len(self.genes), 'gene')}{fixed}>")


def logic_of(network: Network) -> Logic:
    """The parsed rules and phenotypes of a network."""
    return network._logic


def settings_of(network: Network) -> FileSettings:
    """What the network's file said beyond its rules."""
    return network._settings


def flips_of(network: Network, gene: str) -> GeneFlips:
    """Where a gene flips and how fast, if it is not fixed."""
    logic = network._logic
    cases = logic.rate_cases.get(gene, RateCases())
    rule = logic.rules.get(gene, (gene,))
    return _known_flips(gene, rule, cases, network.rates.get(gene, DEFAULT_RATES))


# Every condition and mutant of a model has the same genes, and each remembers what it worked out.
_known_flips = lru_cache(1024)(GeneFlips)


def leaky_genes(network: Network) -> list[str]:
    """The free genes that also flip against their logic."""
    with_cases = [gene for gene in network._logic.rate_cases if gene not in network.fixed]
    return [gene for gene in with_cases if flips_of(network, gene).is_leaky]


def check_genes(network: Network, names: Iterable[str]) -> None:
    """Refuse any name that is not a gene of the network, and suggest the nearest gene."""
    known = set(network.genes)
    for name in names:
        if name not in known:
            raise unknown_name("gene", name, network.genes)


def network_from(
    rules: Mapping[str, Expression | None], *, name: str = "", citation: str = ""
) -> Network:
    """Make a network from rules that are already parsed."""
    network = Network.__new__(Network)
    network._set_up(rules, name, citation)
    return network


def titled(network: AnyNetwork, name: str, citation: str = "") -> AnyNetwork:
    """The same network with another title and citation."""
    edited = copy.copy(network)
    edited._name = name
    edited._citation = citation
    return edited


def with_markers(network: AnyNetwork, markers: Mapping[str, Expression]) -> AnyNetwork:
    """Like ``Network.with_phenotypes``, for markers that are already parsed."""
    for marker in markers.values():
        check_genes(network, names_in(marker))
    phenotypes = {name: canonical(marker) for name, marker in markers.items()}
    edited = copy.copy(network)
    edited._logic = replace(network._logic, phenotypes=phenotypes)
    return edited


def with_rate_cases(network: AnyNetwork, cases: Mapping[str, RateCases]) -> AnyNetwork:
    """Replace the cases of some genes with parsed ones. The constant rates stay."""
    check_genes(network, [*cases, *(name for own in cases.values() for name in own.regulators)])
    merged = dict(network._logic.rate_cases)
    merged.update({gene: checked_cases(own, gene) for gene, own in cases.items()})
    in_order = {gene: merged[gene] for gene in network.genes if any(merged.get(gene, ()))}
    edited = copy.copy(network)
    edited._logic = replace(network._logic, rate_cases=in_order)
    return edited


def with_settings(network: AnyNetwork, settings: FileSettings) -> AnyNetwork:
    """The same network with these settings, as far as they concern its genes."""
    edited = copy.copy(network)
    edited._settings = settings.for_genes(network.genes)
    return edited


def comments_of(network: Network) -> tuple[Comments, Comments]:
    """The comments among the rules, and among the phenotypes. Equality does not look at them."""
    return network._settings.comments, network._settings.phenotype_comments


def with_saved_study(network: AnyNetwork, study: dict[str, Any] | None) -> AnyNetwork:
    """The same network with the choices of a study to save, or with none."""
    # A copy through JSON is what a file would give back, and the caller cannot change it later.
    as_saved = json.loads(json.dumps(study))
    return with_settings(network, replace(network._settings, study=as_saved))


def with_settings_of(network: AnyNetwork, other: Network) -> AnyNetwork:
    """Give a network the rates, initial values and settings of another, for the shared genes."""
    genes = set(network.genes)
    edited = with_settings(network, other._settings)
    warn_of_lost_names(other._settings, edited._settings)
    edited._rates = {gene: other._rates[gene] for gene in network.genes if gene in other._rates}
    before, after = other._logic, network._logic
    rewritten = [
        gene for gene in before.rate_cases if before.rules.get(gene) != after.rules.get(gene)
    ]
    cases = cases_after_edit(before.rate_cases, network.genes, rewritten)
    edited._logic = replace(after, rate_cases=cases)
    edited._initial_values = {
        gene: value for gene, value in other._initial_values.items() if gene in genes
    }
    return edited


# The function behind ``Network.save``. It lives in ``formats``, which imports this package, and
# so it is handed in from there. Importing any part of eal_widgets does that.
_writer: Callable[..., None]


def register_writer(save: Callable[..., None]) -> None:
    """Name the function that ``Network.save`` calls, as ``save(network, path, format=format)``."""
    global _writer
    _writer = save


def _copied(named: Mapping[str, Pattern]) -> dict[str, dict[str, Level]]:
    return {name: dict(pattern) for name, pattern in named.items()}


def _as_text(expressions: Mapping[str, Expression]) -> Mapping[str, str]:
    return MappingProxyType({name: format_expression(e) for name, e in expressions.items()})


def _parse_condition(network: Network, gene: str, text: str) -> Expression:
    if text in ("up", "down") and text not in network.genes:
        raise EALError(
            f"The keys in the rates of {gene!r} are conditions on genes, and {text!r} is no gene.",
            "give the rates up and down as a pair, such as (0.1, 5)",
        )
    return parse_all({gene: text}, network.genes, "a condition for the rates of")[gene]
