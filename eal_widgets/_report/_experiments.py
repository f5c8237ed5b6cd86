"""The experiments that a study keeps, run for its report."""

import json
from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from eal_widgets._support.errors import EALError, message_of
from eal_widgets._support.remedies import Message
from eal_widgets.analysis import Experiment, Study


class Treated(NamedTuple):
    """An experiment, and the same cells with no treatment."""

    run: Experiment
    untreated: Experiment

    @property
    def fates(self) -> pd.DataFrame:
        """The fates that either reaches, with the share of the ``untreated`` as a last column."""
        untreated = self.untreated.fates["share"].rename("untreated")
        table = pd.concat([self.run.fates, untreated], axis=1).fillna(0.0)
        reached = table[(table["share"] > 0) | (table["untreated"] > 0)]
        return reached.sort_values("share", ascending=False, kind="stable")


def run_kept(study: Study) -> Iterator[tuple[str, Treated | Message]]:
    """Each kept experiment by its name, or else the reason that it cannot be run."""
    untreated: dict[str, Experiment] = {}
    for name, kept in study.experiments.items():
        start = json.dumps(kept["start"])
        try:
            run = study.experiment(name)
            if start not in untreated:
                untreated[start] = study.experiment([], kept["start"])
        except EALError as error:
            yield name, message_of(error)
        else:
            yield name, Treated(run, untreated[start])
