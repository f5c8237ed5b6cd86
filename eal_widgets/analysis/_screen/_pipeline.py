"""The steps of every screen: run the assay on each mutant, warn of doubts, and rank the table."""

from collections.abc import Sequence
from concurrent.futures import Executor
from typing import Protocol

import pandas as pd

from eal_widgets._support.checks import check_choice
from eal_widgets._support.errors import EALError, message_of, warn
from eal_widgets._support.remedies import Remedy
from eal_widgets._support.words import counted, listing, percent
from eal_widgets.analysis._batch import CANCELLED, error_column, run_batch, warn_of_gaps
from eal_widgets.analysis._mutants import Mutant, Setting
from eal_widgets.analysis._screen._goal import Goal
from eal_widgets.analysis._screen._naming import FateNaming
from eal_widgets.analysis._screen._ranking import rank_for
from eal_widgets.analysis._screen._result import Passage, Reading, ScreenResult
from eal_widgets.analysis._screen._scores import MIN_UNSETTLED_FOR_A_NOTE
from eal_widgets.analysis._screen._table import ScreenTable
from eal_widgets.network import Network, logic_of, own_values

PROGRESS = "Screening mutants"


class Assay(Protocol):
    """What a screen measures. Workers get it, with a batch of mutants, and send back readings."""

    @property
    def network(self) -> Network:
        """The wild type."""

    def batches(self, mutants: int) -> list[slice]:
        """Cut a list of so many mutants into the pieces that run together, on any executor."""

    def __call__(self, settings: Sequence[Setting]) -> list[Reading]:
        """Measure the mutants of one batch."""

    def table(self, result: ScreenResult) -> pd.DataFrame:
        """Lay the readings out as the table that users get."""


def run_screen(
    assay: Assay,
    wild_type: Reading | None,
    mutants: Sequence[Mutant],
    goal: Goal | None,
    executor: Executor | None,
    unlisted: Sequence[Setting] = (),
) -> pd.DataFrame:
    """Measure each mutant, and return the table, with the best for ``goal`` first.

    A ``wild_type`` that has no reading yet runs in the first batch. The ``unlisted`` mutants run
    too, for others to be compared with, and get no rows.
    """
    settings: list[Setting] = [{}, *unlisted, *(mutant.setting for mutant in mutants)]
    # A second estimate of the wild type would differ from the first, so it is not run again.
    to_run = _places_of_real_mutants(settings, assay.network)
    if wild_type is None:
        to_run.insert(0, 0)
    else:
        _check_wild_type(wild_type)

    batches = [to_run[piece] for piece in assay.batches(len(to_run))]
    work = [[settings[place] for place in places] for places in batches]
    done = run_batch(PROGRESS, assay, work, executor, len(to_run))
    reading_at: dict[int, Reading] = {}
    for position, error in enumerate(error_column(done, len(batches))):
        places = batches[position]
        own = done.results[position] if error is None else [Reading(error=error)] * len(places)
        reading_at.update(zip(places, own, strict=True))
    if wild_type is None:
        wild_type = _check_wild_type(reading_at[0])

    readings = [reading_at.get(place, wild_type) for place in range(1, len(settings))]
    beside = list(zip(unlisted, readings, strict=False))
    result = ScreenResult(wild_type, mutants, readings[len(unlisted) :], beside)
    table = assay.table(result)

    warn_of_gaps(table["error"], done, "The screen", "mutants")
    _warn_of_unmatched_attractors(result)
    _warn_of_unmet_phenotypes(result, assay.network)
    _warn_of_rough_readouts(result)
    _warn_of_unsettled_cells(result)
    if goal is None:
        return table
    try:
        return rank_for(ScreenTable(table), goal)
    except EALError as error:
        # The table may have taken long, so it is not thrown away.
        warn(message_of(error).after("No mutant has the goal's fate, so none is ranked. "))
        return table


def _places_of_real_mutants(settings: Sequence[Setting], wild_type: Network) -> list[int]:
    """The places of the settings that hold something which the wild type does not."""
    held = [*wild_type.fixed.items(), *own_values(wild_type, wild_type.fixed).items()]
    return [
        place
        for place, setting in enumerate(settings)
        if any(mutation not in held for mutation in setting.items())
    ]


def _check_wild_type(reading: Reading) -> Reading:
    if reading.error is not None and reading.error != CANCELLED:
        raise EALError(reading.error.after("The wild type cannot be analysed. "))
    return reading


# --- Arguments that are checked before the first mutant runs ---


def read_passage(passage: Sequence[str] | None, naming: FateNaming) -> Passage | None:
    """The user's pair of fates, which the wild type must be able to have."""
    if passage is None:
        return None
    if isinstance(passage, str) or not isinstance(passage, Sequence) or len(passage) != 2:
        raise EALError(f"passage must be two fates, (start, target), not {passage!r}.")
    start = check_choice(passage[0], "fate", naming.known)
    target = check_choice(passage[1], "fate", naming.known)
    if start == target:
        raise EALError(f"{start!r} is both the start and the target. Choose two fates.")
    return Passage(start, target)


# --- Warnings about the whole table ---


def _warn_of_unmatched_attractors(result: ScreenResult) -> None:
    unmatched = result.names_where(lambda reading: reading.unmatched)
    if unmatched:
        warn(
            f"The attractors of {counted(len(unmatched), 'mutant')}, such as {unmatched[0]}, were "
            "not matched with the wild type's: they differ in some other gene. A fate that "
            'is "lost" there may only have changed in a gene that does not matter.',
            Remedy(
                "compare by readouts with eal.study(net, readouts=[...]).screen()",
                "choose readouts",
                "choose readouts with --study",
            ),
            "define phenotypes",
        )


def _warn_of_unmet_phenotypes(result: ScreenResult, network: Network) -> None:
    met = set(result.wild_type.fates)
    for reading in result.readings:
        met.update(reading.fates)
    unmet = [
        phenotype
        for phenotype in logic_of(network).phenotypes
        if phenotype in result.fates and phenotype not in met
    ]
    if unmet:
        warn(
            f"No attractor of the wild type or of any mutant matches {listing(unmet)}.",
            "check the marker: it must hold in every state of an attractor",
        )


def _warn_of_rough_readouts(result: ScreenResult) -> None:
    places = []
    if result.wild_type.has_rough_readouts:
        places.append("the wild type")
    rough = result.names_where(lambda reading: reading.has_rough_readouts)
    if rough:
        places.append(f"{counted(len(rough), 'mutant')} with a note, such as {rough[0]}")
    if places:
        warn(
            f"In {' and '.join(places)}, a readout oscillates in a large complex attractor. The "
            "time for which it is on comes from a short run, and can be off by 0.1, or by more if "
            "leaks are rare. The screen's intervals leave that error out, so do not trust smaller "
            "differences."
        )


def _warn_of_unsettled_cells(result: ScreenResult) -> None:
    def has_many(reading: Reading) -> bool:
        return reading.unsettled >= MIN_UNSETTLED_FOR_A_NOTE

    places = []
    if has_many(result.wild_type):
        places.append("the wild type")
    slow = result.names_where(has_many)
    if slow:
        places.append(f"{counted(len(slow), 'mutant')}, such as {slow[0]}")
    if places:
        warn(
            f"In {' and '.join(places)}, {percent(MIN_UNSETTLED_FOR_A_NOTE)} or more of the "
            "cells had not settled at the limit. A value there can be off by that share, which is "
            'in the column "unsettled". No interval includes this error.'
        )
