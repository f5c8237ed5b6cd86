"""Whether a model's fates depend on the update."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from eal_widgets._support.errors import EALError, collect_warnings, warn
from eal_widgets._support.progress import task
from eal_widgets._support.remedies import Remedy
from eal_widgets._support.sampling import margin_of
from eal_widgets.analysis._study._conditions import fate_shares, share_heading
from eal_widgets.analysis._study._fates import Fates, levels_of
from eal_widgets.analysis._study._readouts import choose_readouts
from eal_widgets.analysis._study._study import Model, Study, resolved_of, study
from eal_widgets.analysis._study._summary import synchronous_only_note
from eal_widgets.chains import MAX_SHOWN, core_of
from eal_widgets.dynamics import UPDATES


def compare_updates(model: Model, **options: Any) -> pd.DataFrame:
    """Each fate's share of random starts under synchronous and under asynchronous update.

    Fixed points are the same under both, though their shares differ. A cycle that exists only
    under synchronous update needs all genes to change at the same moment, which cells do not do.

    Parameters
    ----------
    model : Network, path or Study
        A study brings its condition, mutations, readouts and names.
    **options
        Arguments of :func:`study`, such as ``inputs`` or ``readouts``.

    Returns
    -------
    pandas.DataFrame
        A row for each fate, with its share under ``synchronous`` and ``asynchronous`` update.
        ``only`` names the update if the fate was found under just one, and is empty otherwise.
        ``attrs["margin"]`` is half the width of the widest 95% interval, and 0 if both are exact.

    Examples
    --------
    >>> import eal_widgets as eal
    >>> eal.compare_updates(eal.Network({"A": "!B", "B": "!A"}))
    share of random starts  synchronous  asynchronous         only
    fate
    A~                             0.50           0.0  synchronous
    A+                             0.25           0.5
    A−                             0.25           0.5
    """
    if "update" in options:
        raise EALError("Both updates are compared.", Remedy("leave update= out"))

    with task("Comparing the updates", 2) as advance, collect_warnings() as doubts:
        first = model if isinstance(model, Study) and not options else study(model, **options)
        advance(1)
        resolved = resolved_of(first)
        # The first study's chain and layout may not exist under the other update.
        second = first.replace(update=resolved.update.alternative.name, origin=None, layout=None)
    # The table itself says which fates only synchronous update has.
    shown_anyway = [synchronous_only_note(resolved_of(each)) for each in (first, second)]
    for doubt in doubts:
        if doubt not in shown_anyway:
            warn(doubt)

    fates = resolved.named_fates()
    may_change_readouts = (
        not isinstance(model, Study)
        and resolved.asked.was_picked_by_study("readouts")
        and not core_of(first.chain).is_merged
    )
    if may_change_readouts:
        fates = _fates_for_both(fates, [first, second])

    arrivals = {each.update: resolved_of(each).arrivals.on(each.basins) for each in (first, second)}
    shares = {update: fate_shares(fates, cells) for update, cells in arrivals.items()}
    table = pd.DataFrame({update: shares[update] for update in UPDATES if update in shares})
    updates = list(table.columns)
    is_found = table.notna()
    table = table.fillna(0.0)
    table["only"] = is_found.idxmax(axis=1).where(~is_found.all(axis=1), "")
    table = table.sort_values(updates, ascending=False, kind="stable")

    margin = max((margin_of(each.cells) for each in arrivals.values() if each.cells), default=0.0)
    table.attrs = {"margin": margin}
    heading = share_heading(margin, from_start=first.start is not None)
    return table.rename_axis(index="fate", columns=heading)


def _fates_for_both(fates: Fates, studies: Sequence[Study]) -> Fates:
    """Readouts that were picked under one update may not tell the other's attractors apart."""
    by_levels = {
        levels_of(attractor.profile).tobytes(): attractor
        for each in studies
        for attractor in each.basins
    }
    distinct = list(by_levels.values())
    are_told_apart = len(set(fates.of(distinct))) == len(distinct)
    if are_told_apart or len(distinct) > MAX_SHOWN:
        return fates
    better_fates, _ = choose_readouts(fates.network, distinct, ())
    return better_fates
