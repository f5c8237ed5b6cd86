"""AEON's format: regulations such as ``A -> B``, and update functions such as ``$B: !A``."""

import re
from typing import NamedTuple

from eal_widgets._support.errors import warn
from eal_widgets._support.words import listing
from eal_widgets.formats._assemble import (
    Rules,
    build_network,
    check_gene_count,
    second_rule,
    warn_of_near_misses,
)
from eal_widgets.formats._text._misfits import naming_turned_rules
from eal_widgets.formats._text._source import Source, Span, warn_of_cut_rules
from eal_widgets.network import (
    XOR_TIGHTEST,
    Network,
    RuleParser,
    canonical,
    excerpt,
    names_in,
    regulator_signs,
    titled,
)

_REGULATION = re.compile(r"([\w{}]++)[ \t]*+(-[>|?]\??)[ \t]*+([\w{}]++)")
_FUNCTION = re.compile(r"\$[ \t]*+([\w{}]++)[ \t]*+:")
_ANY_FUNCTION = re.compile(rf"^[ \t]*+{_FUNCTION.pattern}", re.MULTILINE)
_FIRST_LINE = re.compile(r"^[ \t]*+([^#\s].*+)", re.MULTILINE)
_NAME = re.compile(r"^#name:(.*)", re.MULTILINE)
# The sign that an arrow claims. -? claims none, and a last ? lets the regulator have no effect.
_SIGNS = {"->": 1, "-|": -1}
_EFFECTS = {1: "activates", -1: "inhibits", 0: "both activates and inhibits"}


class _Arrow(NamedTuple):
    regulator: str
    symbol: str
    target: str


class _Lines(NamedTuple):
    """What the lines of a file say, before any function is parsed."""

    genes: list[str]
    regulated: dict[str, int]  # for each regulated gene, the offset of its first regulation
    arrows: list[_Arrow]
    functions: list[tuple[str, Span]]  # a gene, and the text of its update function


def is_aeon(text: str) -> bool:
    first = _FIRST_LINE.search(text)
    return bool(_ANY_FUNCTION.search(text) or (first and _REGULATION.fullmatch(first[1].strip())))


def read_aeon(text: str) -> Network:
    source = Source(text)
    with naming_turned_rules(source):
        genes, regulated, arrows, functions = _read_lines(source)
    rules: Rules = dict.fromkeys(genes)
    parser = RuleParser(genes, precedence=XOR_TIGHTEST)
    lines: dict[str, int] = {}
    for gene, span in functions:
        rule = canonical(source.parse(parser, source[span], span.start))
        if rules[gene] not in (None, rule):
            raise second_rule(gene, lines[gene], source.line_of(span.start))
        parameters = [name for name in names_in(rule) if name not in rules]
        # With no regulations the file is a list of rules, and a new name is an input.
        if regulated and parameters:
            raise source.error(
                span.start,
                f"the update function of {gene!r} is partly unknown: it has the parameter "
                f"{listing(parameters)}. Replace that with true, false or a gene.",
            )
        rules[gene] = rule
        lines[gene] = source.line_of(span.start)
    unknown = [gene for gene in regulated if rules[gene] is None]
    if unknown:
        raise source.error(
            regulated[unknown[0]],
            f"the update function is unknown for {listing(unknown)}: only the regulators are "
            f"given. Add a line such as ${unknown[0]}: A & !B.",
        )
    warn_of_cut_rules(text, source, rules)
    _warn_of_wrong_arrows(arrows, rules)
    # An arrow from a gene with no function is how AEON declares an input.
    inputs = [gene for gene in genes if rules[gene] is None]
    warn_of_near_misses(inputs, [gene for gene in genes if rules[gene] is not None])
    name = _NAME.search(text)
    return titled(build_network(rules, declared_inputs=inputs), name[1].strip() if name else "")


def _warn_of_wrong_arrows(arrows: list[_Arrow], rules: Rules) -> None:
    """AEON refuses a model whose functions do not have the effects that its arrows claim."""
    if not arrows:
        return
    signs = {gene: regulator_signs(rule) for gene, rule in rules.items() if rule}
    faults = []
    for regulator, symbol, target in arrows:
        sign = signs[target].get(regulator)
        drawn = f"{regulator} {symbol} {target}"
        if sign is None and not symbol[2:]:
            faults.append(f"{drawn} (it has no effect)")
        elif sign is not None and sign != _SIGNS.get(symbol[:2], sign):
            faults.append(f"{drawn} (it {_EFFECTS[sign]})")
    pairs = {(arrow.regulator, arrow.target) for arrow in arrows}
    for target, rule in rules.items():
        unlinked = [gene for gene in names_in(rule or ()) if (gene, target) not in pairs]
        faults += [f"{gene} has no arrow to {target}" for gene in unlinked]
    if faults:
        warn(
            f"Arrows disagree with the update functions: {listing(faults)}. The functions were "
            "used, and the arrows were not.",
            "check that these functions are what you mean",
        )


def _read_lines(source: Source) -> _Lines:
    genes: dict[str, None] = {}
    regulated: dict[str, int] = {}
    arrows = []
    functions = []
    for line in map(source.trimmed, source.lines()):
        regulation = _REGULATION.fullmatch(source.code, *line)
        function = _FUNCTION.match(source.code, *line)
        if regulation:
            arrow = _Arrow(*regulation.groups())
            arrows.append(arrow)
            genes.update(dict.fromkeys([arrow.regulator, arrow.target]))
            regulated.setdefault(arrow.target, line.start)
        elif function:
            genes[function[1]] = None
            functions.append((function[1], Span(function.end(), line.end)))
        else:
            reason = f"expected A -> B or $B: A, as AEON writes, but found {excerpt(source[line])}."
            raise source.error(line.start, reason)
        check_gene_count(len(genes))
    return _Lines(list(genes), regulated, arrows, functions)
