"""MaBoSS's ``.cfg`` files: parameters, initial values, and the settings of a run."""

import math
import re
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import replace

from eal_widgets._support.errors import EALError, ParseError, message_of, warn
from eal_widgets._support.remedies import Remedy
from eal_widgets._support.words import listing
from eal_widgets.formats._maboss._formulas import (
    Calculator,
    Value,
    number,
    parse_formula,
    source_of,
    statements,
)
from eal_widgets.formats._stored import is_run_length
from eal_widgets.formats._text._source import Span
from eal_widgets.network import (
    RANDOM,
    FileSettings,
    Joint,
    Network,
    excerpt,
    multi_level_genes,
    settings_of,
    with_settings,
)

_SETTINGS = (
    r"max_time|time_tick|sample_count|thread_count|discrete_time|display_traj|seed_pseudorandom"
    r"|use_\w+randgen|statdist_\w+|init_pop|pop_base|custom_pop_output|MaBoSS_executable"
)
_SIGNATURE = re.compile(
    rf"^[ \t]*+(?:(?:\w++|\[[\w \t,]++\])\.(?:istate|is_internal|refstate)[ \t]*+="
    rf"|(?:{_SETTINGS})[ \t]*+=|\$\w++[ \t]*+=[ \t]*+[-\d.])",
    re.MULTILINE,
)
_STATEMENT = re.compile(r"(?:(\w++|\[[\w\s,]++\])\s*+\.\s*+)?(\$?\w++)\s*+=")
_WEIGHTED = re.compile(r"\s*+([^\[\]]++)\[([^\[\]]*+)\]\s*+(?:,|\Z)")
_CONSTANTS = {"true": 1.0, "false": 0.0}
_USUAL_TICK = 0.5

GIVE_CONFIG = Remedy(
    "name the model's .cfg file, as in eal.load(path, config='model.cfg')",
    "upload the model's .cfg file together with it",
    "put the model's .cfg file beside it, with the same name",
)
LEAVE_OUT = Remedy("read the model alone with config=False", "upload the model alone")


def is_config(text: str) -> bool:
    return bool(_SIGNATURE.search(text))


def as_in_maboss(settings: FileSettings) -> FileSettings:
    """The settings of a model that MaBoSS runs, which has only asynchronous update."""
    # With no stated update, FileSettings names MaBoSS as the one that asks for it.
    return replace(settings, update="asynchronous", stated_update=None, had_priority_classes=False)


def _with_levels_at_random(network: Network) -> Network:
    """Spell out MaBoSS's random start for the Boolean genes of a multi-level gene.

    Left open, such a gene would get a true level. MaBoSS knows no levels.
    """
    parts = [gene for own in multi_level_genes(network.genes).values() for gene in own]
    unset = [gene for gene in parts if gene not in network.initial_values]
    return network.with_initial_values(dict.fromkeys(unset, RANDOM))


class Config:
    """What one ``.cfg`` file says. ``label`` names it in messages."""

    def __init__(self, text: str, label: str) -> None:
        self.label = label
        self.parameters: dict[str, float] = {}
        # A node that is asked to start at random has None.
        self._initial_values: dict[str, float | None] = {}
        self._joint_starts: list[Joint] = []
        self._internal: dict[str, bool] = {}
        self._settings: dict[str, float] = {}
        self._nodes: dict[str, None] = {}
        self._doubts: dict[str, list[str]] = defaultdict(list)
        try:
            self._source = source_of(text)
            for statement in statements(self._source, Span(0, len(text))):
                self._read(statement)
        except ParseError as error:
            raise EALError(message_of(error).after(f"In {label}, ")) from None

    def check_fit(self, genes: Collection[str], parameters: Collection[str]) -> None:
        """Refuse a file that was not written for a model with these genes and parameters."""
        foreign = [node for node in self._nodes if node not in genes]
        if not self._nodes and self.parameters.keys().isdisjoint(parameters):
            foreign = list(self.parameters)
        if foreign:
            raise EALError(
                f"The settings in {self.label} seem to be for another model: they name "
                f"{listing(foreign)}, which this model lacks.",
                GIVE_CONFIG,
                LEAVE_OUT,
            )
        missing = [name for name in parameters if name not in self.parameters]
        if missing:
            raise EALError(
                f"The model needs a value for {listing(missing)}, which is missing from "
                f"{self.label}.",
                f"add a line such as {missing[0]} = 1; to it",
                GIVE_CONFIG,
            )

    def applied_to(self, network: Network, gene_of: Mapping[str, str]) -> Network:
        """The network with this start and this run. ``gene_of`` gives the gene of each node."""
        for doubt, names in self._doubts.items():
            warn(f"In {self.label}, {doubt}: {listing(names)}.")
        # A name that has no node and no effect is no gene, yet these settings may give it a value.
        values = {gene_of[node]: on for node, on in self._initial_values.items() if node in gene_of}
        network = network.with_initial_values(values)
        if network.initial_values:
            network = _with_levels_at_random(network)
        internal = {
            gene_of.get(node) for node, is_internal in self._internal.items() if is_internal
        }
        joints = [
            joint._replace(genes=tuple(gene_of.get(node, node) for node in joint.genes))
            for joint in self._joint_starts
        ]
        settings = replace(
            as_in_maboss(settings_of(network)),
            max_time=self._settings.get("max_time"),
            time_per_flip=self._time_per_flip(),
            internal=tuple(gene for gene in network.genes if gene in internal),
            joint_starts=tuple(joints),
        )
        return with_settings(network, settings)

    def _time_per_flip(self) -> float | None:
        if not self._settings.get("discrete_time"):
            return None
        tick = self._settings.get("time_tick", _USUAL_TICK)
        if not is_run_length(tick):
            raise EALError(f"In {self.label}, time_tick must be a finite number above 0.")
        return tick

    def _read(self, statement: Span) -> None:
        source = self._source
        match = _STATEMENT.match(source.code, *statement)
        if not match:
            found = excerpt(source[statement])
            reason = f"expected a line such as $u = 1; or A.istate = 0; but found {found}."
            raise source.error(statement.start, reason)
        nodes, key = re.findall(r"\w+", match[1] or ""), match[2].lower()
        value = source.trimmed(Span(match.end(), statement.end))
        self._nodes.update(dict.fromkeys(nodes))
        if not nodes and key[0] == "$":
            self.parameters[match[2]] = self._number(value)
        elif nodes and key == "istate":
            is_weighted = match[1][0] == "["
            chances = self._weighted(nodes, value) if is_weighted else self._plain(nodes[0], value)
            for node, chance in chances.items():
                if self._initial_values.setdefault(node, chance) != chance:
                    reason = f"{node!r} has two different initial values. Keep one."
                    raise source.error(statement.start, reason)
        elif nodes and key == "is_internal":
            self._internal.update(dict.fromkeys(nodes, bool(self._number(value))))
        elif not nodes and key in ("max_time", "discrete_time", "time_tick"):
            self._check_end(value)
            self._settings[key] = self._number(value)
            if key == "max_time" and not is_run_length(self._settings[key]):
                raise source.error(value.start, "max_time must be a finite number above 0.")
        else:
            self._check_end(value)
            if nodes and key == "schedule":
                doubt = (
                    "a schedule sets a gene at later times. It was not used, so results differ "
                    "from MaBoSS's after its first time. Run its steps as an experiment instead"
                )
                self._doubts[doubt] += nodes
            elif not re.fullmatch("refstate|in_graph" if nodes else _SETTINGS, key):
                self._doubts["these settings were not used"].append(match[0][:-1].strip())

    def _check_end(self, value: Span) -> None:
        if re.search(r"(?<![=!<>])=(?!=)", self._source[value]):
            raise self._source.error(value.start, "a semicolon is missing after this value.")

    def _number(self, span: Span) -> float:
        def look_up(name: str, offset: int) -> Value:
            value = self.parameters.get(name, _CONSTANTS.get(name.lower()))
            if value is None:
                reason = f"{name} has no value here. Write a number, or define a $parameter above."
                raise self._source.error(offset, reason)
            return number(value)

        (value,) = Calculator().evaluate(parse_formula(self._source, span), look_up).cases
        return value

    def _plain(self, node: str, span: Span) -> Mapping[str, float | None]:
        """A negative value asks for a random start, as no value does."""
        value = self._number(span)
        if 0 < value < 1:
            self._doubts[
                "an istate between 0 and 1 means on, as in MaBoSS. A probability is written "
                "[A].istate = 0.7 [0], 0.3 [1]. These start on"
            ].append(node)
        return {node: None if value < 0 else float(value != 0)}

    def _weighted(self, nodes: list[str], span: Span) -> dict[str, float]:
        """Each node's chance of being on, from ``0.3 [0, 1], 0.7 [1, 1]``."""
        weights = self._weights_of_states(nodes, span)
        total = math.fsum(weights.values())
        if not 0 < total < math.inf:
            raise self._source.error(span.start, "at least one weight must be above 0.")
        chances = [
            math.fsum(weight * state[place] for state, weight in weights.items()) / total
            for place in range(len(nodes))
        ]
        for state, weight in weights.items():
            factors = [on if bit else 1 - on for bit, on in zip(state, chances, strict=True)]
            if not math.isclose(weight / total, math.prod(factors), abs_tol=1e-9):
                states = tuple(tuple(map(int, state)) for state in weights)
                shares = tuple(weight / total for weight in weights.values())
                self._add_joint(Joint(tuple(nodes), states, shares))
                break
        return dict(zip(nodes, chances, strict=True))

    def _add_joint(self, joint: Joint) -> None:
        nodes = [node for group in (*self._joint_starts, joint) for node in group.genes]
        if len(nodes) == len(set(nodes)):
            self._joint_starts.append(joint)
            return
        doubt = (
            "a joint distribution of initial values repeats a gene, so it was reduced to each "
            "gene's own chance of being on"
        )
        self._doubts[doubt] += joint.genes

    def _weights_of_states(self, nodes: list[str], span: Span) -> dict[tuple[float, ...], float]:
        source = self._source
        start = span.start
        weights: dict[tuple[float, ...], float] = defaultdict(float)
        while start < span.end or not weights:
            term = _WEIGHTED.match(source.code, start, span.end)
            if not term:
                raise source.error(start, "expected weights and states, as in 0.7 [0], 0.3 [1].")
            state = tuple(map(self._number, source.split(Span(*term.span(2)), ",")))
            if len(state) != len(nodes) or not set(state) <= {0, 1}:
                raise source.error(term.start(2), f"expected a 0 or 1 for {listing(nodes)}.")
            weight = self._number(Span(*term.span(1)))
            if not 0 <= weight < math.inf:
                raise source.error(term.start(1), "a weight must be finite and at least 0.")
            weights[state] += weight
            start = term.end()
        return weights
