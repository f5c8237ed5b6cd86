"""The comments that a user has written among a network's rules or phenotypes."""

from collections.abc import Mapping
from typing import NamedTuple

# The key of the comments after the last line. No gene or phenotype can have this name.
AT_THE_END = ""


class Comment(NamedTuple):
    """What stands with one line, without the comment marks. An empty text is a blank line."""

    above: tuple[str, ...] = ()
    beside: str = ""


# By the name of the gene or the phenotype.
Comments = Mapping[str, Comment]


def commented(
    lines: Mapping[str, str | None], comments: Comments, *, mark_beside: str = "  # "
) -> list[str]:
    """Put the comments around ``lines``, which has the line of each name, or None if it has none.

    The comments of any other name come last, so that none is lost.
    """
    written: list[str] = []
    for name in dict.fromkeys([*lines, *comments]):
        above, beside = comments.get(name, Comment())
        written += [_as_line(text) for text in above]
        line = lines.get(name)
        if line is not None and beside:
            written.append(f"{line}{mark_beside}{beside}")
        elif line is not None:
            written.append(line)
        elif beside:
            written.append(_as_line(beside))
    return written


def comment_text(text: str) -> str:
    """The words of a comment, on one line and with nothing that cannot be seen."""
    return "".join(letter if letter.isprintable() else " " for letter in text).strip()


def _as_line(text: str) -> str:
    if not text:
        return ""
    return f"# {text}"
