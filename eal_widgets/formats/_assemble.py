"""What every reader shares: limits on size, one rule for each gene, distinct names, warnings."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Mapping
from itertools import islice

from eal_widgets._support.errors import EALError, LimitError, ParseError, warn
from eal_widgets._support.limits import (
    MAX_FILE_BYTES,
    MAX_GENES_IN_A_FILE,
    MAX_SPELLED_OUT_SYMBOLS,
    MAX_UNPACKED_BYTES,
)
from eal_widgets._support.remedies import Message, Remedy
from eal_widgets._support.words import listing
from eal_widgets.network import Expression, Network, logic_of, network_from

_OPERAND = re.compile(r"(?:[&|^∧∨+*]| (?:and|or|AND|OR) )[\s!~¬(]*+(?:not |NOT )?([\w.-]++)")
# Only a line of this length can name too many genes by itself.
_LONG_LINE = re.compile(r"^.{500000,}+", re.MULTILINE)

Rules = dict[str, Expression | None]

_GREEK = {"α": "alpha", "β": "beta", "γ": "gamma", "δ": "delta", "ε": "epsilon", "κ": "kappa"}
_GREEK_INITIALS = {
    spelling: name[0] for letter, name in _GREEK.items() for spelling in (letter, name)
}
_GREEK_SPELLING = re.compile("|".join(_GREEK_INITIALS))


def check_file_size(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise LimitError(
            f"The file's size is past the limit of {MAX_FILE_BYTES // 10**6} MB, far above any "
            "published model. Check that it is the model's file."
        )


def check_saved_size(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise LimitError(
            f"The file would pass the limit of {MAX_FILE_BYTES // 10**6} MB, so it could not be "
            "opened again. It was not written.",
            "save as bnet, which is about ten times smaller than SBML",
            "keep a part of the model",
        )


def check_unpacked_size(size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise LimitError(
            f"The file's unpacked size is past the limit of {MAX_UNPACKED_BYTES // 10**6} MB. "
            "Save the model on its own, without other data."
        )


def check_gene_count(count: int) -> None:
    if count > MAX_GENES_IN_A_FILE:
        raise LimitError(
            f"The model has more than the limit of {MAX_GENES_IN_A_FILE:,} genes. "
            "Keep the part that you want to analyse."
        )


def check_named_genes(text: str) -> None:
    """Refuse at a glance rules that name far too many genes, since parsing them takes long.

    The patterns also match some words that are not genes, so only half of the count is trusted.
    """
    if len(text) <= 4 * MAX_GENES_IN_A_FILE:
        return
    for line in _LONG_LINE.findall(text):
        words = set(re.findall(r"[\w.-]+", line))
        check_gene_count(len(words) // 2)
    operands = set(_OPERAND.findall(text))
    check_gene_count(len(operands) // 2)


def check_spelled_out_size(symbols: int) -> None:
    """Guard the formats in which a short file can stand for very long rules."""
    if symbols > MAX_SPELLED_OUT_SYMBOLS:
        raise LimitError(
            f"Spelled out, the rules pass the limit of {MAX_SPELLED_OUT_SYMBOLS:,} symbols. "
            "Export the model as bnet."
        )


def build_network(
    rules: Mapping[str, Expression | None], *, declared_inputs: Collection[str] = ()
) -> Network:
    """Make the network, and warn of each input that the file does not declare as one."""
    if not rules:
        raise EALError("The file is empty, or has no rules. Write one gene to a line: A, B & !C")
    network = network_from(rules)
    check_gene_count(len(network.genes))
    warn_of_inferred_inputs(network, declared_inputs)
    return network


def warn_of_inferred_inputs(network: Network, declared: Collection[str] = ()) -> None:
    known = set(declared)
    inferred = [gene for gene in network.inferred_inputs if gene not in known]
    if inferred:
        warn_of_near_misses(inferred, logic_of(network).rules)
        warn(
            f"Inferred as inputs, which keep their values, since no rule is given: "
            f"{listing(inferred, 30)}.",
            "if one is a typing mistake, correct it",
            "declare a true input by giving it its own name as its rule",
        )


def warn_of_started_inputs(values: Mapping[str, int]) -> None:
    """Say that an input's initial value does not hold it, and how to, with the file's values."""
    shown = dict(islice(values.items(), 8))
    if shown == values:
        argument = str(shown)
    else:
        argument = "{g: v for g, v in net.initial_values.items() if g in net.inputs}"
    options = " ".join(f"--fix {gene}={value}" for gene, value in shown.items())
    stated = listing(f"{gene} = {value}" for gene, value in values.items())
    warn(
        f"Inputs are analysed at every value, though the file gives initial values: {stated}.",
        Remedy(
            f"hold them there with net.fix({argument})",
            "hold them there under Fix genes",
            f"hold them there with {options}",
        ),
    )


def warn_of_near_misses(inferred: list[str], with_rules: Collection[str]) -> None:
    by_key = {_spelling_key(gene): gene for gene in with_rules}
    pairs = []
    for gene in inferred:
        similar = by_key.get(_spelling_key(gene))
        if similar is not None:
            pairs.append(f"{gene!r} has no rule, but {similar!r} has")
    if pairs:
        warn(
            f"Names that nearly match were kept as two genes: {listing(pairs, 30)}. "
            "If they are one gene, spell it one way."
        )


def _spelling_key(name: str) -> str:
    """A name without its case and punctuation. A last + or - stays: Ara+ is not Ara-."""
    folded = unicodedata.normalize("NFKC", name).casefold()
    latin = _GREEK_SPELLING.sub(lambda match: _GREEK_INITIALS[match[0]], folded)
    letters = re.sub(r"[\W_]", "", latin)
    if folded.endswith("+"):
        return f"{letters}+"
    if folded.endswith(("-", "−")):
        return f"{letters}-"
    return letters


def mentioned_in(rules: Mapping[str, Expression | None]) -> set[str]:
    """The names that any of the rules reads."""
    return {token for rule in rules.values() for token in rule or () if isinstance(token, str)}


def second_rule(
    gene: str, first_line: int, line: int, *, remedy: str = "write one rule that covers both"
) -> ParseError:
    """Build the error for a gene that has two different rules."""
    cause = f"{gene!r} has two different rules, here and on line {first_line}."
    return ParseError(Message(cause, remedy), line)


def distinct_names(names: Mapping[str, str]) -> dict[str, str]:
    """Map each identifier to its display name, adding the identifier where names are shared."""
    shown = {key: visible(name) or visible(key) for key, name in names.items()}
    counts = Counter(shown.values())
    taken = {name for name, count in counts.items() if count == 1}
    for key, name in shown.items():
        if counts[name] > 1:
            shown[key] = unused_name(f"{name} ({visible(key)})", taken)
    shared = [name for name, count in counts.items() if count > 1]
    if shared:
        warn(f"Genes that share a name were kept apart by their identifiers: {listing(shared)}.")
    return shown


def unused_name(wanted: str, taken: set[str]) -> str:
    """Take the name, or the nearest that is free."""
    name = wanted
    while name in taken:
        name = f"{name}_{len(taken)}"
    taken.add(name)
    return name


def visible(name: str) -> str:
    """The name with spaces for what cannot be printed. A blank name becomes empty."""
    if not name.strip():
        return ""
    return "".join(character if character.isprintable() else " " for character in name)
