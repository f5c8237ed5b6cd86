"""Reading SBML Level 3's qualitative models, whose rules are formulas in MathML.

The XML is walked here, without recursion, because libsbml would crash on a deep formula.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from typing import NamedTuple
from xml.etree.ElementTree import Element

from eal_widgets._support.checks import check_name
from eal_widgets._support.errors import EALError, unknown_name, warn
from eal_widgets._support.words import counted, listing
from eal_widgets.formats._assemble import distinct_names, warn_of_started_inputs
from eal_widgets.formats._levels import LevelRule, Levels
from eal_widgets.formats._stored import Extras, check_version
from eal_widgets.formats._xml import inside, is_true, whole_number
from eal_widgets.network import (
    FALSE,
    TRUE,
    AtLeast,
    Expression,
    Network,
    Op,
    Token,
    join,
    names_in,
    parse_expression,
    rename,
)

# The element of a model's annotation that holds what SBML has no place for.
ANNOTATION_TAG = "ealWidgets"
# A multi-level gene has no species, so our annotation gives its own name after this. No id has it.
OWN_NAME = "levels of "

_SPECIES = "listOfQualitativeSpecies/qualitativeSpecies"
_INPUTS = "listOfInputs/input"
_OUTPUTS = "listOfOutputs/output"
_TERMS = "listOfFunctionTerms/functionTerm"
_DEFAULT = "listOfFunctionTerms/defaultTerm"
_LISTS = ("QualitativeSpecies", "Transitions", "Inputs", "Outputs", "FunctionTerms")

_JOINERS = {"and": Op.AND, "or": Op.OR, "xor": Op.XOR}
_RELATIONS = {"eq": "==", "neq": "!=", "lt": "<", "leq": "<=", "gt": ">", "geq": ">="}
# What a relation becomes when its two sides change places.
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}
_FINISHED = ("apply", "ci", "cn", "true", "false")
_DELAY = "time and time delays cannot be read. Add a gene for each step of delay."


# A part of a formula in postfix order: an element that is still to be read, or finished tokens.
_Step = Element | Expression


class _Comparison(NamedTuple):
    """A test such as ``A >= 2``."""

    species: str
    relation: str
    level: int


def read_sbml(root: Element) -> Network:
    model = root.find("model")
    if model is None or model.find(_SPECIES) is None:
        raise EALError(
            "This SBML file has no qualitative species, so it is not a logical model. Export it "
            "as SBML-qual; CaSQ converts a map of reactions."
        )
    stored = model.find(f"annotation/{ANNOTATION_TAG}")
    if stored is not None:
        check_version(stored.get("format", ""))
    transitions = model.findall("listOfTransitions/transition")
    _drop_doubled_applies(model)
    for parent in (model, *transitions):
        _refuse_repeated_lists(parent)
    species = _species_by_id(model)
    shown = {key: element.get("name", "") for key, element in species.items()}
    if stored is None:  # In our own files, even the spaces around a name are meant.
        shown = {key: name.strip() for key, name in shown.items()}
    names = distinct_names(shown)
    levels = Levels(names, _highest_levels(species, transitions))
    rules = _rules(transitions, levels, names)
    constants = _set_constants_aside(species, rules, names)
    extras = Extras(
        name=model.get("name", ""),
        inputs={levels.genes[key][0] for key in constants},
        initial_values=_initial_values(species, constants, levels),
    )
    if stored is not None:
        _read_extras(stored, extras, {key: genes[0] for key, genes in levels.genes.items()})
    return extras.build(levels.boolean_rules(rules))


def _refuse_repeated_lists(parent: Element) -> None:
    for name in _LISTS:
        if len(parent.findall(f"listOf{name}")) > 1:
            raise EALError(f"The SBML has a second <listOf{name}> where only one is allowed.")


def _species_by_id(model: Element) -> dict[str, Element]:
    species = {}
    for element in model.iterfind(_SPECIES):
        key = element.get("id", "")
        if not key.strip() or key in species:
            raise EALError(f"Each species needs an id of its own, but {key!r} is not one.")
        species[key] = element
    return species


def _initial_values(
    species: dict[str, Element], constants: list[str], levels: Levels
) -> dict[str, float]:
    """Each gene's initial value. Other tools hold a constant species there, so that is said."""
    values: dict[str, int] = {}
    for key, level in _stated(species.values(), "initialLevel").items():
        values.update(levels.values_at(key, level))
    inputs = [gene for key in constants for gene in levels.genes[key]]
    started = {gene: values[gene] for gene in inputs if gene in values}
    if started:
        warn_of_started_inputs(started)
    return dict(values)


def _level(element: Element, attribute: str = "resultLevel") -> int:
    what = f"{attribute} of <{element.tag}> {element.get('id', '')}".strip()
    return whole_number(element.get(attribute), what)


def _stated(elements: Iterable[Element], attribute: str) -> dict[str, int]:
    """The level in this attribute, by id, for each element that has the attribute."""
    return {
        element.get("id", ""): _level(element, attribute)
        for element in elements
        if attribute in element.attrib
    }


def _outputs(transition: Element) -> list[str]:
    return [output.get("qualitativeSpecies", "") for output in transition.iterfind(_OUTPUTS)]


def _highest_levels(species: dict[str, Element], transitions: list[Element]) -> dict[str, int]:
    """Each species' stated maximum, or else the highest level that the model uses."""
    used = defaultdict(int, _stated(species.values(), "initialLevel"))
    stated = _stated(species.values(), "maxLevel")
    beyond = {}

    def use(key: str, level: int) -> None:
        used[key] = max(used[key], level)

    for transition in transitions:
        inputs = [one for one in transition.iterfind(_INPUTS) if "thresholdLevel" in one.attrib]
        thresholds = {
            key: level
            for key, level in _stated(inputs, "thresholdLevel").items()
            if key not in species
        }
        terms = transition.findall(_TERMS) + transition.findall(_DEFAULT)
        for key in _outputs(transition):
            for term in terms:
                use(key, _level(term))
        for one in inputs:
            use(one.get("qualitativeSpecies", ""), _level(one, "thresholdLevel"))
        for key, relation, level in _comparisons(transition, thresholds):
            # A > 1 and A <= 1 tell nothing apart unless A has a level 2.
            use(key, level + 1 if relation in (">", "<=") else level)
            if key in stated and level > max(stated[key], 1):
                beyond[key] = f"{key} with {level}"
    if beyond:
        warn(
            f"Rules compare a species with a level above its maxLevel: {listing(beyond.values())}. "
            "It never has that level.",
            "if it should, raise its maxLevel",
        )
    return {**used, **stated}


def _rules(
    transitions: list[Element], levels: Levels, names: dict[str, str]
) -> dict[str, LevelRule]:
    """The rule of each species that is the output of a transition."""
    rules: dict[str, LevelRule] = {}
    unwired = []
    for transition in transitions:
        for key in _outputs(transition):
            if key not in names:
                raise unknown_name("species", key, names)
            with inside(f"the transition of {names[key]!r}"):
                rule = _rule(transition, levels)
            if transition.find(_INPUTS) is not None and transition.find(_TERMS) is None:
                unwired.append(names[key])
            if rule and rules.setdefault(key, rule) != rule:
                raise EALError(f"{names[key]!r} has two different rules. Join their transitions.")
    if unwired:
        warn(
            f"The transitions of {listing(unwired)} list regulators but have only a default "
            "level, so each was read as a constant.",
            "if it is not one, give it a rule and export the model again",
        )
    return rules


def _rule(transition: Element, levels: Levels) -> LevelRule | None:
    effects = {part.get("transitionEffect") for part in transition.iter()}
    if "consumption" in effects or "production" in effects:
        raise EALError(
            "it consumes or produces levels, as in a Petri net. Only logical models, whose "
            "transitions assign a level, can be read."
        )
    inputs = transition.findall(_INPUTS)
    default = transition.find(_DEFAULT)
    thresholds = _stated(inputs, "thresholdLevel")
    terms = [
        (_level(term), _read_math(term, levels, thresholds)) for term in transition.iterfind(_TERMS)
    ]
    if default is None and not terms:
        if inputs:
            raise EALError(
                "the update function is unknown, since only the inputs are given.",
                "give it a rule and export the model again",
            )
        return None
    return LevelRule(terms, 0 if default is None else _level(default))


def _set_constants_aside(
    species: dict[str, Element], rules: dict[str, LevelRule], names: dict[str, str]
) -> list[str]:
    """Return the constant species, which are the model's inputs, and remove their rules."""
    constant = [key for key, one in species.items() if is_true(one.get("constant"))]
    overruled = []
    for key in constant:
        if key in rules:
            del rules[key]
            overruled.append(names[key])
    if overruled:
        warn(f"Species marked constant keep their values, despite a rule: {listing(overruled)}.")
    return constant


def _read_extras(stored: Element, extras: Extras, genes: dict[str, str]) -> None:
    """Add what our annotation says to ``extras``. ``genes`` gives the gene of each species' id."""

    def gene_of(key: str) -> str:
        if key.startswith(OWN_NAME):
            return key.removeprefix(OWN_NAME)
        # The species may have been deleted in another tool. A warning then shows this label.
        return genes.get(key, f"the id {key}")

    def expression(text: str) -> Expression:
        parsed = parse_expression(text)
        return rename(parsed, {key: gene_of(key) for key in names_in(parsed)})

    extras.citation = stored.get("citation", "")
    for setting in stored.iterfind("setting"):
        extras.read_setting(setting.get("name", ""), setting.get("value", ""), gene_of)
    for fixed in stored.iterfind("fixed"):
        key = fixed.get("species", "")
        if key in genes:
            own_rule = fixed.get("ownRule")
            extras.fixed[genes[key]] = expression(own_rule) if own_rule else None
    for typed in stored.iterfind("asTyped"):
        key = typed.get("species", "")
        if key in genes:
            extras.typed[genes[key]] = expression(typed.get("rule", ""))
    for phenotype in stored.iterfind("phenotype"):
        name = phenotype.get("name", "")
        check_name(name, "phenotype")
        extras.phenotypes[name] = expression(phenotype.get("marker", ""))


def _drop_doubled_applies(root: Element) -> None:
    """Some exporters wrap a finished formula in one more ``<apply>``."""
    for parent in root.iter():
        for place, child in enumerate(parent):
            while child.tag == "apply" and len(child) == 1 and child[0].tag in _FINISHED:
                child = child[0]
                parent[place] = child


def _comparisons(root: Element, thresholds: Mapping[str, int]) -> Iterator[_Comparison]:
    """Each comparison of a species with a number or with an input's threshold, species first."""
    for apply in root.iter("apply"):
        if len(apply) != 3 or apply[0].tag not in _RELATIONS:
            continue
        operator, left, right = apply
        written = _RELATIONS[operator.tag]
        mirrored = _MIRRORED.get(written, written)
        for species, relation, other in [(left, written, right), (right, mirrored, left)]:
            if species.tag != "ci":
                continue
            if other.tag == "cn" and not len(other):
                # Reading the formula refuses a level that is not whole, and can say where.
                with suppress(EALError):
                    yield _Comparison(_text(species), relation, whole_number(other.text, "A level"))
            elif other.tag == "ci" and _text(other) in thresholds:
                yield _Comparison(_text(species), relation, thresholds[_text(other)])


def _read_math(term: Element, levels: Levels, thresholds: Mapping[str, int]) -> Expression:
    """A term's condition. ``thresholds`` gives the level for which an input's identifier stands."""
    formulas = term.findall("math/*")
    if len(formulas) != 1:
        found = f"{len(formulas)} formulas" if formulas else "no formula"
        raise EALError(
            f"a function term has {found}, so the update function is unknown.",
            "give it exactly one",
        )
    tokens: list[Token] = []
    waiting: list[_Step] = [formulas[0]]
    while waiting:
        step = waiting.pop()
        if isinstance(step, tuple):
            tokens += step
        else:
            waiting += reversed(_steps(step, levels, thresholds))
    return tuple(tokens)


def _steps(node: Element, levels: Levels, thresholds: Mapping[str, int]) -> list[_Step]:
    """One element of a formula, in postfix order."""
    if node.tag in ("true", "false"):
        return [TRUE if node.tag == "true" else FALSE]
    if node.tag == "cn":
        return [TRUE if whole_number(node.text, "A number") else FALSE]
    if node.tag == "ci":
        return [levels.compare(_text(node), None, 1)]
    if node.tag == "semantics" and len(node):
        return [node[0]]
    if node.tag == "apply" and len(node):
        tag, operands = node[0].tag, node[1:]
    else:
        tag, operands = node.tag, []
    if tag in _JOINERS:
        return _joined_steps(_JOINERS[tag], operands)
    if tag == "not" and len(operands) == 1:
        return [operands[0], (Op.NOT,)]
    if tag == "implies" and len(operands) == 2:
        return [operands[0], (Op.NOT,), operands[1], (Op.OR,)]
    if tag in _RELATIONS and len(operands) == 2:
        return _relation_steps(tag, operands, levels, thresholds)
    if tag == "piecewise" and _is_if_else(node):
        (then, condition), (otherwise,) = node
        if (then.tag, otherwise.tag) == ("true", "false"):
            return [condition]
        if (then.tag, otherwise.tag) == ("false", "true"):
            return [condition, (Op.NOT,)]
    if tag == "csymbol":
        raise EALError(_DELAY)
    used = f" with {counted(len(operands), 'operand')}" if operands else ""
    raise EALError(
        f"<{tag}>{used} is an unknown update function. A rule may join "
        "comparisons of levels with and, or, xor, not and implies."
    )


def _joined_steps(operator: Op, operands: list[Element]) -> list[_Step]:
    if not operands:
        return [join(operator, [])]
    steps: list[_Step] = [operands[0]]
    for operand in operands[1:]:
        steps += [operand, (operator,)]
    return steps


def _relation_steps(
    tag: str, operands: list[Element], levels: Levels, thresholds: Mapping[str, int]
) -> list[_Step]:
    """A relation may count conditions, compare two conditions, or compare levels."""
    left, right = operands
    conditions = _summed_conditions(left) if tag == "geq" else None
    if conditions:
        needed = whole_number(right.text, "A count")
        if needed == 0:
            return [TRUE]
        return [*conditions, (AtLeast(needed, len(conditions)),)]
    # AEON writes "if and only if" as the equality of two conditions.
    if _is_condition(left) and _is_condition(right):
        if tag == "eq":
            return [left, right, (Op.XOR, Op.NOT)]
        if tag == "neq":
            return [left, right, (Op.XOR,)]
    return [_compare(_RELATIONS[tag], operands, levels, thresholds)]


def _is_if_else(node: Element) -> bool:
    """Whether an element holds one value with its condition, and one value for otherwise."""
    return [(part.tag, len(part)) for part in node] == [("piece", 2), ("otherwise", 1)]


def _is_condition(node: Element) -> bool:
    if node.tag == "apply" and len(node):
        return node[0].tag in (*_JOINERS, *_RELATIONS, "not", "implies")
    return node.tag in ("true", "false")


def _summed_conditions(node: Element) -> list[Element] | None:
    """The conditions in a sum of ``1 if condition else 0``, or None for any other element."""
    if node.tag != "apply" or not len(node) or node[0].tag != "plus":
        return None
    conditions = []
    for term in node[1:]:
        if term.tag != "piecewise" or not _is_if_else(term):
            return None
        (then, condition), (otherwise,) = term
        if _text(then) != "1" or _text(otherwise) != "0":
            return None
        conditions.append(condition)
    return conditions


def _compare(
    relation: str, operands: list[Element], levels: Levels, thresholds: Mapping[str, int]
) -> Expression:
    left, right = (_value(operand, levels, thresholds) for operand in operands)
    if isinstance(left, int):
        left, right = right, left
        relation = _MIRRORED.get(relation, relation)
    if isinstance(left, int):
        raise EALError("a comparison has no species in it.")
    if isinstance(right, int):
        return levels.compare(left, relation, right)
    # Two species are compared by going through the levels of the second.
    cases = [
        join(Op.AND, [levels.within(right, level, level), levels.compare(left, relation, level)])
        for level in range(len(levels.genes.get(right, ())) + 1)
    ]
    return join(Op.OR, cases)


def _value(node: Element, levels: Levels, thresholds: Mapping[str, int]) -> str | int:
    """One side of a comparison: a species' id, or a level."""
    if node.tag == "ci":
        name = _text(node)
        return name if name in levels.genes else thresholds.get(name, name)
    if node.tag == "cn" and not len(node):
        return whole_number(node.text, "A level")
    if node.tag in ("true", "false"):
        return int(node.tag == "true")
    if next(node.iter("csymbol"), None) is not None:
        raise EALError(_DELAY)
    raise EALError(
        "only a species and a level can be compared, not sums or weights.",
        "write the condition with and, or and not",
    )


def _text(node: Element) -> str:
    return (node.text or "").strip()
