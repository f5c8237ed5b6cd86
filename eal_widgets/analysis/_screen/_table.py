"""Read a screen's table, which a user may have sorted, sliced or read from a file."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pandas as pd

from eal_widgets._support.arrays import Floats
from eal_widgets._support.checks import check_type
from eal_widgets._support.errors import EALError
from eal_widgets._support.remedies import Remedy
from eal_widgets.analysis._mutants import Setting, setting_of
from eal_widgets.chains import ORIGINS, origin_named

# The two kinds of share that a fate has. Each is the prefix of a column.
SHARES = ("stationary", "basin")

_KEY_IN_ATTRS = "screen"
_REMEDY = "Pass the table from eal.screen(net) or study.screen()."


@dataclass(frozen=True)
class ScreenDescription:
    """What the columns of a screen's table do not say. A table from a CSV file has the defaults.

    A table carries it in ``attrs`` as one line of JSON. pandas copies ``attrs`` deeply in every
    operation, compares them in ``concat`` and encodes them as JSON in ``to_parquet``. Text is
    copied at no cost, and comes through the other two unchanged, even with a NaN in it.
    """

    # The chain behind the stationary shares, the passage times and the orders.
    origin: str | None = None
    noise: float | Mapping[str, float] | None = None
    # The goal for which the rows were ranked, and whether all of them tie for it.
    goal: str | None = None
    all_tie: bool = False
    # The wild type has no row. These are the values of it that no row's changes can give back,
    # by the name of their column.
    wild_type: Mapping[str, float] = field(default_factory=dict)
    # The gene or phenotype behind each readout, whose name in the table may lack a prefix.
    readout_genes: Mapping[str, str] = field(default_factory=dict)
    # The highest level of each multi-level readout. Any other goes up to 1.
    highest_levels: Mapping[str, int] = field(default_factory=dict)
    # For a screen from a start: that start and the update in words, and the cells of each mutant,
    # which are ``None`` if the shares are exact.
    start: str | None = None
    update: str | None = None
    cells: int | None = None
    # The genes that name each fate which such a screen measures like a readout.
    genes_of_fates: Mapping[str, Sequence[str]] = field(default_factory=dict)
    # Its single mutants, with which pairs are compared even if the table has no rows for them. Each
    # is under what ``describe`` calls it, and has a value and two ends for each readout.
    singles: Mapping[str, Mapping[str, Sequence[float]]] = field(default_factory=dict)
    # What a figure calls each of those: with its level, and without a prefix that all genes share.
    single_names: Mapping[str, str] = field(default_factory=dict)
    # The fates that only synchronous update has, in every network of the screen that has them.
    marked_fates: Sequence[str] = ()
    # Plots take their colours from a study's palette, or else from the phenotype of each attractor
    # of the wild type.
    palette: Mapping[str, int] = field(default_factory=dict)
    phenotypes: Mapping[str, str | None] = field(default_factory=dict)

    @staticmethod
    def of(table: pd.DataFrame) -> "ScreenDescription":
        """The description that a table carries."""
        text = table.attrs.get(_KEY_IN_ATTRS)
        if not isinstance(text, str):
            return ScreenDescription(origin=_origin_in_column(table))
        return _from_json(text)

    def attach_to(self, table: pd.DataFrame) -> None:
        """Let a table carry this description. The user's own ``attrs`` stay."""
        table.attrs = {**table.attrs, _KEY_IN_ATTRS: json.dumps(vars(self), ensure_ascii=False)}


def _origin_in_column(table: pd.DataFrame) -> str | None:
    for origin in ORIGINS:
        if set(table.get("chain", ())) == {origin_named(origin).chain_name}:
            return origin
    return None


@lru_cache(maxsize=8)  # A panel reads the same description at every redraw.
def _from_json(text: str) -> ScreenDescription:
    try:
        saved: dict[str, Any] = dict(json.loads(text))
    except (TypeError, ValueError):
        # The user has put a text of their own under this key.
        return ScreenDescription()
    known = [each.name for each in fields(ScreenDescription)]
    return ScreenDescription(**{name: saved[name] for name in known if name in saved})


class ScreenTable:
    """A screen's DataFrame, with its fates, readouts and wild type read out of it once."""

    def __init__(self, frame: pd.DataFrame) -> None:
        check_type(frame, pd.DataFrame, _REMEDY)
        self.frame = frame
        self.description = ScreenDescription.of(frame)
        self.fates = self._names_with_columns("basin_", "stationary_")
        # Such a table is narrow: it has no chain, and measures a fate like a readout.
        self.is_from_start = "unsettled" in frame and not self.fates
        beside_each = "low_on_" if self.is_from_start else "oscillating_"
        self.readouts = self._names_with_columns("on_", beside_each)
        if not self.fates and not (self.is_from_start and self.readouts):
            raise EALError("The table has no basin and stationary shares.", Remedy(_REMEDY))

    @cached_property
    def names(self) -> list[str]:
        """All that a goal or a plot may name: the readouts, and then the fates."""
        return list(dict.fromkeys((*self.readouts, *self.fates)))

    @property
    def has_passage(self) -> bool:
        return "passage_time" in self.frame

    def column(self, name: str) -> Floats:
        """A column of numbers. One that the table lacks is all NaN."""
        if name not in self.frame:
            return np.full(len(self.frame), np.nan)
        return self.frame[name].to_numpy(float)

    def values_of(self, name: str, share: str) -> Floats:
        """Each mutant's value of a readout, or its share of a fate."""
        return self.column(f"on_{name}" if name in self.readouts else f"{share}_{name}")

    def highest(self, readout: str) -> int:
        """The most that a readout can be: 1, or the highest level of a multi-level gene."""
        recorded = self.description.highest_levels.get(readout, 1)
        # A table from a file shows only the levels that its mutants reach.
        seen = np.nan_to_num(self.column(f"on_{readout}")).max(initial=0)
        return max(recorded, int(np.ceil(seen.round(6))))

    @cached_property
    def settings(self) -> list[Setting]:
        """What each mutant fixes."""
        columns = self.frame.filter(regex=r"^(gene|value)_\d+$")
        if not len(columns.columns):
            return [{}] * len(columns)
        return [setting_of(record) for record in columns.to_dict("records")]

    def fixes_any(self, subjects: Iterable[str]) -> np.ndarray:
        """For each mutant, whether it fixes the own gene of one of these readouts."""
        description = self.description
        genes: set[str] = set()
        for subject in set(subjects) & set(self.readouts):
            gene = description.readout_genes.get(subject, subject)
            genes.update(description.genes_of_fates.get(subject, [gene]))
            levels = range(1, description.highest_levels.get(subject, 0) + 1)
            genes.update(f"{gene}_b{level}" for level in levels)
        return self.frame.filter(regex=r"^gene_\d+$").isin(genes).any(axis=1).to_numpy()

    def wild_score(self) -> float:
        """The goal's value in the wild type, as the rows give it: a score less its change."""
        scores = self.column("score") - self.column("change")
        return float(next(iter(scores[np.isfinite(scores)]), np.nan))

    def wild_values(self, columns: Sequence[str]) -> Floats:
        """The wild type's values in these columns, or NaN if the table cannot give them."""
        recorded = self.description.wild_type
        if all(column in recorded for column in columns):
            return np.array([recorded[column] for column in columns])

        # Any finished row, less its changes, is the wild type.
        changes = np.transpose([self.column(f"change_{column}") for column in columns])
        finished = np.flatnonzero(np.isfinite(changes).all(axis=1))
        if not len(finished):
            return np.full(len(columns), np.nan)
        # The smallest changes lose the fewest digits in the subtraction.
        nearest = finished[np.abs(changes[finished]).sum(axis=1).argmin()]
        values = np.array([self.column(column)[nearest] for column in columns])
        return values - changes[nearest]

    def _names_with_columns(self, prefix: str, other_prefix: str) -> list[str]:
        """The names that have a column under each of two prefixes."""
        columns = [str(column) for column in self.frame.columns]
        names = [column.removeprefix(prefix) for column in columns if column.startswith(prefix)]
        present = set(columns)
        return [name for name in names if other_prefix + name in present]
