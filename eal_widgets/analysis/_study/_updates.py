"""Whether a model's fates depend on the update."""

from typing import Any

import numpy as np
import pandas as pd

from eal_widgets._support.errors import EALError
from eal_widgets._support.progress import task
from eal_widgets._support.remedies import Remedy
from eal_widgets.analysis._study._choices import AS_ASKED
from eal_widgets.analysis._study._conditions import fate_shares, margin_of, share_heading
from eal_widgets.analysis._study._fates import levels_of
from eal_widgets.analysis._study._open import Model, study
from eal_widgets.analysis._study._readouts import choose_readouts
from eal_widgets.analysis._study._saved import SAVED
from eal_widgets.analysis._study._study import Study
from eal_widgets.chains import MAX_SHOWN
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
    with task("Comparing the updates", 2) as advance:
        first = study(model, **options) if options or not isinstance(model, Study) else model
        advance(1)
        other = next(update for update in UPDATES if update != first.update)
        second = first.replace(update=other, origin=None, layout=None)
    both = {each.update: each.basins for each in (first, second)}
    fates, chosen = first._named_fates(), first._choices.reasons.get("readouts", "")
    if not (isinstance(model, Study) or chosen in (AS_ASKED, SAVED) or first.chain._merged):
        # Readouts that were chosen under one update may not tell the other's attractors apart.
        distinct = {levels_of(a.profile).tobytes(): a for basins in both.values() for a in basins}
        found = list(distinct.values())
        if len(set(fates.of(found))) < len(found) <= MAX_SHOWN:
            fates = choose_readouts(fates.network, found, ())[0]
    table = pd.DataFrame({update: fate_shares(fates, both[update]) for update in UPDATES})
    missing = table.isna().to_numpy()
    table = table.fillna(0.0).assign(only=np.select(missing.T[::-1], UPDATES, ""))
    table = table.sort_values(list(UPDATES), ascending=False, kind="stable")
    margin = max(margin_of(each.samples) for each in (first, second))
    table.attrs = {"margin": margin}
    return table.rename_axis(index="fate", columns=share_heading(margin))
