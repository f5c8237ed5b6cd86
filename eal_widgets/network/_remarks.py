"""What an SBML file says about its parts, for people and for databases."""

from collections.abc import Mapping
from typing import NamedTuple


class Remark(NamedTuple):
    """What is said about one part. ``notes`` and ``annotations`` are the file's own XML."""

    id: str = ""
    name: str = ""
    metaid: str = ""
    sbo_term: str = ""
    notes: str = ""
    annotations: tuple[str, ...] = ()

    @property
    def says_something(self) -> bool:
        return self != Remark(id=self.id)


# Each remark by its place: a kind of part, then the genes that tell which, as ("species", "p53").
Remarks = Mapping[tuple[str, ...], Remark]
