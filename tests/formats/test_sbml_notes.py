"""An SBML model that is saved as SBML keeps what its authors wrote, as libsbml reads it."""

import pickle
from pathlib import Path

import libsbml
import pytest

import eal_widgets as eal
from eal_widgets.network import with_settings_of
from tests.formats.helpers import read

ANNOTATED = (Path(__file__).parent / "typed" / "annotated.sbml").read_text(encoding="utf-8")
RDF = (
    ' xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"'
    ' xmlns:bqbiol="http://biomodels.net/biology-qualifiers/"'
)
UNIPROT = "urn:miriam:uniprot:P04637"


def notes(text):
    return f'<notes><p xmlns="http://www.w3.org/1999/xhtml">{text}</p></notes>'


def with_notes_everywhere():
    """Its prefixes are declared at the top, far from the annotation that uses them."""
    text = ANNOTATED.replace(RDF, "").replace("<sbml", f"<sbml{RDF}")
    other_tool = '<annotation><lab:id xmlns:lab="urn:lab" value="a > b"/></annotation>'
    for old, new in [
        ("<model ", f"{notes('File')}<model "),
        ('<model id="m">', f'<model id="m" name="Loop">{notes("Model κ &amp; λ")}{other_tool}'),
        ('constant="true"/>', f'constant="true" name="Nucleus">{notes("Place")}</compartment>'),
        ('"t_P53">', f'"t_P53" sboTerm="SBO:0000169">{notes("Transition")}'),
        ('"none"/>', f'"none">{notes("Input")}</qual:input>'),
        ('"assignmentLevel"/>', f'"assignmentLevel">{notes("Output")}</qual:output>'),
        ('resultLevel="0"/>', f'resultLevel="0">{notes("Default")}</qual:defaultTerm>'),
        ('resultLevel="1">', f'resultLevel="1">{notes("Term")}'),
    ]:
        text = text.replace(old, new, 1)
    return text


def valid_document(text):
    document = libsbml.readSBMLFromString(text)
    document.checkConsistency()
    faults = [document.getError(i) for i in range(document.getNumErrors())]
    assert [fault.getMessage() for fault in faults if not fault.isWarning()] == []
    return document


def said(text):
    """The notes of each kind of part, and the identifiers of P53."""
    document = valid_document(text)
    qual = document.getModel().getPlugin("qual")
    # libsbml does not list a default term that stands alone.
    parts = [document, *document.getListOfAllElements(), qual.getTransition(0).getDefaultTerm()]
    found = {
        part.getElementName(): part.getNotes().getChild(0).getChild(0).getCharacters()
        for part in parts
        if part.isSetNotes()
    }
    species = qual.getQualitativeSpecies(0)
    return found, species.getCVTerm(0).getResourceURI(0)


def test_every_part_keeps_its_notes_and_annotations():
    source = with_notes_everywhere()
    saved = eal.to_text(read(source)[0], "sbml")
    assert said(saved) == said(source)
    assert (len(said(saved)[0]), said(saved)[1]) == (9, UNIPROT)
    for kept in ['value="a > b"', 'name="Nucleus"', 'sboTerm="SBO:0000169"', 'name="Loop"']:
        assert saved.count(kept) == 1


def test_saving_again_changes_nothing():
    saved = eal.to_text(read(with_notes_everywhere())[0].fix({"Mdm2": 0}), "sbml")
    assert eal.to_text(read(saved)[0], "sbml") == saved


@pytest.mark.parametrize(
    ("edit", "lost"),
    [
        (lambda net: net.fix({"Mdm2": 1}), set()),
        (lambda net: net.fix({"P53": 0}), {"input", "functionTerm"}),
        (lambda net: net.with_rules({"P53": "!Mdm2 | Damage"}), set()),
        (lambda net: net.with_rules({"P53": "Damage"}), {"input"}),
        (lambda net: with_settings_of(eal.Network({"P53": "!P53"}), net), {"input"}),
        (lambda net: pickle.loads(pickle.dumps(net)), set()),
        (lambda net: eal.study(net, update="asynchronous"), set()),
    ],
)
def test_an_edit_loses_only_the_notes_of_what_is_gone(edit, lost):
    source = with_notes_everywhere()
    before, _ = said(source)
    after = said(eal.to_text(edit(read(source)[0]), "sbml"))
    assert after == ({kind: text for kind, text in before.items() if kind not in lost}, UNIPROT)


def test_a_multi_level_species_has_its_annotation_once():
    network, _ = read(ANNOTATED.replace('maxLevel="1"', 'maxLevel="2"', 1))
    saved = eal.to_text(network, "sbml")
    assert (said(saved)[1], saved.count(UNIPROT)) == (UNIPROT, 1)


def test_another_model_in_its_place_gets_none_of_its_notes():
    other = with_settings_of(eal.Network({"A": "!A"}), read(with_notes_everywhere())[0])
    assert "<notes>" not in eal.to_text(other, "sbml")


def test_text_that_looks_like_the_writers_marks_stays_text():
    odd = 'qual:name="P53" metaid="remark_0" <!-- <ci> P53 </ci> -->'
    network, _ = read(ANNOTATED.replace("Stabilised by damage.", odd))
    edited = network.with_rules({'x metaid="remark_0"': "P53"})
    saved = eal.to_text(edited, "sbml")
    assert odd in saved
    assert read(saved)[0] == edited
