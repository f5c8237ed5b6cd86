"""The notes and annotations of an SBML file, kept as its authors wrote them until it is saved."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any
from xml.etree.ElementTree import Element

from eal_widgets.formats._xml import as_written, quoted_attribute
from eal_widgets.network import Remark, Remarks

# The element of a model's annotation that holds what SBML has no place for.
ANNOTATION_TAG = "ealWidgets"

# libsbml writes an element's metaid first, after any namespaces.
_MARKED = re.compile(
    r'(?P<indent> *+)<(?P<tag>(?P<prefix>\w+:)?\w+)(?P<namespaces>(?: xmlns[\w:]*+="[^"]*+")*+)'
    r' metaid="remark_(?P<number>\d+)"(?P<attributes>[^>]*?)(?P<empty>/?)>'
)


def read_remarks(root: Element, model: Element, genes: Mapping[str, Sequence[str]]) -> Remarks:
    """``genes`` gives the genes of each species' id. A multi-level species has several."""
    remarks: dict[tuple[str, ...], Remark] = {("file",): _remark(root), ("model",): _remark(model)}
    compartments = {
        element.get("id"): _remark(element)
        for element in model.iterfind("listOfCompartments/compartment")
    }
    for species in model.iterfind("listOfQualitativeSpecies/qualitativeSpecies"):
        # The gene's name is the network's to write.
        remark = _remark(species)._replace(name="")
        for gene in genes[species.get("id", "")]:
            remarks["species", gene] = remark
            if species.get("compartment") in compartments:
                remarks["compartment", gene] = compartments[species.get("compartment")]
    for transition in model.iterfind("listOfTransitions/transition"):
        for place, remark in _remarks_in(transition, genes):
            if remark.says_something:
                remarks.setdefault(place, remark)
    return remarks


def _remarks_in(
    transition: Element, genes: Mapping[str, Sequence[str]]
) -> Iterator[tuple[tuple[str, ...], Remark]]:
    inputs = []
    for element in transition.iterfind("listOfInputs/input"):
        remark = _remark(element)
        if remark.says_something:
            regulators = genes.get(element.get("qualitativeSpecies", ""), ())
            inputs += [(regulator, remark) for regulator in regulators]
    terms = transition.findall("listOfFunctionTerms/*")
    for output in transition.iterfind("listOfOutputs/output"):
        for level, gene in enumerate(genes[output.get("qualitativeSpecies", "")], 1):
            yield ("transition", gene), _remark(transition)
            yield ("output", gene), _remark(output)
            for regulator, remark in inputs:
                yield ("input", gene, regulator), remark
            for term in terms:
                if term.tag == "defaultTerm" or term.get("resultLevel") == str(level):
                    yield (term.tag, gene), _remark(term)


def _remark(element: Element) -> Remark:
    notes = element.find("notes")
    annotations = [part for part in element.iterfind("annotation/*") if part.tag != ANNOTATION_TAG]
    return Remark(
        id=element.get("id", ""),
        name=element.get("name", ""),
        metaid=element.get("metaid", ""),
        sbo_term=element.get("sboTerm", ""),
        notes="" if notes is None else as_written(notes),
        annotations=tuple(map(as_written, annotations)),
    )


class RemarkWriter:
    """Marks libsbml's objects, and later puts each remark into the text at its mark.

    libsbml would write the annotations anew, and leave out any notes that it finds fault with.
    """

    def __init__(self, remarks: Remarks, genes: Sequence[str]) -> None:
        # If every gene has been replaced, this is no longer the model that the notes describe.
        is_same_model = any(("species", gene) in remarks for gene in genes)
        self._remarks = remarks if is_same_model else {}
        self._marked: list[Remark] = []
        self._with_metaid: set[Remark] = set()

    def at(self, *place: str) -> Remark:
        return self._remarks.get(place, Remark())

    def mark(self, part: Any, remark: Remark) -> None:
        """A metaid must be unique, so a remark that has one goes on the first part that asks."""
        if not remark.says_something or remark in self._with_metaid:
            return
        if remark.metaid:
            self._with_metaid.add(remark)
        part.setMetaId(f"remark_{len(self._marked)}")
        self._marked.append(remark)

    def fill(self, text: str) -> str:
        return _MARKED.sub(self._with_remark, text)

    def _with_remark(self, start: re.Match[str]) -> str:
        remark = self._marked[int(start["number"])]
        indent, tag = start["indent"], start["tag"]
        values = {
            f"{start['prefix'] or ''}name": remark.name,
            "metaid": remark.metaid,
            "sboTerm": remark.sbo_term,
        }
        added = "".join(f" {key}={quoted_attribute(text)}" for key, text in values.items() if text)
        lines = [f"{indent}<{tag}{start['namespaces']}{start['attributes']}{added}>"]
        if remark.notes:
            lines.append(f"{indent}  {remark.notes}")
        if remark.annotations:
            lines.append(f"{indent}  <annotation>")
            lines += [f"{indent}    {annotation}" for annotation in remark.annotations]
            lines.append(f"{indent}  </annotation>")
        if start["empty"]:
            lines.append(f"{indent}</{tag}>")
        return "\n".join(lines)
