"""What to do about a fault, worded for each place where a message is read."""

from typing import Literal, NamedTuple, Self

Place = Literal["python", "widget", "shell"]


class Remedy(NamedTuple):
    """One way out, as a lower-case clause for each place. It is not offered where it is empty."""

    python: str
    widget: str = ""
    shell: str = ""


class Message(str):
    """A cause and its remedies. As a string it is the wording for Python.

    A remedy that is a plain string names no call, control or option, and suits every place.
    """

    cause: str
    remedies: tuple[Remedy, ...]

    def __new__(cls, cause: str, *remedies: Remedy | str) -> Self:
        ways = tuple(Remedy(way, way, way) if isinstance(way, str) else way for way in remedies)
        if isinstance(cause, Message):
            ways, cause = (*cause.remedies, *ways), cause.cause
        message = super().__new__(cls, _sentences(cause, ways, "python"))
        message.cause, message.remedies = cause, ways
        return message

    def worded(self, place: Place) -> str:
        return _sentences(self.cause, self.remedies, place)

    def after(self, opening: str) -> "Message":
        """The same with ``opening`` before its cause."""
        return Message(opening + self.cause, *self.remedies)


def _sentences(cause: str, remedies: tuple[Remedy, ...], place: Place) -> str:
    clauses = list(dict.fromkeys(filter(None, (getattr(way, place) for way in remedies))))
    if not clauses:
        return str(cause)
    if len(clauses) > 1:
        clauses[-1] = f"or {clauses[-1]}"
    advice = ", ".join(clauses)
    return f"{cause} {advice[0].upper()}{advice[1:].removesuffix('.')}."


def by_fixing(what: str) -> Remedy:
    """``what`` is done by fixing genes, as in "fix inputs"."""
    return Remedy(
        f"{what} with net.fix(...)", f"{what} under Fix genes", f"{what} with --fix GENE=0 (or =1)"
    )


def by_freeing(gene: str) -> Remedy:
    return Remedy(f"free it with net.fix({{{gene!r}: None}})", "free it under Fix genes")


FIX_INPUTS = by_fixing("fix inputs")
FEWER_GENES = Remedy(*(f"{how} until the rest can be enumerated" for how in by_fixing("fix genes")))
MERGE = Remedy(
    "merge attractors with chain.by_phenotype(keep=20)",
    "merge attractors by phenotype",
    "merge attractors with --merge",
)
SAMPLE = Remedy(
    "estimate with find_basins(net, samples=100_000, seed=0)",
    "estimate from samples",
    "estimate with --samples 100000",
)
EXACT = Remedy('use method="exact"', "choose Exact")
MORE_SAMPLES = Remedy("take more samples", "take more samples", "raise --samples")
