"""The parsed rules of a network, and how they are made from text."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from eal_widgets._support.checks import check_name
from eal_widgets._support.errors import EALError, ParseError
from eal_widgets._support.remedies import Message
from eal_widgets.network._expression import FALSE, TRUE, Expression, canonical, names_in
from eal_widgets.network._parser import RuleParser
from eal_widgets.network._rate_cases import RateCases


@dataclass(frozen=True)
class Logic:
    """The genes of a network with their parsed rules. Its mappings must never be changed."""

    genes: tuple[str, ...]
    # An inferred input has no rule here. A fixed gene keeps its own.
    rules: Mapping[str, Expression]
    # The value at which each fixed gene is held.
    fixed: Mapping[str, int] = field(default_factory=dict)
    # The marker of each phenotype.
    phenotypes: Mapping[str, Expression] = field(default_factory=dict)
    # The cases of each gene whose rates depend on other genes. A fixed gene keeps its own.
    rate_cases: Mapping[str, RateCases] = field(default_factory=dict)

    def update_rule(self, gene: str) -> Expression:
        """The rule in force: a constant for a fixed gene, and the gene itself for an input."""
        if gene in self.fixed:
            return TRUE if self.fixed[gene] else FALSE
        return self.rules.get(gene, (gene,))

    def cases_in_force(self, gene: str) -> RateCases:
        """The cases of a gene's rates. A fixed gene and an input never flip, and so have none."""
        if gene in self.fixed or self.update_rule(gene) == (gene,):
            return RateCases()
        return self.rate_cases.get(gene, RateCases())

    def asynchronous_regulators(self, gene: str) -> tuple[str, ...]:
        """The genes that decide whether a gene flips, and then those that only decide how fast."""
        names = (*names_in(self.update_rule(gene)), *self.cases_in_force(gene).regulators)
        return tuple(dict.fromkeys(names))


def logic_from(rules: Mapping[str, Expression | None]) -> Logic:
    if not rules:
        raise EALError("The network is empty. Give at least one gene and its rule.")
    given = {gene: canonical(rule) for gene, rule in rules.items() if rule is not None}
    mentioned = (name for rule in given.values() for name in names_in(rule))
    genes = tuple(dict.fromkeys((*rules, *mentioned)))
    for gene in genes:
        check_name(gene, "gene")
    return Logic(genes, given)


def parse_rules(
    rules: Mapping[str, str | None], other_genes: Collection[str]
) -> dict[str, Expression | None]:
    for gene in rules:
        check_name(gene, "gene")
    texts = {gene: text for gene, text in rules.items() if text is not None}
    parsed = parse_all(texts, {*rules, *other_genes}, "the rule of")
    return {gene: parsed.get(gene) for gene in rules}


def parse_all(texts: Mapping[str, str], known: Collection[str], what: str) -> dict[str, Expression]:
    for name, text in texts.items():
        if not isinstance(text, str):
            raise EALError(f'Write {what} {name!r} as text, such as "A & !B", not {text!r}.')
    parser = RuleParser(known, texts.values())
    expressions = {}
    for name, text in texts.items():
        try:
            expressions[name] = parser.parse(text)
        except ParseError as error:
            reason = Message(error.reason).after(f"in {what} {name!r}, ")
            raise ParseError(reason, error.line, error.column) from None
    return expressions
