"""What the explorers and the report ask of a fate tree."""

import pandas as pd

from eal_widgets.analysis._fate_tree._result import FateTree
from eal_widgets.analysis._study._start import OF_THE_FILE, cells_of
from eal_widgets.analysis._study._study import Study
from eal_widgets.network import settings_of


def branches_in_text(tree: FateTree) -> pd.DataFrame:
    """The branches for a spreadsheet, whose cells cannot hold sets."""
    table = tree.branches.copy()
    for column in ("before", "after"):
        table[column] = [
            "; ".join(fate for fate in tree.fates.index if fate in fates) for fates in table[column]
        ]
    return table.set_index("before")


def deciding_genes(tree: FateTree) -> list[str]:
    """The genes that close fates, first the one that does so for most cells."""
    shares = tree.branches.groupby("gene", sort=False)["share"].sum().round(9)
    return list(shares.sort_values(ascending=False, kind="stable").index)


def name_of_start(study: Study) -> str:
    """What to call the cell at the top of the valleys: a state's name, if it has one."""
    start = study.start
    if start is None:
        return "Random states"
    if isinstance(start, str) and start != OF_THE_FILE:
        return start
    model = study.network.wild_type()
    states = settings_of(model).simulation.states
    of_file = cells_of(model, OF_THE_FILE)
    if len(states) == 1 and of_file is not None and start in (OF_THE_FILE, of_file.value):
        return states[0]
    return "The start"
