"""The options that name genes. Only the model can say what their words mean."""

from collections.abc import Iterable

from eal_widgets._support.errors import EALError, unknown_name, warn
from eal_widgets._support.words import listing
from eal_widgets.analysis import full_name, gene_named
from eal_widgets.network import Network, boolean_values, own_genes

_FREE = "free"
_WORDS_FOR_VALUES = {"off": 0, "on": 1}

Genes = list[str] | dict[str, float]


def names_in(words: Iterable[str], network: Network) -> list[str]:
    """Commas part names, unless they are in a name."""
    known = {*network.genes, *network.phenotypes}
    names = []
    for word in words:
        parts = [word] if word in known else word.split(",")
        names += [part.strip() for part in parts]
    return names


def is_gene(word: str, network: Network) -> bool:
    """Whether a word names a gene, which may have several levels."""
    known = [*network.genes, *own_genes(network.genes)]
    return full_name(network, word, known) in known


def read_fixed(words: list[str], network: Network) -> dict[str, int]:
    """The genes to hold, from the word after each --fix."""
    mutants = network.named_mutants
    settings = []
    for word in words:
        if word in mutants:
            settings.append(boolean_values(network, mutants[word]))
        elif "=" in word:
            settings.append(_setting(word, network, "--fix"))
        elif mutants and not is_gene(word, network):
            raise unknown_name("mutant", word, mutants)
        else:
            raise _not_a_setting("--fix", word)
    return _together(settings, "--fix")


def read_condition(
    words: list[str], network: Network, is_classic: bool
) -> dict[str, int] | str | None:
    """The ``inputs`` of a study, from the words after each --inputs.

    A file may call a condition after one of its inputs. Alone, that word then means the condition.
    In a list, and with the classic choices, it means the input.
    """
    if not words:
        return None
    if words == [_FREE]:
        return _FREE
    conditions = network.named_conditions
    if len(words) == 1 and words[0] in conditions:
        [name] = words
        if not is_gene(name, network):
            return name
        if not is_classic:
            _warn_if_not_the_input_alone(name, network)
            return name

    settings = []
    for name in names_in(words, network):
        if "=" in name:
            settings.append(_setting(name, network, "--inputs"))
        elif is_gene(name, network) or not conditions:
            settings.append(_fully_on(name, network))
        elif name in conditions:
            settings.append(boolean_values(network, conditions[name]))
        else:
            raise unknown_name("condition or input", name, [*conditions, *network.inputs])
    return _together(settings, "--inputs")


def _warn_if_not_the_input_alone(name: str, network: Network) -> None:
    values = boolean_values(network, network.named_conditions[name])
    on = [gene for gene, value in values.items() if value]
    if set(on) != set(_fully_on(name, network)):
        warn(
            f"{name!r} is taken as the file's condition, which has {listing(on) or 'nothing'} on.",
            f"for that input alone, write --inputs {name}=1",
        )


def looks_like_genes(word: str) -> bool:
    """Whether the word after --start is written as several genes, or as a gene with its value."""
    return "," in word or "=" in word


def read_starting_genes(word: str, network: Network) -> Genes:
    """The list of genes, or the dict of chances, in the word after --start."""
    parts = [part for part in names_in([word], network) if part]
    if not parts:
        raise EALError(f"--start {word!r} names no gene.", "for all genes off, write --start off")
    bare = [part for part in parts if "=" not in part or is_gene(part, network)]
    if len(bare) == len(parts):
        return [gene_named(network, name) for name in parts]
    if bare:
        # The two forms leave the other genes in different states, so a mixture has no safe reading.
        raise EALError(
            f"--start gives a value to some genes, but not to {listing(bare)}.",
            "give each gene a value, which leaves the rest random",
            "name only the genes that are on, which turns the rest off",
        )
    chances: dict[str, float] = {}
    for part in parts:
        name, text = _split(part)
        chance = _number(text)
        if not name or chance is None:
            raise EALError(f"--start expected a chance or a level, as in GENE=0.5, not {part!r}.")
        if chances.setdefault(gene_named(network, name), chance) != chance:
            raise EALError(f"--start gives {name!r} two values.", "give it one")
    return chances


def _split(word: str) -> tuple[str, str]:
    name, _, value = word.rpartition("=")
    return name.strip(), value.strip()


def _number(text: str) -> float | None:
    if text.lower() in _WORDS_FOR_VALUES:
        return _WORDS_FOR_VALUES[text.lower()]
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return None


def _setting(word: str, network: Network, option: str) -> dict[str, int]:
    """The values of Boolean genes that a word such as ``p53=0`` or ``Spi1=2`` stands for."""
    name, text = _split(word)
    level = _number(text)
    if not name or not isinstance(level, int):
        raise _not_a_setting(option, word)
    gene = _full_gene_name(name, network)
    if gene in network.genes and level not in (0, 1):
        raise _not_a_setting(option, word)
    return boolean_values(network, {gene: level})


def _fully_on(name: str, network: Network) -> dict[str, int]:
    """A gene with several levels is on at its highest."""
    gene = _full_gene_name(name, network)
    return dict.fromkeys(own_genes(network.genes).get(gene, (gene,)), 1)


def _full_gene_name(name: str, network: Network) -> str:
    return full_name(network, name, [*network.genes, *own_genes(network.genes)])


def _not_a_setting(option: str, word: str) -> EALError:
    return EALError(f"{option} expected GENE=0 or GENE=1, not {word!r}.")


def _together(settings: list[dict[str, int]], option: str) -> dict[str, int]:
    values: dict[str, int] = {}
    for setting in settings:
        for gene, value in setting.items():
            if values.setdefault(gene, value) != value:
                raise EALError(f"{option} sets {gene!r} both off and on. Give it one value.")
    return values
