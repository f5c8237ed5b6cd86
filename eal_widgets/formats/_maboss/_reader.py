"""MaBoSS's ``.bnd`` files, with the ``.cfg`` file that belongs to one."""

import difflib
import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace

from eal_widgets._support.errors import warn
from eal_widgets._support.remedies import Remedy, by_fixing
from eal_widgets._support.words import listing
from eal_widgets.formats._assemble import build_network, check_gene_count, second_rule
from eal_widgets.formats._maboss._config import GIVE_CONFIG, Config, as_in_maboss
from eal_widgets.formats._maboss._formulas import (
    Value,
    number,
    source_of,
    statements,
    without_comments,
)
from eal_widgets.formats._maboss._nodes import (
    MAIN_ATTRIBUTES,
    Attributes,
    Node,
    NodeReader,
    attribute_key,
)
from eal_widgets.formats._maboss._switches import Switches, find_switches
from eal_widgets.formats._text._source import Source, Span, warn_of_cut_rules
from eal_widgets.network import (
    Network,
    excerpt,
    leaky_genes,
    own_values,
    settings_of,
    with_rate_cases,
    with_settings,
)

# Gives the settings for a model with these nodes and parameters, if it has any.
FindConfig = Callable[[Collection[str], Collection[str]], Config | None]

_SIGNATURE = re.compile(r"^[ \t]*+node\s++\w++\s*+\{", re.IGNORECASE | re.MULTILINE)
_NODE = re.compile(r"\s*+node\s++(\w++)\s*+\{([^{}]*+)\}\s*+;?", re.IGNORECASE)
_SHORT_NODE = re.compile(r"\s*+(\w++)\s*+:([^;{}]++);")
# PopMaBoSS's rates of division and death act on the population, not on the genes.
_POPULATION = re.compile(r"\s*+(division|death)\s*+\{[^{}]*+\}", re.IGNORECASE)
_ATTRIBUTE = re.compile(r"(\w++)\s*+=")


def is_maboss(text: str, *, expected: bool = False) -> bool:
    """Lines such as ``A : !B;`` are also rule text, so they count only where a .bnd is expected."""
    if expected and _SHORT_NODE.match(without_comments(text)):
        return True
    return "{" in text and bool(_SIGNATURE.search(without_comments(text)))


def read_maboss(text: str, find_config: FindConfig) -> Network:
    """Read a .bnd file, with the settings that belong to it."""
    source = source_of(text)
    blocks = _read_blocks(source)
    formulas = {
        gene: " ".join(source[span] for span in block.values()) for gene, block in blocks.items()
    }
    every_formula = " ".join(formulas.values())
    parameters = dict.fromkeys(re.findall(r"\$\w+", every_formula))
    genes = {*blocks, *re.findall(r"(?<![$@\w])\w+", every_formula)}
    config = find_config(genes, parameters)
    values: dict[str, Value]
    if config:
        values = {name: number(config.parameters[name]) for name in parameters}
    else:
        values = {name: number(1, [name]) for name in parameters}
    switches = find_switches(source, blocks, values)
    values.update(dict.fromkeys(switches.off, number(0)))
    reader = NodeReader(source, blocks, values.__getitem__)
    nodes = {gene: reader.read(gene, block) for gene, block in blocks.items()}

    if not config:
        _warn_of_guesses(nodes, switches.off)
    _warn_of_unused_attributes(source, blocks, formulas)
    warn_of_cut_rules(text, source, genes)
    network = _network_of(nodes)
    _warn_of_rates(network, nodes, switches)
    settings = replace(
        as_in_maboss(settings_of(network)),
        guessed_rates=tuple(gene for gene, node in nodes.items() if node.guessed),
        named_mutants={
            name.removeprefix("$"): own_values(network, held)
            for name, held in switches.off.items()
            if held
        },
    )
    network = with_settings(network, settings)
    if config:
        return config.applied_to(network, {gene: gene for gene in network.genes})
    return network


def _network_of(nodes: dict[str, Node]) -> Network:
    rules = {gene: node.rule for gene, node in nodes.items()}
    for node in nodes.values():
        # A name with no node of its own is an input, also if it only sets a speed.
        rules.update({name: None for name in node.cases.regulators if name not in nodes})
    network = build_network(rules, declared_inputs=nodes)
    network = network.with_rates({gene: node.rates for gene, node in nodes.items()})
    return with_rate_cases(network, {gene: node.cases for gene, node in nodes.items()})


def _read_blocks(source: Source) -> dict[str, Attributes]:
    blocks: dict[str, Attributes] = {}
    starts: dict[str, int] = {}
    end = 0
    for block in _consecutive_blocks(source.code):
        end = block.end()
        if block.re is _POPULATION:
            warn(
                f"Line {source.line_of(block.start(1))}: {block[1]} belongs to a population model "
                "(PopMaBoSS), and was left out. Here each cell is followed on its own."
            )
            continue
        gene = block[1]
        if gene in starts:
            raise second_rule(gene, source.line_of(starts[gene]), source.line_of(block.start(1)))
        starts[gene] = block.start(1)
        body = Span(*block.span(2))
        if block.re is _SHORT_NODE:
            blocks[gene] = {"logic": body}
        else:
            blocks[gene] = _read_attributes(source, gene, body)
        check_gene_count(len(blocks))
    rest = source.trimmed(Span(end, len(source.code)))
    if source[rest]:
        reason = f"expected Node A {{ logic = B; }}, but found {excerpt(source[rest])}."
        if _SIGNATURE.match(source[rest]):
            reason += " Close this node with one }."
        raise source.error(rest.start, reason)
    return blocks


def _consecutive_blocks(code: str) -> Iterator[re.Match[str]]:
    """The blocks from the start of the file, up to the first text that is not one."""
    end = 0
    while True:
        block = (
            _NODE.match(code, end) or _SHORT_NODE.match(code, end) or _POPULATION.match(code, end)
        )
        if not block:
            return
        yield block
        end = block.end()


def _read_attributes(source: Source, gene: str, body: Span) -> Attributes:
    attributes: Attributes = {}
    for statement in statements(source, body):
        match = _ATTRIBUTE.match(source.code, *statement)
        if not match:
            raise source.error(statement.start, "expected a line such as logic = A & !B;")
        key = attribute_key(match[1])
        value = source.trimmed(Span(match.end(), statement.end))
        if key in attributes:
            first_line = source.line_of(attributes[key].start)
            raise second_rule(gene, first_line, source.line_of(match.start()))
        second = re.search(r"(?<!\w)\w++\s*+=(?!=)", source[value])
        if second:
            raise source.error(value.start + second.start(), "a semicolon is missing before this.")
        if key != match[1]:
            warn(f"{match[1]} in the node {gene!r} was read as {key}, but MaBoSS ignores it.")
        attributes[key] = value
    return attributes


def _warn_of_guesses(nodes: dict[str, Node], switches: dict[str, dict[str, int]]) -> None:
    """With no settings, the switches for mutants are 0 and the other parameters are 1."""
    if switches:
        mutants = [name.removeprefix("$") for name, held in switches.items() if held]
        remedy = by_fixing("make a mutant")
        if mutants:
            remedy = Remedy(
                f"study a mutant with eal.study(net, mutations={mutants[0]!r})",
                "choose a mutant in the menu Mutant",
                remedy.shell,
            )
        warn(
            f"There is no .cfg file, so the switches for mutants were taken to be off, which gives "
            f"the wild type: {listing(switches)}.",
            remedy,
        )
    decided = [
        f"{gene} ({', '.join(sorted(node.deciding))})"
        for gene, node in nodes.items()
        if node.deciding
    ]
    if decided:
        warn(
            "The values of parameters are not given, so each was taken to be 1. That decides the "
            f"rules of {listing(decided, 30)}.",
            GIVE_CONFIG,
        )


def _warn_of_unused_attributes(
    source: Source, blocks: dict[str, Attributes], formulas: dict[str, str]
) -> None:
    """Name each attribute that nothing uses, if it looks as though it was meant to count."""
    unused = []
    for gene, block in blocks.items():
        for key, span in block.items():
            if key in MAIN_ATTRIBUTES or key in re.findall(r"@(\w+)", formulas[gene]):
                continue
            is_misspelled = difflib.get_close_matches(key.lower(), MAIN_ATTRIBUTES, cutoff=0.75)
            names_a_gene = any(word in blocks for word in re.findall(r"\w+", source[span]))
            if is_misspelled or names_a_gene:
                unused.append(f"{key} in {gene}")
    if unused:
        warn(
            f"These lines have no effect, here or in MaBoSS: {listing(unused)}.",
            "check the spelling of logic, rate_up and rate_down",
        )


def warn_of_guessed_rates(network: Network) -> None:
    """For results that depend on speeds. Attractors do not, so reading a file says nothing."""
    guessed = [gene for gene in settings_of(network).guessed_rates if gene not in network.fixed]
    if guessed:
        warn(
            f"The MaBoSS model was read with no .cfg file, so the parameters in the rates of "
            f"{listing(guessed)} were taken to be 1. Time courses and the shares of fates depend "
            "on them.",
            GIVE_CONFIG,
        )


def _warn_of_rates(network: Network, nodes: dict[str, Node], switches: Switches) -> None:
    """Explain each rule that is not the logic line, since the user will see it among the rules."""
    if switches.on:
        warn(
            f"The settings turn on {listing(switches.on)}, so the rules are those of that mutant.",
            "for the wild type, set each switch for a mutant to 0 in the .cfg file",
        )
    mutated = {gene for genes in switches.on.values() for gene in genes}
    overruled = [gene for gene, node in nodes.items() if node.overruled and gene not in mutated]
    leaky = [gene for gene in leaky_genes(network) if gene in overruled]
    overruled = [gene for gene in overruled if gene not in leaky]
    if overruled:
        warn(
            f"The rates of {listing(overruled, 30)} do not follow the logic line. As in MaBoSS, "
            "the rates decide: a gene turns on where its rate up is above zero, and off where its "
            "rate down is. The rules here say the same."
        )
    if leaky:
        by_editing = "to study the logic alone, set the small rates to 0 in the files"
        warn(
            f"The rates of {listing(leaky, 30)} are leaky: they also flip a gene against its "
            "logic. As in MaBoSS, the attractors are those of the rates, so such a gene never "
            "settles. Its rule here says where it can flip, and its logic sets how fast.",
            Remedy("to study the logic alone, use net.without_leaks()", by_editing, by_editing),
        )
