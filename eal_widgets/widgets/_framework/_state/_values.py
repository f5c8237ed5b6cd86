"""What the shared state holds.

Besides the shared traits, there are the study's "layout", its "source", its ``RECORDS``, the
"model_number" that tells the user's models apart, and all that is in ``NOTHING_KEPT``.
"""

from collections.abc import Mapping
from typing import Any

from eal_widgets import examples
from eal_widgets._support.remedies import Message
from eal_widgets.network import Network, comments_of
from eal_widgets.widgets._framework._code import example_name
from eal_widgets.widgets._framework._study_choices import DEFAULTS, STUDY_CHOICES
from eal_widgets.widgets._framework._traits import FrozenDict
from eal_widgets.widgets._records import RECORDS

Values = dict[str, Any]

# The shared traits, in the order in which they are set: each is checked against those before it.
SHARED = (
    "network",
    *(c.trait for c in STUDY_CHOICES if not c.leaves_preset and c.trait != "names"),
    *(c.trait for c in STUDY_CHOICES if c.leaves_preset),
    "names",
    "selected",
)
FRESH = {**DEFAULTS, "selected": None, "layout": "basins"}

# The editors, as keys of "typed".
RULES, PHENOTYPES, CHECKS = "rules", "phenotypes", "checks"

# What an explorer keeps with a model, although no study has it. A saved study has these keys too.
NOTHING_KEPT: Values = {
    # The text of each editor, where it is not what the editor would write.
    "typed": FrozenDict(),
    # What was said as the model's file was read.
    "cautions": (),
    # The user's names that belong to no fate at present, with what each stands for.
    "waiting_names": FrozenDict(),
}


def kept_as_data(values: Values) -> dict[str, Any]:
    """Return what is kept with the model as JSON data, without the parts that are empty."""
    data = {name: values[name] for name in NOTHING_KEPT}
    data["cautions"] = [caution.worded("widget") for caution in values["cautions"]]
    return {name: part for name, part in data.items() if part}


def kept_from_data(data: Mapping[str, Any]) -> Values:
    """Read it back. A file may have been edited by hand, so a part of another kind is left out."""

    def part(name: str, kind: type) -> Any:
        value = data.get(name)
        return value if isinstance(value, kind) else kind()

    typed = {editor: text for editor, text in part("typed", dict).items() if isinstance(text, str)}
    cautions = [Message(text) for text in part("cautions", list) if isinstance(text, str)]
    return {
        "typed": FrozenDict(typed),
        "cautions": tuple(cautions),
        "waiting_names": FrozenDict(part("waiting_names", dict)),
    }


def plain_example(values: Values) -> str | None:
    """Name the example that these values show, unless the user has typed anything into it."""
    network = values["network"]
    name = example_name(network)
    if name is None or comments_of(network) != comments_of(getattr(examples, name)()):
        return None
    has_work = any(values[part] for part in ("typed", "waiting_names", *RECORDS))
    if has_work or values["source"].has_names(values):
        return None
    return name


def is_edit_of(before: Network, edited: Network) -> bool:
    """A network that keeps at most half of the genes is another model."""
    return 2 * len(set(edited.genes) & set(before.genes)) > len(before.genes)
