"""Multi-valued components as Boolean genes, one for each level (van Ham's mapping)."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from eal_widgets._support.errors import EALError, LimitError, unknown_name, warn
from eal_widgets._support.limits import MAX_LEVELS_OF_A_GENE
from eal_widgets._support.words import listing
from eal_widgets.formats._assemble import (
    Rules,
    check_gene_count,
    check_spelled_out_size,
    unused_name,
)
from eal_widgets.network import FALSE, TRUE, Expression, Op, join, negate


@dataclass
class LevelRule:
    """A component moves towards the highest level whose condition holds, or else the default."""

    terms: list[tuple[int, Expression]] = field(default_factory=list)
    default: int = 0

    @property
    def highest_level(self) -> int:
        return max([self.default, *(level for level, _ in self.terms)])

    def reaches(self, level: int) -> Expression:
        """True where the component moves towards this level or a higher one."""
        high = [condition for result, condition in self.terms if result >= level]
        if self.default < level:
            return join(Op.OR, high)
        low = [condition for result, condition in self.terms if result < level]
        return join(Op.OR, [*high, negate(join(Op.OR, low))]) if low else TRUE


class Levels:
    """A model's components: by identifier, the name to show and the highest level."""

    def __init__(self, names: Mapping[str, str], highest: Mapping[str, int]) -> None:
        check_gene_count(len(names))
        self._names = names
        taken = set(names.values())
        self.genes: dict[str, list[str]] = {}
        for key, name in names.items():
            top = max(highest.get(key, 1), 1)
            if top > MAX_LEVELS_OF_A_GENE:
                raise LimitError(
                    f"{name!r} has {top} levels, past the limit of {MAX_LEVELS_OF_A_GENE}."
                )
            levels = range(1, top + 1) if top > 1 else ()
            self.genes[key] = [unused_name(f"{name}_b{k}", taken) for k in levels] or [name]
        self._symbols = 0

    def within(self, key: str, lowest: int, highest: int = MAX_LEVELS_OF_A_GENE) -> Expression:
        """True when the component's level is from ``lowest`` to ``highest``."""
        if key not in self.genes:
            raise unknown_name("component", key, self.genes)
        genes, lowest = self.genes[key], max(lowest, 0)
        if lowest > min(highest, len(genes)):
            return FALSE
        tests: list[Expression] = [(gene,) for gene in genes[:lowest]]
        if highest < len(genes):
            tests.append(negate(join(Op.AND, [(gene,) for gene in genes[lowest : highest + 1]])))
        return self._counted(join(Op.AND, tests))

    def compare(self, key: str, relation: str | None, level: int) -> Expression:
        """The test ``key relation level``. With no relation: is the component active?"""
        if relation == "!=":
            differs = self.within(key, level, level)
            return differs[:-1] if differs[-1] is Op.NOT else negate(differs)
        ranges = {
            "==": (level, level),
            "<": (0, level - 1),
            "<=": (0, level),
            ">": (level + 1, MAX_LEVELS_OF_A_GENE),
            ">=": (level, MAX_LEVELS_OF_A_GENE),
        }
        return self.within(key, *ranges[relation or ">="])

    def initial_values(self, levels: Mapping[str, int]) -> dict[str, int]:
        """The values of the genes when components start at these levels."""
        too_high = [
            f"{self._names[key]} at {level} (highest {len(self.genes[key])})"
            for key, level in levels.items()
            if level > len(self.genes[key])
        ]
        if too_high:
            warn(
                f"An initial level is above the species' maximum: {listing(too_high)}. It starts "
                "at its highest level.",
                "correct the initial level",
                "raise the maximum",
            )
        return {
            gene: int(level >= k)
            for key, level in levels.items()
            for k, gene in enumerate(self.genes[key], 1)
        }

    def boolean_rules(
        self,
        rules: Mapping[str, LevelRule],
        simplify: Callable[[Expression], Expression] = tuple,
    ) -> Rules:
        """The genes' rules. A level moves one step at a time; with no rule, it stays."""
        boolean: Rules = {}
        for key, genes in self.genes.items():
            rule = rules.get(key)
            if rule and rule.highest_level > len(genes):
                raise EALError(
                    f"The rule of {self._names[key]!r} gives level {rule.highest_level}, but its "
                    f"highest level is {len(genes)}. Raise its maximum."
                )
            for level, gene in enumerate(genes, 1):
                if rule is None:
                    boolean[gene] = self.within(key, level) if level > 1 else None
                    continue
                target = self._counted(simplify(rule.reaches(level)))
                if level < len(genes):
                    target = join(Op.OR, [target, (gene, genes[level], Op.AND)])
                below = [self.within(key, level - 1)] if level > 1 else []
                boolean[gene] = join(Op.AND, [*below, target])
        self._warn_if_multivalued()
        return boolean

    def _counted(self, expression: Expression) -> Expression:
        self._symbols += len(expression)
        check_spelled_out_size(self._symbols)
        return expression

    def _warn_if_multivalued(self) -> None:
        split = {self._names[key]: genes for key, genes in self.genes.items() if len(genes) > 1}
        if split:
            first = next(iter(split.values()))
            warn(
                f"Multi-valued components were made Boolean, with one gene for each level: "
                f"{listing(split)}. {first[1]} means level 2 or more, and a level moves one step "
                "at a time. Noise flips each of these genes on its own, so such a component is "
                f"disturbed more often, and can enter a state that is no level ({first[1]} on "
                f"with {first[0]} off), which lasts one step and counts in basin sizes."
            )
