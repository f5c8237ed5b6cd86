"""Rule rows that speak of levels, as TabularQual and bioLQM write them: ``A:2``, ``B >= 2``."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping

from eal_widgets.formats._assemble import Rules, second_rule
from eal_widgets.formats._levels import LevelRule, Levels
from eal_widgets.formats._text._rows import Entry
from eal_widgets.formats._text._source import Source
from eal_widgets.network import TRUE, Expression, Resolver, RuleParser, canonical, names_in

_WITH_LEVEL = re.compile(r"(.+):([0-9]{1,2})")


def with_levels(source: Source, entries: list[Entry]) -> list[Entry] | None:
    """The rows with their levels split from their names, or None if the model has no levels."""
    if any(entry.level is not None for entry in entries):
        return entries
    genes = {entry.gene for entry in entries}
    split = [e if source[e.row].lstrip()[0] == "`" else _split_level(e, genes) for e in entries]
    return split if any((entry.level or 0) > 1 for entry in split) else None


def _split_level(entry: Entry, genes: Collection[str]) -> Entry:
    # Cln1:2 may be a name, unless Cln1 has a row for level 1 too.
    match = _WITH_LEVEL.fullmatch(entry.gene)
    if match and (match[1] in genes or f"{match[1]}:1" in genes):
        return entry._replace(gene=match[1], level=int(match[2]))
    return entry


def read_level_rules(
    source: Source,
    entries: list[Entry],
    names: Mapping[str, str] | None = None,
    highest: Mapping[str, int] | None = None,
    keys: Mapping[str, str] | None = None,
) -> tuple[Rules, Levels]:
    """Make the rules Boolean.

    A table of species may give each component's name and highest level, and the component that
    each spelling in ``keys`` stands for.
    """
    keys = {**{entry.gene: entry.gene for entry in entries}, **(keys or {})}
    names = {**(names or {})}
    seen: dict[str, int] = defaultdict(int)

    def parse_all(test: Resolver) -> list[tuple[Entry, int, Expression]]:
        def resolve(name: str, relation: str | None, level: int) -> Expression:
            match = _WITH_LEVEL.fullmatch(name)
            if match and name not in keys and relation is None:
                name, level = match[1], int(match[2])
            return test(keys.get(name, name), relation, level)

        parser = RuleParser(keys, resolve=resolve)
        return [(e, *_term(source, parser, e)) for e in entries if e.rule is not None]

    def note_level(key: str, relation: str | None, level: int) -> Expression:
        seen[key] = max(seen[key], 1 if relation == "<=" else level + (relation == ">"))
        return TRUE

    for entry in entries:
        names.setdefault(keys[entry.gene], entry.gene)
    for entry, level, _ in parse_all(note_level):
        note_level(keys[entry.gene], None, level)
    levels = Levels({**{key: key for key in (*names, *seen)}, **names}, {**seen, **(highest or {})})
    rules: dict[str, LevelRule] = defaultdict(LevelRule)
    first: dict[tuple[str, int], tuple[Entry, Expression]] = {}
    for entry, level, condition in parse_all(levels.compare):
        earlier, same = first.setdefault((keys[entry.gene], level), (entry, condition))
        if same != condition:
            lines = source.line_of(earlier.row.start), source.line_of(entry.row.start)
            raise second_rule(entry.gene, *lines)
        if earlier is entry:
            rules[keys[entry.gene]].terms.append((level, condition))
    for (key, level), (entry, condition) in first.items():
        if level == 0 and len(rules[key].terms) == 1 and names_in(condition):
            raise source.error(
                entry.row.start,
                f"{entry.gene!r} has a rule for level 0 only, so it could never be on. Give the "
                "rule for level 1, or rename the Level column if it holds start values.",
            )
    return levels.boolean_rules(rules), levels


def _term(source: Source, parser: RuleParser, entry: Entry) -> tuple[int, Expression]:
    text = entry.rule or ""
    if re.fullmatch(r"\s*(?:[2-9]|[1-9][0-9])\s*", text):
        return int(text), TRUE
    level = 1 if entry.level is None else entry.level
    return level, canonical(source.parse(parser, text, entry.offset))
