"""The last steps of every reader: one rule for each gene, distinct names, and the warnings."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Mapping
from itertools import islice

from eal_widgets._support.errors import EALError, ParseError, warn
from eal_widgets._support.remedies import Message, Remedy
from eal_widgets._support.words import listing
from eal_widgets.formats._limits import check_gene_count
from eal_widgets.network import Expression, Network

Rules = dict[str, Expression | None]

_GREEK = {"α": "alpha", "β": "beta", "γ": "gamma", "δ": "delta", "ε": "epsilon", "κ": "kappa"}
_GREEK_INITIALS = {
    spelling: name[0] for letter, name in _GREEK.items() for spelling in (letter, name)
}
_GREEK_SPELLING = re.compile("|".join(_GREEK_INITIALS))


def build_network(
    rules: Mapping[str, Expression | None], *, declared_inputs: Collection[str] = ()
) -> Network:
    """Make the network, and warn of each input that the file does not declare as one."""
    if not rules:
        raise EALError("The file is empty, or has no rules. Write one gene to a line: A, B & !C")
    network = Network._from_expressions(rules)
    check_gene_count(len(network.genes))
    declared = set(declared_inputs)
    if inferred := [gene for gene in network.inferred_inputs if gene not in declared]:
        _warn_of_near_misses(inferred, network._rules)
        warn(
            f"Inferred as inputs, which keep their values, since no rule is given: "
            f"{listing(inferred, 30)}.",
            "if one is a typing mistake, correct it",
            "declare a true input by giving it its own name as its rule",
        )
    return network


def warn_of_started_inputs(values: Mapping[str, int]) -> None:
    """Say that an input's initial value does not hold it, and how to, with the file's values."""
    shown = dict(islice(values.items(), 8))
    every = "{g: v for g, v in net.initial_values.items() if g in net.inputs}"
    warn(
        "Inputs are analysed at every value, though the file gives initial values: "
        f"{listing(f'{gene} = {value}' for gene, value in values.items())}.",
        Remedy(
            f"hold them there with net.fix({shown if shown == values else every})",
            "hold them there under Fix genes",
            "hold them there with " + " ".join(f"--fix {g}={v}" for g, v in shown.items()),
        ),
    )


def _warn_of_near_misses(inferred: list[str], with_rules: Collection[str]) -> None:
    by_key = {_spelling_key(gene): gene for gene in with_rules}
    pairs = [
        f"{gene!r} has no rule, but {by_key[key]!r} has"
        for gene in inferred
        if (key := _spelling_key(gene)) in by_key
    ]
    if pairs:
        warn(
            f"Names that nearly match were kept as two genes: {listing(pairs, 30)}. "
            "If they are one gene, spell it one way."
        )


def _spelling_key(name: str) -> str:
    """A name without its case and punctuation. A last + or - stays: Ara+ is not Ara-."""
    folded = unicodedata.normalize("NFKC", name).casefold()
    latin = _GREEK_SPELLING.sub(lambda match: _GREEK_INITIALS[match[0]], folded)
    return re.sub(r"[\W_]", "", latin) + {"+": "+", "-": "-", "−": "-"}.get(folded[-1:], "")


def mentioned_in(rules: Rules) -> set[str]:
    return {token for rule in rules.values() for token in rule or () if isinstance(token, str)}


def second_rule(
    gene: str, first_line: int, line: int, *, remedy: str = "write one rule that covers both"
) -> ParseError:
    cause = f"{gene!r} has two different rules, here and on line {first_line}."
    return ParseError(Message(cause, remedy), line)


def distinct_names(names: Mapping[str, str]) -> dict[str, str]:
    """Map each identifier to its display name, adding the identifier where names are shared."""
    shown = {key: _visible(name) or _visible(key) for key, name in names.items()}
    counts = Counter(shown.values())
    taken = {name for name, count in counts.items() if count == 1}
    for key, name in shown.items():
        if counts[name] > 1:
            shown[key] = unused_name(f"{name} ({_visible(key)})", taken)
    if shared := [name for name, count in counts.items() if count > 1]:
        warn(f"Genes that share a name were kept apart by their identifiers: {listing(shared)}.")
    return shown


def unused_name(wanted: str, taken: set[str]) -> str:
    """Take the name, or the nearest that is free."""
    name = wanted
    while name in taken:
        name = f"{name}_{len(taken)}"
    taken.add(name)
    return name


def _visible(name: str) -> str:
    return "".join(c if c.isprintable() else " " for c in name) if name.strip() else ""
