"""The fate tree as users hold it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import pandas as pd
from markupsafe import Markup

from eal_widgets._support.html import result_block
from eal_widgets._support.remedies import Message
from eal_widgets._support.words import counted, percent, printable

_MAX_ROWS_PRINTED = 20


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FateTree:
    """The forks at which cells lose fates, as :meth:`Study.fate_tree` returns them.

    The fates that a state can still reach are its *open* fates. They only become fewer along a
    path, so they give a true downhill direction, as in Waddington's drawing. Paths can meet again,
    so the tree is a graph with no cycle.

    Attributes
    ----------
    branches : pandas.DataFrame
        A row is the ``share`` of all cells that go from the open fates ``before`` to the smaller
        set ``after``, as ``gene`` takes the ``value``. Both sets are frozensets of the study's
        wells. ``low`` to ``high`` is the share's 95% interval, and both equal an exact share. A row
        without a gene holds the cells whose first state has already closed some fates. The table
        is empty if only one fate is open.
    root : frozenset
        The fates that are open to the start.
    fates : pandas.Series
        The share of the cells that end in each of those. It is the study's ``from_start``,
        unless a note says that the drawn cells missed a rare fate.
    paths : pandas.DataFrame
        Some simulated cells, with a row for each fork that a ``cell`` passes: the ``time``, and
        ``before``, ``after``, ``gene`` and ``value`` as above.
    method : str
        ``"exact"``; ``"sampled"`` if the open fates are proven and the shares come from drawn
        cells; or ``"estimated"`` if the open fates come from runs too.
    samples : int or None
        How many cells were drawn; ``None`` if the tree is exact.
    states : int or None
        How many states the start can reach, if they were listed.
    start : str
        The cells, in words.
    setting : str
        The condition and the mutations, in words.
    flips : dict
        Each pair of a gene and a value as figures write it, such as ``"PU1 off"``.
    notes : tuple of str
        What needs care.
    colors : dict
        Each fate's place among the study's colours.

    Examples
    --------
    >>> import eal_widgets as eal
    >>> tree = eal.study(eal.examples.myeloid(), update="auto", start="Progenitor").fate_tree()
    >>> red = tree.branches[tree.branches["after"] == {"Erythrocyte", "Megakaryocyte"}]
    >>> red[["gene", "value", "share"]].round(4).to_dict("records")[0]
    {'gene': 'PU1', 'value': 0, 'share': 0.3125}
    """

    branches: pd.DataFrame
    root: frozenset[str]
    fates: pd.Series
    paths: pd.DataFrame
    method: str
    samples: int | None
    states: int | None
    start: str
    setting: str = ""
    flips: Mapping[tuple[str, int], str] = field(default_factory=dict)
    notes: tuple[Message, ...] = ()
    colors: Mapping[str, int] = field(default_factory=dict)

    def _in_order(self, fates: Iterable[str]) -> str:
        return ", ".join(fate for fate in self.fates.index if fate in fates)

    def _lines(self) -> list[str]:
        if self.samples is None:
            method = f"exact, on {counted(self.states or 0, 'state')}"
        else:
            method = f"{self.method}, from {counted(self.samples, 'cell')}"
        ends = ", ".join(f"{fate} {percent(share)}" for fate, share in self.fates.items())
        lines = [f"Fate tree: {method}", f"Start: {self.start}", f"Fates: {ends}"]
        return [*lines, *(f"Note: {note}" for note in self.notes)]

    def _branches_in_words(self) -> pd.DataFrame:
        rows = [
            {
                "open before": self._in_order(row.before),
                "flip": "the start" if row.gene is None else self.flips[row.gene, row.value],
                "open after": self._in_order(row.after),
                "share": percent(row.share),
            }
            for row in self.branches.itertuples()
        ]
        return pd.DataFrame(rows)

    def __repr__(self) -> str:
        lines = self._lines()
        if len(self.branches):
            table = self._branches_in_words().to_string(index=False, max_rows=_MAX_ROWS_PRINTED)
            lines += ["", table]
        return printable("\n".join(lines))

    def _repr_html_(self) -> str:
        # pandas escapes its own table.
        table = ""
        if len(self.branches):
            table = self._branches_in_words().to_html(
                index=False, border=0, max_rows=_MAX_ROWS_PRINTED
            )
        return result_block(self._lines(), Markup(table))
