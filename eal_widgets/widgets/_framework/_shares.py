"""The shares of cells in each fate, from the start and in the long run, as tables show them."""

from typing import NamedTuple

import pandas as pd
from markupsafe import Markup

from eal_widgets._support.errors import EALError
from eal_widgets._support.words import bounded, percent, percent_span
from eal_widgets.analysis import Study, resolved_of
from eal_widgets.chains import FROM_ATTRACTORS, POOL, origin_named
from eal_widgets.widgets._framework._html import join, tag, titled
from eal_widgets.widgets._framework._snapshot import Snapshot

FATE = titled("Fate", "Its name in every figure. A long name leaves out the readouts that are off")
FROM_RANDOM = titled("From a random start", "The share of random start states that end in it")
FROM_START = titled(
    "Cells from the start", "Where the cells that you chose under Start end, with no noise"
)
LONG_RUN = titled(
    "Cells in the long run",
    "Where cells are found after many kicks of noise, whatever their start",
)
_FILLED_BAR = Markup('<i style="width:{width:.2f}%;--eal-color:{color}"></i>')

# A share nearer to 0 or 1 has an interval that is far from symmetric, so a ± would mislead.
_MIN_SHARE_WITH_A_MARGIN = 1e-3


class CellShares(NamedTuple):
    """The share of cells in each well. With a start, the wells that get most of it come first."""

    table: pd.DataFrame
    study: Study  # The study behind the table. Its flips may have met further attractors.

    @property
    def has_start(self) -> bool:
        return "from_start" in self.table

    def by_fate(self) -> pd.DataFrame:
        """The shares with a fate's attractors together, so that two studies can be compared."""
        members = self.study.chain.members
        groups = []
        for well in self.table.index:
            if well == POOL or well not in members:
                groups.append(well)
            else:
                largest = self.study.basins[members[well][0]]
                groups.append(largest.phenotype or well)
        shares = self.table.filter(["from_start", "basin_fraction", "long_run"])
        by_fate = shares.groupby(groups, sort=False).sum()
        if "from_start_low" in self.table:
            interval = resolved_of(self.study).arrivals.interval(by_fate["from_start"].to_numpy())
            by_fate["from_start_low"], by_fate["from_start_high"] = interval
        if "low" in self.table:
            by_fate = by_fate.join(_long_run_error(self.table, groups))
        return by_fate


def _long_run_error(wells: pd.DataFrame, fates: list[str]) -> pd.DataFrame:
    """The interval of each fate's long-run share, and whether that share is only a bound.

    The ends of a fate's wells add up, as far as the other wells leave room. That errs on the wide
    side. A fate with one well keeps that well's interval.
    """
    by_fate = wells.groupby(fates, sort=False)
    ends = by_fate[["low", "high"]].sum()
    of_others = ends.sum() - ends
    has_several = by_fate.size() > 1
    ends.loc[has_several, "low"] = ends["low"].clip(lower=1 - of_others["high"])
    ends.loc[has_several, "high"] = ends["high"].clip(upper=1 - of_others["low"])
    if "bound" in wells:
        ends["bound"] = by_fate["bound"].first().where(by_fate["bound"].nunique() == 1, "")
    return ends


def cell_shares(now: Snapshot, of: Study) -> CellShares:
    """A study's shares under the chain whose stationary distribution is that of cells."""

    def compute() -> CellShares:
        cells = of
        if not origin_named(of.origin).shares_are_of_cells:
            cells = of.replace(origin=FROM_ATTRACTORS.name)
        table = cells.table()
        if "from_start" in table:
            table = table.sort_values("from_start", ascending=False, kind="stable")
        return CellShares(table, cells)

    return now.cached("shares", of, compute, keep=3)


def shares_of_start(now: Snapshot) -> CellShares | None:
    """The present study's shares, or None if it has no start or no long run to set beside it."""
    if not now.readouts or now.study.start is None:
        return None

    def compute() -> CellShares | None:
        try:
            return cell_shares(now, now.study)
        except EALError:  # The Fates panel says why, and the other panels stand without them.
            return None

    return now.cached("shares of the start", now.study, compute)


def share_bar(share: float, color: str, text: object) -> Markup:
    filled = _FILLED_BAR.format(width=100 * share, color=color)
    return tag("div", tag("span", filled), tag("span", text), kind="share")


def from_start_words(shares: pd.Series) -> str:
    """A well's share of the cells of the start, from its row of the table."""
    share = shares["from_start"]
    if "from_start_low" not in shares:
        return percent(share)
    return _estimate(share, shares["from_start_low"], shares["from_start_high"])


def long_run_words(shares: pd.Series) -> str:
    """A well's long-run share, from its row of the table."""
    share = shares["long_run"]
    if shares.get("bound"):
        text = bounded(shares["bound"], percent(share))
        return titled(text, "No way in or out was seen, so this is a bound")
    if "low" not in shares:
        return percent(share)
    return _estimate(share, shares["low"], shares["high"])


def share_words(share: float, low: float, high: float) -> str:
    """A share that is exact, or has an interval."""
    return _estimate(share, low, high) if low < high else percent(share)


def _estimate(share: float, low: float, high: float) -> Markup:
    """A share with its margin, and with its interval as a tooltip."""
    parts = [percent(share)]
    if min(share, 1 - share) >= _MIN_SHARE_WITH_A_MARGIN:
        margin = max(high - share, share - low)
        points = percent(margin, digits=1).removesuffix("%")
        parts.append(tag("small", f" {bounded('±', points)}"))
    interval = percent_span(low, high) or percent(share)
    return titled(join(parts), f"95% interval: {interval}")
