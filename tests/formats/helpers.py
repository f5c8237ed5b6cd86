"""Small models in each format, and ways to read them with their warnings."""

import io
import os
import shutil
import subprocess
import warnings
import zipfile
from functools import cache

import pytest

import eal_widgets as eal
from tests.network.logic import same_dynamics

ODD_NAMES = pytest.mark.filterwarnings("ignore:The file opens here")
# The model that most fixtures spell in their own way.
TRIO = eal.Network({"A": "B & !C", "B": "A | C", "C": "!A"})


def read(text, **options):
    """The network, and its warnings as one string."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        network = eal.parse(text, **options)
    assert all(warning.category is eal.ModelWarning for warning in caught)
    return network, "\n".join(str(warning.message) for warning in caught)


def means(text, **rules):
    return same_dynamics(read(text)[0], eal.Network(rules))


def refusal(text, **options):
    with pytest.raises(eal.EALError) as caught:
        read(text, **options)
    return str(caught.value)


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def workbook(**sheets):
    import openpyxl

    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


def saved_ways(rows):
    yield from (rows.replace(",", separator) for separator in ",;\t")
    yield workbook(S=[row.split(",") for row in rows.split("\n")])


def apply(operator, *operands):
    """MathML, in which a bare word is a species and a number a level."""
    parts = [
        f"<cn>{x}</cn>" if isinstance(x, int) else x if x.startswith("<") else f"<ci> {x} </ci>"
        for x in operands
    ]
    return f"<apply><{operator}/>{''.join(parts)}</apply>"


def transition(target, terms, *, default=0, inputs="", effect="assignmentLevel"):
    written = "".join(
        f'<q:functionTerm q:resultLevel="{level}">'
        f'<math xmlns="http://www.w3.org/1998/Math/MathML">{math}</math></q:functionTerm>'
        for level, math in terms.items()
    )
    otherwise = "" if default is None else f'<q:defaultTerm q:resultLevel="{default}"/>'
    return (
        f"<q:transition><q:listOfInputs>{inputs}</q:listOfInputs><q:listOfOutputs>"
        f'<q:output q:qualitativeSpecies="{target}" q:transitionEffect="{effect}"/>'
        f"</q:listOfOutputs><q:listOfFunctionTerms>{otherwise}{written}</q:listOfFunctionTerms>"
        "</q:transition>"
    )


def sbml(species, *transitions):
    """``species`` gives the further attributes of each id."""
    listed = "".join(f'<q:qualitativeSpecies q:id="{k}" {more}/>' for k, more in species.items())
    return (
        '<?xml version="1.0"?>\n<sbml xmlns="http://www.sbml.org/sbml/level3/version1/core" '
        'xmlns:q="http://www.sbml.org/sbml/level3/version1/qual/version1" level="3" version="1">'
        f"<model><q:listOfQualitativeSpecies>{listed}</q:listOfQualitativeSpecies>"
        f"<q:listOfTransitions>{''.join(transitions)}</q:listOfTransitions></model></sbml>"
    )


def ginml(body, order=""):
    return (
        '<?xml version="1.0"?>\n<!DOCTYPE gxl SYSTEM "GINML_2_2.dtd">\n'
        f'<gxl><graph class="regulatory" id="default_name" nodeorder="{order}">{body}</graph></gxl>'
    )


TRIO_FILES = {
    "bnet": "targets, factors\nA, B & !C\nB, A | C\nC, !A\n",
    "booleannet": "A = B = Random\n1: A *= B and not C\n1: B* = A or C\n1: C*=not A\n",
    "csv": 'Gene,Rule,Note\nA,"all(B, !C)",x\nB,A | C,"y, z"\nC,!A,\n',
    "aeon": "B -> A\nC -| A\nA -> B\nC ->? B\nA -? C\n$A: B & !C\n$B: A | C\n$C: !A\n",
    "cnet": ".v 3\n.l 1 A\n.l 2 B\n.l 3 C\n.n 1 2 2 3\n10 1\n0- 0\n-1 0\n"
    ".n 2 2 1 3\n1- 1\n-1 1\n00 0\n.n 3 1 1\n0 1\n1 0\n.e\n",
    "bnd": "Node A { logic = B & !C; rate_up = @logic ? $u : 0; rate_down = @logic ? 0 : 1; }\n"
    "node B {\n logic = A || C; // either\n}\n/* last */ NODE C { logic = NOT A }\n",
    "neet": "## A, B, C\n# A (B, C)\n1 0\n# B (A C)\n1 0\n0 1\n1 1\n# C (A)\n0\n",
    "states": "A,B,C,A',B',C'\n0,0,0,0,0,1\n0,0,1,0,1,1\n0,1,0,1,0,1\n0,1,1,0,1,1\n"
    "1,0,0,0,1,0\n1,0,1,0,1,0\n1,1,0,1,1,0\n1,1,1,0,1,0\n",
    "sbml": sbml(
        dict.fromkeys("ABC", ""),
        transition("A", {1: apply("and", apply("eq", "B", 1), apply("eq", "C", 0))}),
        transition("B", {1: apply("or", apply("geq", "A", 1), apply("neq", "C", 0))}),
        transition("C", {0: apply("gt", "A", 0)}, default=1),
    ),
    "ginml": ginml(
        '<node id="A" maxvalue="1"><parameter idActiveInteractions=" B:A" val="1"/></node>'
        '<node id="B" maxvalue="1"><value val="1"><exp str="A"/><exp str="C"/></value></node>'
        '<node id="C" maxvalue="1" basevalue="1"/>'
        + "".join(
            f'<edge id="{a}:{b}" from="{a}" to="{b}"/>' for a, b in ["BA", "CA", "AB", "CB", "AC"]
        )
    ),
}


@cache
def _has_boolnet():
    if not shutil.which("Rscript"):
        return False
    return not subprocess.run(["Rscript", "-e", "library(BoolNet)"], capture_output=True).returncode


def run_boolnet(script, *arguments):
    if not _has_boolnet():
        stop = pytest.fail if os.environ.get("EAL_REQUIRE_TOOLS") else pytest.skip
        stop("R's BoolNet is not installed (Debian: r-cran-boolnet).")
    command = ["Rscript", "-e", f"library(BoolNet); {script}", *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout
