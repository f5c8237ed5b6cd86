"""Which reports open on the valleys, and what the others say instead."""

import json
import re

import pytest

import eal_widgets as eal

SWITCH = eal.Network({"A": "!B", "B": "!A"})


@pytest.fixture
def report(tmp_path):
    def make(**choices):
        eal.study(SWITCH, **choices).report(tmp_path / "report.html")
        page = (tmp_path / "report.html").read_text("utf-8")
        data = json.loads(re.search(r'application/json">(.*?)</script>', page)[1])
        section = re.search(r'<section id="valleys">.*?</section>', page, re.DOTALL)
        return data["slopes"], section and section[0]

    return make


def shares_in(scene):
    return sorted(end["brief"] for end in scene["wells"])


def test_a_mutant_comes_first_on_the_map_of_its_wild_type(report):
    (mutant, wild), section = report(update="asynchronous", start=[], mutations={"A": 0})
    assert shares_in(wild) == ["50%", "50%"]
    assert shares_in(mutant) == ["100%, was 50%", "closed, was 50%"]
    assert "<img" in section


@pytest.mark.parametrize(
    ("choices", "reason"),
    [
        ({"update": "synchronous", "start": []}, "--update asynchronous"),
        ({"update": "asynchronous", "start": ["A"]}, "no fork"),
    ],
)
def test_without_a_fork_the_page_opens_on_the_wells_and_says_why(report, choices, reason):
    slopes, section = report(**choices)
    assert not slopes
    assert reason in section


def test_without_a_start_the_page_has_no_valleys(report):
    assert report(update="asynchronous") == ([], None)


def test_a_tree_that_fails_costs_only_its_section(report, monkeypatch):
    def refuse(study):
        raise eal.LimitError("It would take too long.")

    monkeypatch.setattr(eal.Study, "fate_tree", refuse)
    slopes, section = report(update="asynchronous", start=[])
    assert not slopes
    assert "too long" in section
