"""Writing SBML-qual, with the rest of the model in an annotation.

libsbml writes the frame of the document. Formulas, names, notes and annotations are put into its
text afterwards: it would crash on a deep formula, and it leaves "&amp;" in a name unescaped.
"""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from eal_widgets.formats._assemble import check_saved_size, unused_name
from eal_widgets.formats._portable import plain_name, portable_rules, warn_of_sbml_names
from eal_widgets.formats._sbml._reader import OWN_NAME
from eal_widgets.formats._sbml._remarks import ANNOTATION_TAG, RemarkWriter
from eal_widgets.formats._stored import settings_as_json, version_for
from eal_widgets.formats._xml import quoted_attribute
from eal_widgets.network import (
    FALSE,
    TRUE,
    AtLeast,
    Expression,
    Network,
    Op,
    Remark,
    flatten,
    format_expression,
    logic_of,
    names_in,
    operand_count,
    regulator_signs,
    rename,
    settings_of,
)

_NAMESPACE = "urn:eal-widgets:model"
# The least that one mention of a gene takes in MathML.
_BYTES_PER_NAME = 56
_PLACEHOLDER = re.compile(r"<ci> (\w+) </ci>")

_TAGS = {Op.AND: "and", Op.OR: "or", Op.XOR: "xor"}
_SIGNS = {1: "POSITIVE", -1: "NEGATIVE", 0: "DUAL", None: "UNKNOWN"}


class _Formula(NamedTuple):
    """A part of a formula. A chain such as A & B & C stays open, to become one ``<apply>``."""

    text: Any  # nested lists of strings, flattened once at the end
    open_operator: Op | None = None  # the operator that is still to wrap the text


def write_sbml(network: Network) -> str:
    warn_of_sbml_names(network)
    rules = portable_rules(network)
    mentions = sum(isinstance(token, str) for rule in rules.values() for token in rule)
    check_saved_size(_BYTES_PER_NAME * mentions)
    taken: set[str] = set()
    ids = {gene: unused_name(plain_name(gene), taken) for gene in network.genes}
    genes = {key: gene for gene, key in ids.items()}
    rules_by_id = {
        ids[gene]: rename(rule, ids)
        for gene, rule in rules.items()
        if gene in logic_of(network).rules or gene in network.fixed
    }

    remarks = RemarkWriter(settings_of(network).remarks, network.genes)
    text = _write_frame(network, ids, rules_by_id, taken, remarks, _annotation(network, rules, ids))
    text = _PLACEHOLDER.sub(lambda match: _write_math(rules_by_id[match[1]]), text)
    text = re.sub(
        r'qual:name="(\w+)"', lambda match: f"qual:name={quoted_attribute(genes[match[1]])}", text
    )
    return remarks.fill(text)


def _write_frame(
    network: Network,
    ids: dict[str, str],
    rules_by_id: dict[str, Expression],
    taken: set[str],
    remarks: RemarkWriter,
    annotation: str,
) -> str:
    """The document, with a species' id in place of its name and of its formula."""
    import libsbml

    document = libsbml.SBMLDocument(libsbml.QualPkgNamespaces(3, 1, 1))
    document.setPackageRequired("qual", True)
    remarks.mark(document, remarks.at("file"))
    model = document.createModel()
    about = remarks.at("model")
    model.setId(unused_name(plain_name(about.id or "model"), taken))
    annotations = (annotation, *about.annotations)
    remarks.mark(model, about._replace(name=network.name, annotations=annotations))
    compartments = _add_compartments(model, network.genes, remarks, taken)
    genes = {key: gene for gene, key in ids.items()}
    qual = model.getPlugin("qual")
    for gene, key in ids.items():
        is_input = key not in rules_by_id
        species = qual.createQualitativeSpecies()
        species.setId(key)
        species.setName(key)
        remarks.mark(species, remarks.at("species", gene))
        species.setCompartment(compartments[gene])
        species.setMaxLevel(1)
        species.setConstant(is_input)
        # BoolNet would hold an input at its initial level, so only the annotation has that.
        if is_input:
            continue
        if network.initial_values.get(gene) in (0, 1):
            species.setInitialLevel(network.initial_values[gene])
        transition = qual.createTransition()
        transition.setId(unused_name(f"tr_{key}", taken))
        _fill_transition(transition, key, rules_by_id[key])
        _mark_transition(transition, gene, genes, remarks)
    return str(libsbml.writeSBMLToString(document))


def _add_compartments(
    model: Any, genes: Sequence[str], remarks: RemarkWriter, taken: set[str]
) -> dict[str, str]:
    """Give the id of each gene's compartment: the one that it was read with, or else the cell."""
    ids: dict[Remark, str] = {}
    for remark in dict.fromkeys(remarks.at("compartment", gene) for gene in genes):
        ids[remark] = unused_name(plain_name(remark.id or "cell"), taken)
        compartment = model.createCompartment()
        compartment.setId(ids[remark])
        compartment.setConstant(True)
        remarks.mark(compartment, remark)
    return {gene: ids[remarks.at("compartment", gene)] for gene in genes}


def _mark_transition(
    transition: Any, gene: str, genes: dict[str, str], remarks: RemarkWriter
) -> None:
    """``genes`` gives the gene of each species' id."""
    remarks.mark(transition, remarks.at("transition", gene))
    for source in transition.getListOfInputs():
        remarks.mark(source, remarks.at("input", gene, genes[source.getQualitativeSpecies()]))
    remarks.mark(transition.getOutput(0), remarks.at("output", gene))
    remarks.mark(transition.getDefaultTerm(), remarks.at("defaultTerm", gene))
    for term in transition.getListOfFunctionTerms():
        remarks.mark(term, remarks.at("functionTerm", gene))


def _fill_transition(transition: Any, key: str, rule: Expression) -> None:
    import libsbml

    signs = regulator_signs(rule)
    for regulator in names_in(rule):
        source = transition.createInput()
        source.setQualitativeSpecies(regulator)
        source.setTransitionEffect(libsbml.INPUT_TRANSITION_EFFECT_NONE)
        source.setSign(getattr(libsbml, f"INPUT_SIGN_{_SIGNS[signs.get(regulator)]}"))
    output = transition.createOutput()
    output.setQualitativeSpecies(key)
    output.setTransitionEffect(libsbml.OUTPUT_TRANSITION_EFFECT_ASSIGNMENT_LEVEL)
    transition.createDefaultTerm().setResultLevel(int(rule == TRUE))
    if rule not in (FALSE, TRUE):
        term = transition.createFunctionTerm()
        term.setResultLevel(1)
        placeholder = libsbml.ASTNode(libsbml.AST_NAME)
        placeholder.setName(key)
        term.setMath(placeholder)


def _annotation(network: Network, saved: dict[str, Expression], ids: dict[str, str]) -> str:
    """What SBML has no place for. It uses ids, so it outlives a change of name in another tool."""

    def text(expression: Expression) -> str:
        return quoted_attribute(format_expression(rename(expression, ids)))

    def spell(gene: str) -> str:
        return ids.get(gene, f"{OWN_NAME}{gene}")

    logic = logic_of(network)
    settings = settings_as_json(network, spell)
    version = version_for(network)
    citation = f" citation={quoted_attribute(network.citation)}" if network.citation else ""
    lines = [f'<{ANNOTATION_TAG} xmlns="{_NAMESPACE}" format="{version}"{citation}>']
    for gene in logic.fixed:
        own_rule = f" ownRule={text(logic.rules[gene])}" if gene in logic.rules else ""
        lines.append(f'  <fixed species="{ids[gene]}"{own_rule}/>')
    for gene, rule in logic.rules.items():
        if gene not in logic.fixed and rule != saved[gene]:
            lines.append(f'  <asTyped species="{ids[gene]}" rule={text(rule)}/>')
    for name, marker in logic.phenotypes.items():
        lines.append(f"  <phenotype name={quoted_attribute(name)} marker={text(marker)}/>")
    for name, value in settings:
        lines.append(f'  <setting name="{name}" value={quoted_attribute(value)}/>')
    lines.append(f"</{ANNOTATION_TAG}>")
    return "\n      ".join(lines)


def _write_math(expression: Expression) -> str:
    """A rule as MathML."""
    stack: list[_Formula] = []
    for token in expression:
        operands = [stack.pop() for _ in range(operand_count(token))]
        operands.reverse()
        if isinstance(token, str):
            formula = _Formula(_apply("eq", f"<ci>{token}</ci>", _number(1)))
        elif isinstance(token, AtLeast):
            formula = _Formula(_write_count(token.needed, [_closed(part) for part in operands]))
        elif token in _TAGS:
            parts = [
                part.text if part.open_operator is token else _closed(part) for part in operands
            ]
            formula = _Formula(parts, open_operator=token)
        elif token is Op.NOT:
            formula = _Formula(_apply("not", _closed(operands[0])))
        else:
            formula = _Formula("<true/>" if token is Op.TRUE else "<false/>")
        stack.append(formula)
    return flatten(_closed(stack.pop()))


def _write_count(needed: int, operands: list[Any]) -> Any:
    """At least ``needed`` of the operands, as a sum of ``1 if operand else 0``."""
    start = f"<piecewise><piece>{_number(1)}"
    end = f"</piece><otherwise>{_number(0)}</otherwise></piecewise>"
    ones = [[start, operand, end] for operand in operands]
    return _apply("geq", _apply("plus", *ones), _number(needed))


def _closed(formula: _Formula) -> Any:
    if formula.open_operator is None:
        return formula.text
    return _apply(_TAGS[formula.open_operator], formula.text)


def _apply(tag: str, *operands: Any) -> list[Any]:
    return [f"<apply><{tag}/>", list(operands), "</apply>"]


def _number(value: int) -> str:
    return f'<cn type="integer">{value}</cn>'
