"""What only looks like a model is refused with its cause, and the models that resemble it open."""

import pytest

import eal_widgets as eal
from tests.formats.helpers import ODD_NAMES, means, read, refusal, saved_ways


@pytest.mark.parametrize(
    "rows",
    [
        "Sample,Condition\nS1,control\nS2,treated\nS3,treated",
        "ID,Condition\nS1,KO+LPS\nS2,WT+LPS\nS3,WT",
        "Sample,Condition,Batch\nS1,control,b1\nS2,treated,b2\nS3,treated,b1",
        "Gene,Expression\nTP53,5.2\nMYC,0.3\nEGFR,1.1",
        "Gene,Expression\nTP53,high\nMYC,low",
        "Gene,Expression\nTP53,1\nMYC,0\nEGFR,1",
        "Gene,Significant\nTP53,TRUE\nMYC,FALSE\nEGFR,TRUE",
        "gene,log2FC\nTP53,-1.5\nMYC,2",
        "Gene,Function\nTP53,apoptosis\nMYC,growth\nEGFR,signalling",
        "Gene,Description\nTP53,tumour suppressor\nMYC,growth and division\nEGFR,a receptor",
        "Symbol,Ensembl\nTP53,ENSG00000141510\nMYC,ENSG00000136997",
        "ENSG00000141510,TP53\nENSG00000136997,MYC\nENSG00000146648,EGFR",
        "Symbol,Synonyms\nTP53,P53|LFS1\nMYC,MRTL|MYCC\nEGFR,ERBB1",
        "old,new\nTP53,TP53\nERBB1,EGFR\nMYC,MYC",
        "mouse,human\nTrp53,TP53\nMyc,MYC\nEgfr,EGFR",
        "gene,cluster\nCD3E,T\nCD8A,T\nMS4A1,B",
        "Pathway,Gene\nWnt,AXIN1\nWnt,APC\nNotch,HES1",
        "A,0\nB,1\nC,0",
        "\n".join(["S0,H&E", *(f"S{i},DAPI" for i in range(1, 30))]),
        "\n".join(["G0,G1", *(f"G{i},H{i}" for i in range(1, 30))]),
    ],
)
def test_a_table_of_data_is_no_model(rows):
    for data in saved_ways(rows):
        assert "not a model" in refusal(data)


@pytest.mark.parametrize(
    ("rows", "genes"),
    [
        ("A,B\nB,C\nC,A", 3),
        ("A,S\nB,T", 4),
        ("A,A\nB,B\nC,C", 3),
        ("S,1\nA,S\nB,A", 3),
        ("A,S & T\nB,S\nC,!T", 5),
        ("A,S and T\nB,S or T\nC,T", 5),
        ("A,B+C\nB,S\nC,S", 4),
        ("Ara+,S\nB,Ara+\nC,S", 4),
        ("cyclin B,S\nB2,(cyclin B | S)\nC,S", 4),
        ("A:1,S\nA:2,T\nB,A:2", 5),
        ("Node,Function\nA,S\nB,S", 3),
        ("A,A | S\nB,S | T\nC,T", 5),
        ("Gene,Rule\nA,S\nB,T\nC,U", 6),
        ("targets,functions\nA,0\nB,1\nC,0", 3),
        ("Gene,Expression\nA,B\nB,A", 2),
    ],
)
def test_small_models_that_resemble_data_open(rows, genes):
    for data in saved_ways(rows):
        assert len(read(data)[0].genes) == genes


@pytest.mark.parametrize(("text", "genes"), [("A, 0\nB, 1\nC, 0", 3), ("A, X\nB, Y\nC, Z", 6)])
def test_typed_rules_open_though_they_link_no_genes(text, genes):
    assert len(read(text)[0].genes) == genes


@pytest.mark.parametrize(
    "text",
    [
        "A,B\nA,C\nB,C",
        "# Generated with CaSQ\nWnt POSITIVE Ca^_2+_ion\nCa^_2+_ion NEGATIVE Axin",
        "Wnt POSITIVE Dvl\nDvl NEGATIVE Axin\nAxin POSITIVE 1,2-DAG",
        "A 1 B\nB -1 C",
        "A pp B C D\nB pd C\nC pp A\nLonely",
        "A controls-expression-of B",
        "Wnt\tPOSITIVE\tDvl\nDvl\tNEGATIVE\tAxin",
        "A\tpp\tB\nB\tpp\tC",
        "A\t1\tB\nB\t-1\tC",
    ],
)
def test_an_edge_list_is_named_as_one(text):
    assert "list of interactions" in refusal(text)


@pytest.mark.parametrize(
    "header",
    [
        "Node,Activating function,Repressing function",
        "Gene,Inhibition rule,Activation rule",
        "Gene,Activation,Inhibition",
        "Gene,ON condition,OFF condition",
        "Target,Activation logic,Inactivation logic",
        "Gene,Repression rule,Notes",
        "Gen,Regla de activación,Regla de inhibición",
    ],
)
def test_rules_split_into_activation_and_inhibition_are_never_halved(header):
    for data in saved_ways(f"{header}\nP,Q | S,R\nQ,P,R\nR,R,"):
        assert "win over activation" in refusal(data)


def test_an_empty_column_of_inhibition_is_harmless():
    assert means("Gene,Activation rule,Inhibition rule\nA,!B,\nB,!A,-", A="!B", B="!A")


@pytest.mark.parametrize(
    ("text", "rewritten"),
    [
        ("Dvl & !Axin -> Cat\nCat -> Axin", "Cat = Dvl & !Axin"),
        ("Cat -> Axin\nDvl & !Axin -> Cat", "Cat = Dvl & !Axin"),
        ("Cat → Axin\nDvl AND NOT Axin → Cat", "Cat = Dvl AND NOT Axin"),
        ("Shh^Smo=Gli\nGli=Ptc", "Gli = Shh^Smo"),
        ("!A => B", "B = !A"),
        ("(A | B) & C --> D;", "D = (A | B) & C"),
        ("B & !C, A\nA, B", "A = B & !C"),
        ("B or C\tA\nA\tB", "A = B or C"),
        ("A*B = C\nC = A", "C = A & !B"),
    ],
)
def test_a_gene_on_the_right_is_named_with_the_remedy(text, rewritten):
    refused = refusal(text)
    assert "gene must come first" in refused
    assert rewritten in refused


@pytest.mark.parametrize("text", ["A, B & & C", "A = B & C => \nB = A", "A -> B\n$B: A\nA B"])
def test_other_faults_are_not_blamed_on_the_order(text):
    assert "come first" not in refusal(text)


@ODD_NAMES
@pytest.mark.parametrize(
    "ion",
    ["Ca^_2+_ion", "H^_+_ion", "Cl^_-_ion", "Ca^2+", "Na^+", "CaM/Ca^_2+_complex", "p53^_mut"],
)
@pytest.mark.parametrize("form", ["targets, factors\n{}, {}\n{}, {}", "{} = {}\n{} = {}"])
def test_a_superscript_belongs_to_its_name(ion, form):
    network, warned = read(form.format(ion, "!PLC", "PLC", f"(!{ion}|PLC)"))
    assert (network, warned) == (eal.Network({ion: "!PLC", "PLC": f"!`{ion}` | PLC"}), "")
    assert read(eal.to_text(network))[0] == network


def test_a_charged_input_needs_no_rule_and_xor_stays_xor():
    assert read("A, Ca^_2+_ion & !A")[0].genes == ("A", "Ca^_2+_ion")
    assert means("A = A^_B\n_B = A^1", A="A ^ _B", _B="!A")
