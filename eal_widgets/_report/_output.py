"""Where a report may be written. A slip in a file's name must not cost the user that file."""

import mimetypes
import re
from pathlib import Path

from eal_widgets._support.errors import EALError
from eal_widgets.formats import FilePath, check_path, write_atomically

# The title of every release's report ends so. Later ones must keep it, to be replaced in turn.
_OPENING = re.compile(
    rb"\s*<!DOCTYPE html>\s*<html[^>]*>\s*<head>\s*(<meta [^>]*>\s*)*"
    rb"<title>[^<]*: epigenetic attractors landscape</title>"
)
# The title holds the model's name, which may be long.
_MAX_BYTES_TO_END_OF_TITLE = 1_000_000
_PAGE_ENDINGS = (".html", ".htm")
# Those of models and documents that Python's own table of file types may lack.
_MORE_ENDINGS = (
    *(".bnet", ".bn", ".sbml", ".bnd", ".cfg", ".cnet", ".aeon", ".ginml", ".zginml", ".graphml"),
    *(".docx", ".xlsx", ".pptx", ".odt", ".ods", ".rtf", ".md", ".ipynb", ".webp", ".gz"),
)


def check_report_path(path: FilePath) -> None:
    """Refuse a name that promises another format, and a file that is no earlier report."""
    file = check_path(path)
    if _names_other_format(file.suffix.lower()):
        remedy = f"name it {file.with_suffix('.html').name!r}"
        if file.suffix.lower() == ".pdf":
            remedy += ", open it in a browser, and print it to PDF"
        raise EALError(f"A report is a web page, so it cannot be called {file.name!r}.", remedy)
    if _holds_other_work(file):
        raise EALError(
            f"{file.name!r} exists, and is not a report, so it was left as it is.",
            "choose another name",
            "delete that file first",
        )


def save_page(path: FilePath, page: str) -> None:
    """Write a report. The place is checked again, since making the page may have taken long."""
    check_report_path(path)
    write_atomically(path, page.encode(errors="replace"))


def _names_other_format(ending: str) -> bool:
    """A name with no ending, or one such as "noise_0.05", promises nothing."""
    if ending in _PAGE_ENDINGS:
        return False
    # A table of its own ignores the system's list, and so is the same on every machine.
    _, standard_types = mimetypes.MimeTypes().types_map
    return ending in standard_types or ending in _MORE_ENDINGS


def _holds_other_work(file: Path) -> bool:
    try:
        if not file.is_file():
            return False
        with file.open("rb") as opened:
            opening = opened.read(_MAX_BYTES_TO_END_OF_TITLE)
    except OSError as error:
        raise EALError(
            f"Cannot tell whether {file.name!r} is a report: {error.strerror}.",
            "choose another name",
        ) from error
    # An empty file is one that a script has made for the purpose.
    return bool(opening) and _OPENING.match(opening) is None
