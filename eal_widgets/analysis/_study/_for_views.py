"""What the explorers, the report and the figures need of a study, beyond what users see."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from eal_widgets._support.errors import LimitError
from eal_widgets._support.remedies import Message
from eal_widgets.analysis._fate import SynchronousOnly
from eal_widgets.analysis._landscape._from_chain import study_landscape
from eal_widgets.analysis._landscape._result import Landscape
from eal_widgets.analysis._order_comparison import rare_wells
from eal_widgets.analysis._study._choices import PAPER, Asked, Chosen
from eal_widgets.analysis._study._names._numbers import lent_numbers
from eal_widgets.analysis._study._picks._update import choose_update
from eal_widgets.analysis._study._study import Model, Study, open_study, resolved_of, study
from eal_widgets.analysis._study._summary import notes_of
from eal_widgets.chains import POOL, AttractorChain
from eal_widgets.dynamics import DEFAULT_UPDATE, Basins
from eal_widgets.network import Network, settings_of


def study_for(model: Model, **options: Any) -> Study:
    """The study that an explorer, a report or a figure shows for what it is given.

    A bare network is taken as in the paper, unless it is too large for that. A path, or a network
    that was saved by a study, gets the choices of ``study``.
    """
    given = _without_none(options)
    if isinstance(model, Study):
        return model.replace(**given) if given else model
    if isinstance(model, Network) and settings_of(model).study is None:
        with suppress(LimitError):
            made = paper_study(model, **given)
            # A sampled chain can pass a limit too, which must be known before the study is shown.
            _ = made.chain
            return made
    return study(model, **given)


def paper_study(network: Network, **options: Any) -> Study:
    """The study of a network as it stands, with the paper's choices for all that is left out.

    Its chain is made on first use, so a view of the attractors alone does not wait for it.
    """
    # The paper's networks are small, so the mutants of this one are treated as small too.
    asked = Asked(network.wild_type(), PAPER, is_small=True)
    options = {"update": DEFAULT_UPDATE.name, **_without_none(options)}
    return open_study(asked, network.fixed, options)


def _without_none(options: dict[str, Any]) -> dict[str, Any]:
    return {option: value for option, value in options.items() if value is not None}


def is_paper_preset(study: Study) -> bool:
    """Whether ``paper_study`` made the study. Only code that opens or writes a study may ask."""
    return resolved_of(study).asked.preset == PAPER


def numbered_like(mutant: Study, wild: Basins) -> Study:
    """As ``numbering="wild type"``, for a caller that has the wild type's basins at hand."""
    resolved = resolved_of(mutant)
    numbers = lent_numbers(resolved.fates, resolved.named_basins, wild, condition={})
    if not numbers:
        return mutant
    return Study(resolved.with_fates(replace(resolved.fates, lent_numbers=numbers)))


def takes_numbers_of_wild_type(study: Study) -> bool:
    """Whether ``numbering="wild type"`` has changed any name of this study."""
    return bool(resolved_of(study).fates.lent_numbers)


def saved_network(study: Study) -> Network:
    """The model with the study in it, as a file would hold it."""
    return resolved_of(study).saved_network()


def landscape_of(
    study: Study, like: Landscape | None = None, *, patient: bool = False, model: str | None = None
) -> Landscape:
    """The study's landscape, with the options of ``study_landscape``."""
    return study_landscape(study, like, patient=patient, model=model)


def cautions_of(study: Study) -> list[Message]:
    """The study's notes, for a reader who can see that attractors are merged by fate."""
    return notes_of(resolved_of(study), tell_of_merging=POOL in study.chain.names)


def synchronous_only(study: Study) -> SynchronousOnly:
    """The marks on the study's wells, fates and attractors that asynchronous update lacks."""
    return resolved_of(study).marks


def automatic_update(study: Study) -> Chosen:
    """The update that ``update="auto"`` prefers for this study's model and mutations, and why."""
    resolved = resolved_of(study)
    return choose_update(resolved.asked, resolved.cache, held={})


def common_start(study: Study, chain: AttractorChain, order: Sequence[str]) -> str:
    """Where cells start unless the user says: the first common fate of ``order``.

    The least stable fate of all is often one that no cell has.
    """
    if not study.readouts:
        return order[0]
    passed_over = {POOL, *rare_wells(chain)}
    for name in order:
        if name not in passed_over:
            return name
    return POOL
