"""A network keeps the comments of its rules, and a saved bnet file has them in their places."""

import pytest

import eal_widgets as eal

TYPED = """\
# The switch, after Gardner
A = !B  # seen in 2019
B = !A &
    !C  // two lines

/* Reporters
   come last */
C = A
# To do: D
"""
SAVED = """\
targets, factors
# The switch, after Gardner
A, !B
#^ seen in 2019
B, !A & !C
#^ two lines

# Reporters
# come last
C, A
# To do: D
"""


def test_comments_are_saved_in_their_places_and_need_no_later_format():
    saved = eal.to_text(eal.parse(TYPED))
    assert saved == f"#@ eal-widgets format 1\n{SAVED}"
    assert eal.to_text(eal.parse(saved)) == saved


def test_comments_change_no_result_and_outlast_a_mutation_and_an_edit():
    net = eal.parse(TYPED)
    assert net == eal.Network({"A": "!B", "B": "!A & !C", "C": "A"})
    mutant = eal.parse(eal.to_text(net.fix({"A": 0}).with_rules({"C": "B"})))
    assert eal.to_text(mutant.wild_type().with_rules({"C": "A"})).endswith(SAVED)


@pytest.mark.parametrize(
    "words",
    [
        "@ name: 1",
        "^ up",
        "Node A { logic = B; }",
        "$A: !B",
        "A -> B",
        ".v 2",
        "A.istate = 1;",
        "max_time = 5;",
        "<sbml>",
        "| a | b |",
        'an open " and ` and /* and (',
        "C, 1\tD, 1",
        "ends with \\",
    ],
)
def test_no_comment_is_read_back_as_anything_else(words):
    net = eal.parse(f"// {words}\nA = !B // {words} !!\nB = !A\n")
    saved = eal.to_text(net)
    assert saved.count(words[:3]) >= 2
    again = eal.parse(saved)
    assert (again, eal.to_text(again)) == (net, saved)
