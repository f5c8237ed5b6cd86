"""What the explorers and the report ask of a fate tree."""

import pandas as pd

from eal_widgets.analysis._fate_tree._result import FateTree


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
