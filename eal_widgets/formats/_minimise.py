"""The readers' way to the functions that shorten and compare rules."""

from eal_widgets.network import (
    MAX_GENES_TO_MINIMISE,
    any_row,
    are_equivalent,
    minimise,
    share_of_states,
    sum_of_products,
    truth_table,
)

__all__ = [
    "MAX_GENES_TO_MINIMISE",
    "any_row",
    "are_equivalent",
    "minimise",
    "share_of_states",
    "sum_of_products",
    "truth_table",
]
