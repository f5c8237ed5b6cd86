"""GINsim's regulatory graphs, whose nodes have logical parameters, formulas, or both."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple
from xml.etree.ElementTree import Element

from eal_widgets._support.errors import EALError, warn
from eal_widgets.formats._assemble import build_network, check_spelled_out_size
from eal_widgets.formats._ginsim._named import Node, read_settings
from eal_widgets.formats._levels import LevelRule, Levels
from eal_widgets.formats._xml import inside, is_true, whole_number
from eal_widgets.network import (
    Expression,
    Network,
    Op,
    RuleParser,
    join,
    minimise,
    negate,
    own_genes,
    titled,
    with_settings,
)


class _Interaction(NamedTuple):
    source: str
    threshold: int


class _Regulators:
    """The interactions into one node. Each is active from its threshold up to the next."""

    def __init__(self, edges: list[Element], levels: Levels) -> None:
        self._levels = levels
        self.thresholds: dict[str, set[int]] = defaultdict(set)
        self._by_id: dict[str, _Interaction] = {}
        for edge in edges:
            source, key = edge.get("from", ""), edge.get("id", "")
            effects = [effect.split(":")[0] for effect in edge.get("effects", "").split()]
            for text in effects or [edge.get("minvalue", "1")]:
                interaction = _Interaction(source, whole_number(text, f"The threshold of {key}"))
                self._by_id.setdefault(key, interaction)
                self._by_id[f"{key}:{interaction.threshold}"] = interaction
                self.thresholds[source].add(interaction.threshold)
        for edge in edges:
            self._check_end(edge)

    def parameter(self, active_ids: str) -> Expression:
        """True when exactly these interactions are active."""
        active = {found.source: found for found in map(self._find, active_ids.split())}
        tests = [
            self._active(active[source])
            if source in active
            else self._levels.within(source, 0, min(thresholds) - 1)
            for source, thresholds in self.thresholds.items()
        ]
        return join(Op.AND, tests)

    def resolve(self, name: str, relation: str | None, level: int) -> Expression:
        """In a formula, ``A`` is any interaction from A, and ``A:2`` the one at threshold 2."""
        source, _, threshold = (name, "", "") if name in self.thresholds else name.rpartition(":")
        if relation or source not in self.thresholds:
            raise EALError(f"no interaction from {name!r} reaches this node.")
        if not threshold:
            return self._levels.within(source, min(self.thresholds[source]))
        interaction = _Interaction(source, whole_number(threshold, f"The threshold in {name}"))
        if interaction.threshold not in self.thresholds[source]:
            raise EALError(f"no interaction from {source!r} has the threshold {threshold}.")
        return self._active(interaction)

    def _find(self, key: str) -> _Interaction:
        found = self._by_id.get(key) or self._by_id.get(re.sub(r"[:#][0-9]+$", "", key))
        if found is None:
            raise EALError(f"a parameter names the interaction {key!r}, which the graph lacks.")
        return found

    def _active(self, interaction: _Interaction) -> Expression:
        return self._levels.within(*interaction, self._end(interaction))

    def _end(self, interaction: _Interaction) -> int:
        source, threshold = interaction
        above = [other - 1 for other in self.thresholds[source] if other > threshold]
        return min(above, default=len(self._levels.genes.get(source, ())))

    def _check_end(self, edge: Element) -> None:
        """Old files state where an interaction ends. GINsim only checks that, and so do we."""
        key, stated = edge.get("id", ""), edge.get("maxvalue", "")
        if not stated.isdecimal():
            return
        threshold = whole_number(edge.get("minvalue", "1"), f"The threshold of {key}")
        end = self._end(_Interaction(edge.get("from", ""), threshold))
        if whole_number(stated, f"maxvalue of {key}") < end:
            warn(
                f"The edge {key!r} says that it ends at level {stated}, but acts up to level "
                f"{end}, as in GINsim. To end it sooner, give it a second threshold."
            )


def read_ginml(root: Element, beside: Mapping[str, bytes]) -> Network:
    """Read a graph. ``beside`` has the other files of its ``.zginml``, by their bare names."""
    graph = root.find("graph")
    if graph is None or graph.get("class", "regulatory") != "regulatory":
        raise EALError("This GINsim file is not a regulatory graph. Open the model's own file.")
    nodes = {node.get("id", ""): node for node in graph.iterfind("node")}
    if len(nodes) != len(graph.findall("node")):
        raise EALError("Two nodes of the GINsim graph have the same id. Give each its own.")
    order = [key for key in graph.get("nodeorder", "").split() if key in nodes]
    highest = {
        k: whole_number(n.get("maxvalue", "1"), f"maxvalue of {k}") for k, n in nodes.items()
    }
    # GINsim shows a node's id. Its name is a description.
    levels = Levels({key: key for key in (*order, *nodes)}, highest)
    edges: dict[str, list[Element]] = defaultdict(list)
    for edge in graph.iterfind("edge"):
        edges[edge.get("to", "")].append(edge)
    inputs = {key for key, node in nodes.items() if is_true(node.get("input"))}
    rules = {}
    for key in (key for key in nodes if key not in inputs):
        with inside(f"the node {key!r}"):
            rules[key] = _rule(nodes[key], _Regulators(edges[key], levels))
    declared = [levels.genes[key][0] for key in inputs]
    network = build_network(levels.boolean_rules(rules, minimise), declared_inputs=declared)
    # A multi-level node cannot go by its own name if another node has taken that of a level.
    own = own_genes(network.genes)
    constant = set(network.inputs)
    by_own_name = {
        key: Node(len(genes), genes[0] in constant)
        for key, genes in levels.genes.items()
        if genes == [key] or tuple(genes) == own.get(key)
    }
    without_rule = [key for key, rule in rules.items() if not edges[key] and not rule.terms]
    signals = tuple(gene for key in without_rule for gene in levels.genes[key])
    network = with_settings(network, replace(read_settings(beside, by_own_name), signals=signals))
    name = graph.get("id", "")
    return titled(network, "" if name.startswith("default") else name)


def _rule(node: Element, regulators: _Regulators) -> LevelRule:
    """Where no parameter or formula applies, a node's target is 0."""
    check_spelled_out_size(len(node.findall("parameter")) * len(regulators.thresholds) * 3)
    by_hand = []
    for parameter in node.iterfind("parameter"):
        level = whole_number(parameter.get("val"), "a value")
        condition = regulators.parameter(parameter.get("idActiveInteractions", ""))
        by_hand.append((level, condition))
    # The basal value holds only while no interaction is active.
    basal = whole_number(node.get("basevalue", "0"), "basevalue")
    if basal:
        by_hand.append((basal, regulators.parameter("")))
    parser = RuleParser(regulators.thresholds, resolve=regulators.resolve)
    terms = []
    for value in node.iterfind("value"):
        level = whole_number(value.get("val"), "a value")
        texts = [formula.get("str", "").strip() for formula in value.iterfind("exp")]
        formulas = [text for text in texts if text]
        if formulas:
            terms.append((level, join(Op.OR, map(parser.parse, formulas))))
    # A parameter set by hand overrules the formulas.
    for index, (level, formula) in enumerate(terms):
        lower = [condition for other, condition in by_hand if other < level]
        if lower:
            terms[index] = level, join(Op.AND, [formula, negate(join(Op.OR, lower))])
    return LevelRule(by_hand + terms)
