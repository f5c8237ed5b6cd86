"""A fate's name is written and read in one place."""

import pytest

from eal_widgets.analysis import NONE_ON, Fate, Level, Mark


def test_a_name_is_read_into_readouts_levels_and_a_number():
    fate = Fate.parse("Apoptosis+ p53− Cdc20~ (2)")
    assert fate.levels == {"Apoptosis": Level.ON, "p53": Level.OFF, "Cdc20": Level.OSCILLATING}
    assert fate.number == 2
    assert fate.is_by_readouts
    assert fate.oscillates
    assert [word.text for word in fate.words() if word.is_off] == ["p53−"]


@pytest.mark.parametrize(
    "text",
    ["", " A+", "A+  B−", "Stem (2)", "Stem 2", "A+ (02)", "A+ (3)''", "+", "Stem p53−", "a\tb+"],
)
def test_any_text_keeps_its_spelling(text):
    assert Fate.parse(text).name == text


def test_a_phenotype_or_an_own_name_is_a_title():
    assert Fate.parse("Stem cell p53−") == Fate((Mark("p53", Level.OFF),), "Stem cell")
    assert not Fate.parse("Stem cell p53−").is_by_readouts
    assert Fate(title="Stem").numbered(2).name == "Stem 2"
    assert Fate(title=NONE_ON).numbered(2) == Fate.parse(f"{NONE_ON} (2)")


def test_a_hyphen_that_ends_a_typed_word_is_a_minus():
    fate = Fate.parse_typed("NF-kB- p53+")
    assert fate.levels == {"NF-kB": Level.OFF, "p53": Level.ON}
    assert fate.typed == "NF-kB- p53+"


@pytest.mark.parametrize(
    ("name", "brief"),
    [
        ("A+ B−", "A+ B−"),
        ("A+ B− C− D~ E− (2)", "A+ D~ (2)"),
        ("A− B− C− D− E− (2)", f"{NONE_ON} (2)"),
        ("Apoptosis− Proliferation+ Growth_Arrest−", "Proliferation+"),
    ],
)
def test_only_a_long_name_drops_the_readouts_that_are_off(name, brief):
    assert Fate.parse(name).brief == brief
