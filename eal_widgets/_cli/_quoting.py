"""Words of a command, written so that the user can paste them into this system's shell."""

import re
import shlex
import sys

# Neither cmd nor PowerShell gives any of these signs a meaning.
_PLAIN_ON_WINDOWS = re.compile(r"[\w+=:./\\-]+", re.ASCII)
_BACKSLASHES_BEFORE_QUOTE = re.compile(r'(\\+)(?="|\Z)')


def quoted(word: str) -> str:
    """Return ``word`` as one argument. In cmd, single quotes would be a part of it."""
    if sys.platform != "win32":
        return shlex.quote(word)
    if _PLAIN_ON_WINDOWS.fullmatch(word):
        return word
    # A quote is doubled, because cmd would take one behind a backslash for the closing one.
    inside = _BACKSLASHES_BEFORE_QUOTE.sub(r"\1\1", word).replace('"', '""')
    return f'"{inside}"'
