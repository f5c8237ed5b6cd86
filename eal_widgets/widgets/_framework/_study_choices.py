"""The traits that are choices of a study.

To offer another choice, add a row to ``STUDY_CHOICES`` and a control to ``_choice_bar.py``. The
row gives every explorer the trait. The study checks its values, and "Show code" and the app's
memory carry it.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

from eal_widgets.analysis import PAPER_NOISE, Study
from eal_widgets.chains import FROM_BASINS
from eal_widgets.dynamics import DEFAULT_UPDATE
from eal_widgets.widgets._framework._traits import FrozenDict

Traits = Mapping[str, Any]


class StudyChoice(NamedTuple):
    """One choice, as a trait of the explorers and as an argument of ``study``."""

    trait: str
    argument: str  # The Study has a property of this name too.
    default: Any  # Its value in the paper's preset.
    help: str
    # Whether any other value leaves the preset, so that a study makes the choices left open.
    leaves_preset: bool = False
    # Whether "Show code" must spell out the default, because a study might choose otherwise.
    spells_default: bool = False


STUDY_CHOICES = (
    StudyChoice(
        trait="inputs",
        argument="inputs",
        default=FrozenDict(),
        help="The condition, as the value of each input, or {} if they are free.",
        leaves_preset=True,
        spells_default=True,
    ),
    StudyChoice(
        trait="readouts",
        argument="readouts",
        default=(),
        help="The genes or phenotypes that name the fates.",
        leaves_preset=True,
    ),
    StudyChoice(
        trait="fixed",
        argument="mutations",
        default=FrozenDict(),
        help="The mutations, as a dict of the genes held off (0) or on (1).",
    ),
    StudyChoice(
        trait="noise",
        argument="noise",
        default=PAPER_NOISE,
        help="The chance that a gene flips in one step.",
        spells_default=True,
    ),
    StudyChoice(
        trait="update",
        argument="update",
        default=DEFAULT_UPDATE.name,
        help='"synchronous" or "asynchronous".',
        leaves_preset=True,
    ),
    StudyChoice(
        trait="origin",
        argument="origin",
        default=FROM_BASINS.name,
        help='Whether a step starts in the "basin" or on the "attractor".',
        leaves_preset=True,
        spells_default=True,
    ),
    StudyChoice(
        trait="samples",
        argument="samples",
        default=None,
        help="How many start states to sample, or None to follow them all.",
    ),
    StudyChoice(
        trait="seed",
        argument="seed",
        default=0,
        help="The seed of sampling and simulations.",
        spells_default=True,
    ),
    StudyChoice(
        trait="names",
        argument="names",
        default=FrozenDict(),
        help="Your own names for attractors, as a dict by usual name.",
    ),
)
CHOICE_OF_TRAIT = {choice.trait: choice for choice in STUDY_CHOICES}
DEFAULTS = {choice.trait: choice.default for choice in STUDY_CHOICES}


def traits_of(study: Study) -> dict[str, Any]:
    """Return the study's choices, as the values of traits."""
    traits = {}
    for choice in STUDY_CHOICES:
        value = getattr(study, choice.argument)
        if isinstance(value, dict):
            value = FrozenDict(value)
        traits[choice.trait] = value
    return traits


def arguments_for(traits: Traits) -> dict[str, Any]:
    """Return the arguments that ask a study for these values of some traits."""
    arguments = {}
    for trait, value in traits.items():
        if isinstance(value, dict):
            value = dict(value)
        arguments[CHOICE_OF_TRAIT[trait].argument] = value
    if "readouts" in arguments:
        arguments["readouts"] = list(arguments["readouts"])
    # To a study, {} turns all inputs off, and samples=None leaves the method open.
    if arguments.get("inputs") == {}:
        arguments["inputs"] = "free"
    if "samples" in arguments and arguments["samples"] is None:
        del arguments["samples"]
        arguments["method"] = "exact"
    return arguments


def arguments_between(before: Traits, after: Traits) -> dict[str, Any]:
    """Return the arguments of ``Study.replace`` that lead from one study to another."""
    changed = {trait: after[trait] for trait in CHOICE_OF_TRAIT if after[trait] != before[trait]}
    arguments = arguments_for(changed)
    # The paper's chain exists under one update only. So after a change of update the study
    # chooses the origin anew, unless that very chain was asked for.
    if "update" in changed and changed.get("origin") != DEFAULTS["origin"]:
        arguments["origin"] = None
    return arguments


def traits_to_spell_out(study: Study) -> dict[str, Any]:
    """Return the traits that a program must give in order to get this study from its model."""
    traits = traits_of(study)
    for choice in STUDY_CHOICES:
        if traits[choice.trait] == choice.default and not choice.spells_default:
            del traits[choice.trait]
    if not study.network.wild_type().inputs:
        del traits["inputs"]
    return traits
