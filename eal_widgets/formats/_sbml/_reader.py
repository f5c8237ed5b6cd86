"""Reading SBML Level 3's qualitative models, whose rules are formulas in MathML."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from itertools import combinations
from xml.etree.ElementTree import Element

from eal_widgets._support.checks import check_name
from eal_widgets._support.errors import EALError, unknown_name, warn
from eal_widgets._support.limits import MAX_LEVELS_OF_A_GENE
from eal_widgets._support.words import listing
from eal_widgets.formats._assemble import distinct_names, warn_of_started_inputs
from eal_widgets.formats._levels import LevelRule, Levels
from eal_widgets.formats._sbml._math import Formulas, comparisons, drop_doubled_applies
from eal_widgets.formats._sbml._remarks import ANNOTATION_TAG, read_remarks
from eal_widgets.formats._sbml._witness import genes_on_where
from eal_widgets.formats._stored import Extras, check_version
from eal_widgets.formats._xml import inside, is_true, whole_number
from eal_widgets.network import (
    Expression,
    Network,
    Op,
    join,
    names_in,
    negate,
    parse_expression,
    rename,
    settings_of,
    with_settings,
)

# A multi-level gene has no species, so our annotation gives its own name after this. No id has it.
OWN_NAME = "levels of "

_SPECIES = "listOfQualitativeSpecies/qualitativeSpecies"
_INPUTS = "listOfInputs/input"
_OUTPUTS = "listOfOutputs/output"
_TERMS = "listOfFunctionTerms/functionTerm"
_DEFAULT = "listOfFunctionTerms/defaultTerm"
_LISTS = ("QualitativeSpecies", "Transitions", "Inputs", "Outputs", "FunctionTerms")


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
    drop_doubled_applies(model)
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
        # A formula can name only a species of the list, so none is there by a slip of the finger.
        inputs={genes[0] for genes in levels.genes.values()},
        initial_values=_initial_values(species, constants, levels),
    )
    if stored is not None:
        _read_extras(stored, extras, {key: genes[0] for key, genes in levels.genes.items()})
    network = extras.build(levels.boolean_rules(rules))
    remarks = read_remarks(root, model, levels.genes)
    return with_settings(network, replace(settings_of(network), remarks=remarks))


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
    values = levels.initial_values(_stated(species.values(), "initialLevel"))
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


def _named_levels(transition: Element) -> dict[str, int]:
    """The level for which the id of each input and output stands in a formula."""
    thresholds = _stated(transition.iterfind(_INPUTS), "thresholdLevel")
    return thresholds | _stated(transition.iterfind(_OUTPUTS), "outputLevel")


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
        named = {
            key: level for key, level in _named_levels(transition).items() if key not in species
        }
        terms = transition.findall(_TERMS) + transition.findall(_DEFAULT)
        for key in _outputs(transition):
            for term in terms:
                use(key, _level(term))
        for one in inputs:
            use(one.get("qualitativeSpecies", ""), _level(one, "thresholdLevel"))
        for key, relation, level in comparisons(transition, named):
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
    formulas = Formulas(levels)
    unwired = []
    conflicts = []
    gaps = []
    for transition in transitions:
        for key in _outputs(transition):
            if key not in names:
                raise unknown_name("species", key, names)
            with inside(f"the transition of {names[key]!r}"):
                rule = _rule(transition, formulas)
            if transition.find(_INPUTS) is not None and transition.find(_TERMS) is None:
                unwired.append(names[key])
            if rule and rules.setdefault(key, rule) != rule:
                raise EALError(f"{names[key]!r} has two different rules. Join their transitions.")
            if rule:
                conflict = _conflict_in(rule)
                if conflict:
                    conflicts.append(f"{names[key]} gets {conflict}")
            if rule and transition.find(_DEFAULT) is None and _has_a_gap(rule):
                gaps.append(names[key])
    if conflicts:
        warn(
            f"Function terms conflict, which SBML does not allow: {listing(conflicts, 3)}. "
            "The highest level was taken.",
            "change the terms so that only one level applies in each state",
        )
    if gaps:
        warn(
            f"The transitions of {listing(gaps)} have no default term, so level 0 was taken "
            "where no term applies.",
            "add a default term",
        )
    if unwired:
        warn(
            f"The transitions of {listing(unwired)} list regulators but have only a default "
            "level, so each was read as a constant.",
            "if it is not one, give it a rule and export the model again",
        )
    return rules


def _conflict_in(rule: LevelRule) -> str:
    """Words for two levels whose terms hold in one state, or an empty string if none do."""
    by_level = defaultdict(list)
    for level, condition in rule.terms:
        by_level[level].append(condition)
    # A level past the limit is refused later, and there could be very many pairs of those.
    levels = sorted(level for level in by_level if level <= MAX_LEVELS_OF_A_GENE)
    for low, high in combinations(levels, 2):
        both = join(Op.AND, [join(Op.OR, by_level[level]) for level in (low, high)])
        on = genes_on_where(both)
        if on is not None:
            state = f"only {' and '.join(on)} on" if on else "no regulator on"
            return f"levels {low} and {high} (with {state})"
    return ""


def _has_a_gap(rule: LevelRule) -> bool:
    """Whether there is a state in which no term holds."""
    any_term = join(Op.OR, [condition for _, condition in rule.terms])
    return genes_on_where(negate(any_term)) is not None


def _rule(transition: Element, formulas: Formulas) -> LevelRule | None:
    effects = {part.get("transitionEffect") for part in transition.iter()}
    if "consumption" in effects or "production" in effects:
        raise EALError(
            "it consumes or produces levels, as in a Petri net. Only logical models, whose "
            "transitions assign a level, can be read."
        )
    inputs = transition.findall(_INPUTS)
    default = transition.find(_DEFAULT)
    named = _named_levels(transition)
    terms = [(_level(term), formulas.read(term, named)) for term in transition.iterfind(_TERMS)]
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
