"""Other columns are kept as notes. Warn of one that looks as if it was meant to be used."""

from collections.abc import Sequence
from contextlib import suppress

from eal_widgets._support.errors import EALError, warn
from eal_widgets.analysis._experiments._checks._cells import held_in
from eal_widgets.analysis._experiments._checks._expectation import Claim, read_expectations
from eal_widgets.analysis._experiments._checks._table import Row
from eal_widgets.analysis._study._fates import short_name
from eal_widgets.analysis._study._resolve import Resolved
from eal_widgets.formats import EXPECT, HOLD, START
from eal_widgets.network import own_genes


def warn_of_stray_cells(study: Resolved, rows: Sequence[Row]) -> None:
    """One warning for each such column, with the first row that shows it."""
    genes = {short_name(study.model, gene) for gene in own_genes(study.model.genes)}
    told = {HOLD, START, EXPECT}
    for number, row in enumerate(rows, start=1):
        for heading, cell in row.items():
            if heading in told or cell is None or cell == "":
                continue
            if heading in genes or _would_change(study, row, cell):
                told.add(heading)
                warn(
                    f"The column {heading!r} is only a note, so {cell!r} in row {number} has no "
                    "effect.",
                    'if it should, move it to "hold", "start" or "expect"',
                    "put a cell with commas in quotation marks",
                )


def _would_change(study: Resolved, row: Row, cell: object) -> bool:
    """Whether a note reads as a start, a hold or an expectation that the row lacks."""
    if not isinstance(cell, str) or cell in (row.get(START), row.get(HOLD), row.get(EXPECT)):
        return False
    model = study.model
    if cell in model.named_states and not row.get(START):
        return True
    with suppress(EALError):
        return not held_in(model, cell).items() <= held_in(model, row.get(HOLD)).items()
    with suppress(EALError):
        return any(each.claim != Claim.SOME for each in read_expectations(study, cell))
    return False
