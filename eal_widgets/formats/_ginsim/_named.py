"""What a ``.zginml`` file holds beside its graph: named states, inputs, mutants and simulations.

The rules do not depend on these parts, so a fault in one is a warning and never an error.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple
from xml.etree.ElementTree import Element

from eal_widgets._support.errors import EALError, message_of, warn
from eal_widgets._support.words import listing
from eal_widgets.formats._assemble import unused_name, visible
from eal_widgets.formats._decode import decode, tidy
from eal_widgets.formats._xml import read_xml, whole_number
from eal_widgets.network import FileSettings, Level, Pattern, Simulation, as_level, levels_in

_ASYNCHRONOUS = FileSettings(stated_update="asynchronous", update_source="GINsim's default")
# The name of an update for each of GINsim's words, of its old files and its present ones.
_UPDATES = {
    "asynchronous": "asynchronous",
    "asynchrone_df": "asynchronous",
    "asynchrone_bf": "asynchronous",
    "synchronous": "synchronous",
    "synchrone": "synchronous",
}


class Node(NamedTuple):
    """A node of the graph, whose id is also its gene's own name."""

    highest: int
    is_input: bool


_Reader = Callable[[Element, Mapping[str, Node]], Pattern]


def read_settings(files: Mapping[str, bytes], nodes: Mapping[str, Node]) -> FileSettings:
    """The settings in the files that lie beside the graph, which are given by their bare names."""
    rows = _root_of(files, "initialState", "named states")
    perturbations = _root_of(files, "mutant", "mutants")
    simulations = _root_of(files, "reg2dyn_parameters", "simulations")
    first = simulations.find("parameter")
    if first is None:
        first = Element("parameter")

    # Old files spell out a simulation's states within it, and give them no names.
    states = _Named("state", [*rows.iterfind("initialState"), *_unnamed(first, "initstates")])
    conditions = _Named("condition", [*rows.iterfind("input"), *_unnamed(first, "inputs")])
    mutants = _Named("mutant", perturbations.iterfind(".//mutant"))
    settings = replace(
        _update_of(first, simulations),
        named_states=states.read(_state, nodes),
        named_conditions=conditions.read(_condition, nodes),
        named_mutants=mutants.read(_mutant, nodes),
    )
    # The simulation's mutant is not taken: it is often just the last one that its author tried.
    simulation = Simulation(
        states.among(first.findall("initstates/row")),
        conditions.among(first.findall("inputs/row")),
    )
    return replace(settings, simulation=simulation)


def _root_of(files: Mapping[str, bytes], name: str, what: str) -> Element:
    """The XML in one of the files. It is empty if the file is missing or cannot be read."""
    try:
        if name in files:
            return read_xml(tidy(decode(files[name]).text))
    except EALError as error:
        warn(message_of(error).after(f"The file's {what} were left out. In its part {name!r}, "))
    return Element(name)


def _unnamed(simulation: Element, tag: str) -> list[Element]:
    return [row for row in simulation.iterfind(f"{tag}/row") if "name" not in row.attrib]


class _Named:
    """The entries of one kind. GINsim allows empty and repeated names, so each gets its own."""

    def __init__(self, kind: str, entries: Iterable[Element]) -> None:
        self._kind = kind
        self._names = _distinct_names(kind, list(entries))
        self._patterns: dict[str, Pattern] = {}

    def read(self, read: _Reader, nodes: Mapping[str, Node]) -> dict[str, Pattern]:
        """The pattern of each entry by its name, with a note on those that have none."""
        left_out = defaultdict(list)
        for entry, name in self._names.items():
            try:
                self._patterns[name] = read(entry, nodes)
            except EALError as error:
                left_out[message_of(error)].append(repr(name))
        for message, names in left_out.items():
            subject = f"{len(names)} of the file's {len(self._names)} named {self._kind}s"
            warn(message.after(f"Left out {subject}: {listing(names, 4)}. "))
        return self._patterns

    def among(self, rows: list[Element]) -> tuple[str, ...]:
        """The names of the entries to which a simulation's rows refer."""
        # Of several entries with one name, a row means the first.
        first_named = {entry.get("name"): entry for entry in reversed(self._names)}
        found, missing = [], []
        for row in rows:
            entry = row if row in self._names else first_named.get(row.get("name"))
            if entry is not None and self._names[entry] in self._patterns:
                found.append(self._names[entry])
            else:
                missing.append(repr(row.get("name", "")))
        if missing:
            warn(
                f"The file's first simulation asks for a {self._kind} that is missing, so its "
                f"start does without it: {listing(missing)}."
            )
        return tuple(dict.fromkeys(found))


def _distinct_names(kind: str, entries: list[Element]) -> dict[Element, str]:
    """An entry with no name is named by its place in the file, and a repeated name is numbered."""
    given = [visible(entry.get("name", "")).strip() for entry in entries]
    reserved = set(given)
    uses: Counter[str] = Counter()
    names = {}
    for place, (entry, own) in enumerate(zip(entries, given, strict=True), 1):
        name = stem = own or f"Unnamed {kind} {place}"
        uses[stem] += 1
        if uses[stem] > 1:
            name = f"{stem} ({uses[stem]})"
        if name != own:
            name = unused_name(name, reserved)
        names[entry] = name
    return names


def _state(entry: Element, nodes: Mapping[str, Node]) -> Pattern:
    """Read ``A;0 B;1;2``. A node that may have every level is open, like one that is not named."""
    pattern: dict[str, Level] = {}
    for item in entry.get("value", "").split():
        key, *texts = item.split(";")
        highest = _node(key, nodes).highest
        levels = {_level(text, key, highest) for text in texts if text}
        if 0 < len(levels) <= highest:
            pattern[key] = as_level(levels)
    return {key: pattern[key] for key in nodes if key in pattern}


def _condition(entry: Element, nodes: Mapping[str, Node]) -> Pattern:
    """As in GINsim, a node that has stopped being an input takes no value from a condition."""
    pattern = {key: level for key, level in _state(entry, nodes).items() if nodes[key].is_input}
    for key, level in pattern.items():
        levels = levels_in(level)
        if len(levels) != levels[-1] - levels[0] + 1:
            raise EALError(f"The levels of {key!r} have a gap, so they cannot be held.")
    return pattern


def _mutant(entry: Element, nodes: Mapping[str, Node]) -> Pattern:
    if entry.find("regulatorChange") is not None:
        raise EALError(
            "Such a mutant changes one edge, which holding genes cannot do.",
            "make it by editing the rule of the edge's target",
        )
    pattern: dict[str, Level] = {}
    for change in entry:
        if change.tag == "annotation":
            continue
        if change.tag != "change":
            raise EALError(f"A change of the kind <{change.tag}> is not known.")
        if change.get("condition", "").strip():
            raise EALError(
                "Such a mutant holds a gene only while a formula is true.",
                "make it by editing that gene's rule",
            )
        key = change.get("target", "")
        highest = _node(key, nodes).highest
        low, high = (_level(change.get(end, ""), key, highest) for end in ("min", "max"))
        if low > high:
            raise EALError(f"The lowest level of {key!r} is above its highest.")
        # GINsim applies the changes in turn, so a later one moves the range of an earlier one.
        earlier = levels_in(pattern.get(key, range(highest + 1)))
        pattern[key] = as_level(min(max(level, low), high) for level in earlier)
    return {
        key: level for key, level in pattern.items() if len(levels_in(level)) <= nodes[key].highest
    }


def _node(key: str, nodes: Mapping[str, Node]) -> Node:
    if key not in nodes:
        raise EALError(f"The model has no gene {key[:40]!r}.")
    return nodes[key]


def _level(text: str, key: str, highest: int) -> int:
    level = whole_number(text, f"A level of {key!r}")
    if level > highest:
        raise EALError(f"{key!r} has the levels 0 to {highest}, and {level} is not one of them.")
    return level


def _update_of(simulation: Element, simulations: Element) -> FileSettings:
    word = simulation.get("mode") or simulation.get("updating", "")
    reference = simulation.find("priorityClass")
    if reference is not None:
        word = reference.get("ref", word)
    classes = {one.get("id") for one in simulations.iterfind("priorityClassList")}
    has_own_classes = simulation.find("priorityClassList") is not None
    stated = replace(_ASYNCHRONOUS, update_source="the file's first simulation")
    if has_own_classes or word in classes or word == "priorityClass":
        return replace(stated, had_priority_classes=True)
    if word.lower() in _UPDATES:
        return replace(stated, stated_update=_UPDATES[word.lower()])
    if word:
        source = f"GINsim's default, in place of the file's update {word[:40]!r}"
        return replace(_ASYNCHRONOUS, update_source=source)
    return _ASYNCHRONOUS
