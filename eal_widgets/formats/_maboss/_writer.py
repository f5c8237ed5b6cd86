"""Writing a model for MaBoSS: its nodes as a .bnd file, and its rates and start as a .cfg file."""

import re
import zlib
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

from eal_widgets._support.errors import LimitError, warn
from eal_widgets._support.limits import MAX_TIME_IN_MABOSS
from eal_widgets._support.words import listing
from eal_widgets.formats._assemble import unused_name
from eal_widgets.formats._portable import plain_name, portable
from eal_widgets.formats._stored import to_json
from eal_widgets.network import (
    RANDOM,
    AtLeast,
    Case,
    Expression,
    Joint,
    Kind,
    Network,
    Op,
    Population,
    Token,
    are_equivalent,
    format_expression,
    leaky_genes,
    logic_of,
    minimise_within,
    negate,
    operand_count,
    part_of_joint,
    rename,
    settings_of,
    start_of_file,
)

# MaBoSS reads these as words of its language, in any case.
_RESERVED = {"not", "and", "or", "xor", "node", "single_expression", "true", "false"}
_TICKS = 100
# A joint start lists its states one by one, and they double with each gene that is left open.
MAX_STATES_IN_A_START = 100_000
# MaBoSS refuses a chain of 5,000 terms, so a longer part of a formula than this gets brackets.
_MAX_SYMBOLS_IN_A_CHAIN = 2_000
_MARK = re.compile(r"// Written by eal-widgets, with the checksum ([0-9a-f]{8})\.\n")


class MabossRun(NamedTuple):
    """What MaBoSS is to run."""

    network: Network
    start: Population
    # The genes that its results show.
    shown: Collection[str]
    # Whether the numbers that the user has seen are those of asynchronous update.
    is_asynchronous: bool = True


class MabossTexts(NamedTuple):
    """The two files. Each field is named after its format."""

    bnd: str
    cfg: str


def run_of(network: Network) -> MabossRun:
    """The run of a network, with the start and the outputs of its own file."""
    internal = set(settings_of(network).internal)
    shown = [gene for gene in network.genes if gene not in internal]
    return MabossRun(network, start_of_file(network) or Population(), shown)


def write_maboss(run: MabossRun) -> MabossTexts:
    network = run.network
    names = _node_names(network)
    _warn_of_differences(run, names)
    nodes = _NodeWriter(network, names)
    about = [f"// {to_json(text)}\n" for text in (network.name, network.citation) if text]
    bnd = "".join(about) + "\n".join(map(nodes.write, network.genes))
    shown = set(run.shown)
    parts = [
        [f"{name} = {_number(rate)};" for name, rate in nodes.parameters.items()],
        list(_start_lines(run, names)),
        [f"{names[gene]}.is_internal = {int(gene not in shown)};" for gene in network.genes],
        _run_lines(network),
    ]
    body = "".join("\n" + "\n".join(lines) + "\n" for lines in parts if lines)
    mark = f"// Written by eal-widgets, with the checksum {_checksum(body)}.\n"
    return MabossTexts(bnd, mark + body)


def is_as_written(cfg: str) -> bool:
    """Whether we wrote this .cfg file and nobody has edited it, so that it holds nobody's work."""
    mark = _MARK.match(cfg)
    return mark is not None and mark[1] == _checksum(cfg[mark.end() :])


def _checksum(text: str) -> str:
    return f"{zlib.crc32(text.encode(errors='replace')):08x}"


def _node_names(network: Network) -> dict[str, str]:
    """Each gene's name in MaBoSS. A name that suits it never gives way to one that is changed."""
    wanted = {gene: _node_name(gene) for gene in network.genes}
    taken = {gene for gene, name in wanted.items() if name == gene}
    changed = {gene: unused_name(name, taken) for gene, name in wanted.items() if name != gene}
    return wanted | changed


def _node_name(gene: str) -> str:
    name = plain_name(gene)
    if name.startswith("_"):  # MaBoSS's Python package wants a letter first.
        return f"N{name}"
    if name.lower() in _RESERVED:
        return f"{name}_"
    return name


def _warn_of_differences(run: MabossRun, names: Mapping[str, str]) -> None:
    network = run.network
    renamed = [f"{gene!r} is {name}" for gene, name in names.items() if name != gene]
    if renamed:
        warn(f"MaBoSS cannot read some names, so they were changed: {listing(renamed)}.")
    if not run.is_asynchronous:
        warn(
            "MaBoSS has only asynchronous update, so its shares may differ from this study's.",
            "choose asynchronous update to see the same shares here",
        )
    kinds = {
        "phenotypes": network.phenotypes,
        "named states": network.named_states,
        "named conditions": network.named_conditions,
        "named mutants": network.named_mutants,
    }
    lost = [kind for kind, held in kinds.items() if held]
    if lost:
        warn(
            f"MaBoSS's files have no place for the model's {listing(lost)}.",
            "to keep them, also save it as bnet or SBML",
        )


class _NodeWriter:
    """Writes nodes, and gathers in ``parameters`` the rates that they name."""

    def __init__(self, network: Network, names: Mapping[str, str]) -> None:
        self._network = network
        self._names = names
        self._logic = logic_of(network)
        self._leaky = set(leaky_genes(network))
        self._without_leaks = logic_of(network.without_leaks())
        self.parameters: dict[str, float] = {}

    def write(self, gene: str) -> str:
        name = self._names[gene]
        rule = self._logic.update_rule(gene)
        cases = self._logic.cases_in_force(gene)
        up, down = self._network.rates.get(gene, (1.0, 1.0))
        rate_up = self._speed(f"u_{name}", cases.up, up)
        rate_down = self._speed(f"d_{name}", cases.down, down)
        if gene in self._leaky:
            # The logic line is for the reader. Only the rates can say where a leak flips the gene.
            logic = self._without_leaks.rules[gene]
            rate_up = self._only_where(rule, (gene, Op.NOT), rate_up)
            rate_down = self._only_where(negate(rule), (gene,), rate_down)
        else:
            logic = rule
            rate_up = f"@logic ? {rate_up} : 0"
            rate_down = f"@logic ? 0 : {rate_down}"
        lines = [f"Node {name} {{"]
        if name != gene:
            lines.append(f"  // {to_json(gene)}")
        if gene in self._logic.fixed:
            lines.append(f"  // Held at {self._logic.fixed[gene]}.")
        lines += [
            f"  logic = {self._formula(logic)};",
            f"  rate_up = {rate_up};",
            f"  rate_down = {rate_down};",
            "}\n",
        ]
        return "\n".join(lines)

    def _speed(self, stem: str, cases: tuple[Case, ...], constant: float) -> str:
        """The formula of one direction's rate, such as ``(B ? $u1_A : $u_A)``."""
        self.parameters[f"${stem}"] = constant
        choices = ""
        for place, (condition, rate) in enumerate(cases, 1):
            # With the number before the gene's name, no two genes share a parameter.
            parameter = "$" + stem.replace("_", f"{place}_", 1)
            self.parameters[parameter] = rate
            choices += f"{self._test(condition)} ? {parameter} : "
        return f"({choices}${stem})" if cases else f"${stem}"

    def _only_where(self, can_flip: Expression, state: Expression, speed: str) -> str:
        if are_equivalent((*can_flip, *state, Op.AND), state):
            return speed
        return f"{self._test(minimise_within(can_flip, state))} ? {speed} : 0"

    def _test(self, condition: Expression) -> str:
        formula = self._formula(condition)
        return f"({formula})" if " " in formula else formula

    def _formula(self, expression: Expression) -> str:
        """Write an expression. A part that MaBoSS needs in a special form stands in as one name."""
        tokens: list[Token] = []
        starts: list[int] = []
        for token in rename(portable(expression), self._names):
            operands = [starts.pop() for _ in range(operand_count(token))]
            bounds = [*reversed(operands), len(tokens)]
            starts.append(bounds[0])
            if isinstance(token, AtLeast):
                # A count that was too long to spell out becomes a sum.
                terms = (format_expression(tuple(tokens[a:b]), str) for a, b in pairwise(bounds))
                tokens[bounds[0] :] = [f"(({') + ('.join(terms)}) >= {token.needed})"]
            else:
                tokens.append(token)
            if len(tokens) - bounds[0] > _MAX_SYMBOLS_IN_A_CHAIN:
                tokens[bounds[0] :] = [f"({format_expression(tuple(tokens[bounds[0] :]), str)})"]
        return format_expression(tuple(tokens), str)


def _start_lines(run: MabossRun, names: Mapping[str, str]) -> Iterator[str]:
    """The ``istate`` lines. A gene that has none is random, as it is here."""
    for gene, value in run.network.fixed.items():
        yield f"{names[gene]}.istate = {value};"
    for group in _independent_groups(run.start, run.network.free_genes):
        chances: dict[tuple[int, ...], float] = defaultdict(float)
        for state, chance in zip(group.states, group.chances, strict=True):
            if chance > 0:
                chances[state] += chance
        nodes = [names[gene] for gene in group.genes]
        if len(chances) == 1:
            (state,) = chances
            yield from (f"{node}.istate = {on};" for node, on in zip(nodes, state, strict=True))
        elif chances != {(0,): RANDOM, (1,): RANDOM}:
            terms = (f"{_number(chance)} {list(state)}" for state, chance in chances.items())
            yield f"[{', '.join(nodes)}].istate = {', '.join(terms)};"


def _independent_groups(start: Population, genes: tuple[str, ...]) -> list[Joint]:
    """The parts in which all kinds of cell agree, and one joint group for the other genes."""
    free = set(genes)
    factors = [
        [part_of_joint(part, free) for part in kind.factors(genes) if free.intersection(part.genes)]
        for kind in start.kinds
    ]
    in_all = set(factors[0]).intersection(*factors[1:])
    shared = [factor for factor in factors[0] if factor in in_all]
    rest = [gene for factor in factors[0] if factor not in in_all for gene in factor.genes]
    if not rest:
        return shared
    kinds = (Kind(joints=tuple(part for part in own if part not in in_all)) for own in factors)
    differing = Population(tuple(kinds))
    if differing.count_states(rest) > MAX_STATES_IN_A_START:
        raise LimitError(
            f"The start mixes {len(factors):,} kinds of cell. MaBoSS needs such a start as a list "
            f"of states, which would pass the limit of {MAX_STATES_IN_A_START:,}.",
            "save a study that starts from one named state",
        )
    is_on, chances = differing.each_state(rest)
    states = tuple(map(tuple, is_on.T.astype(int).tolist()))
    return [*shared, Joint(tuple(rest), states, tuple(chances.tolist()))]


def _run_lines(network: Network) -> list[str]:
    settings = settings_of(network)
    max_time = settings.max_time or MAX_TIME_IN_MABOSS
    return [
        f"max_time = {_number(max_time)};",
        f"time_tick = {_number(settings.time_per_flip or max_time / _TICKS)};",
        f"discrete_time = {int(settings.time_per_flip is not None)};",
        "sample_count = 10000;",
        "use_physrandgen = 0;",
        "seed_pseudorandom = 0;",
        "thread_count = 1;",
    ]


def _number(value: float) -> str:
    """Every digit, so that MaBoSS has the very same number."""
    return repr(float(value)).removesuffix(".0")
