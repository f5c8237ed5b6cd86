"""From a file's bytes to a model's text, however a person's computer saved it.

A file that was opened by mistake, such as a PDF or a web page, is refused as what it is.
"""

import codecs
import re
from collections.abc import Collection, Iterable
from typing import NamedTuple

from eal_widgets._support.errors import EALError, ParseError, warn
from eal_widgets._support.remedies import Message, Remedy
from eal_widgets._support.words import listing

_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
# Where the zero bytes of mostly ASCII text fall, in each group of four.
_ZEROS = {(1, 2, 3): "utf-32-le", (0, 1, 2): "utf-32-be", (1, 3): "utf-16-le", (0, 2): "utf-16-be"}
_DECLARED = re.compile(rb"""\s*+<\?xml[^>]{0,200}encoding\s*=\s*["']([\w.:-]+)""")
# Python reads a byte that is not UTF-8 as the character 0xDC00 + byte, which this table replaces.
_AS_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)
}
_LINE_END = re.compile("\r\r?\n|[\r\x0b\x0c\x85\u2028\u2029]")
_ODD_SPACE = re.compile("[\xa0\u1680\u2000-\u200a\u202f\u205f\u3000]")
_INVISIBLE = re.compile("[\xad\u200b-\u200f\u202a-\u202e\u2060\ufeff]")
_CODE_FENCE = re.compile(r"^```\w*+$", re.MULTILINE)
_CONTROL = re.compile("[\0-\x08\x0e-\x1f\ud800-\udfff]")
_REMEDIES = (
    "save the file as UTF-8",
    Remedy(
        "name its encoding, as in eal.load(path, encoding='cp1253')",
        shell="name its encoding, as in --encoding cp1253",
    ),
)

_COPY = "copy the rules into a text file"
_UNPACK = "unpack it first"
_EXPORT = "export the model as bnet or SBML-qual"

# Files that hold no model. Each row has a pattern for the start, what the file is, and the remedy.
_BY_FIRST_BYTES = [
    (rb"\xd0\xcf\x11\xe0", "an old or encrypted Office file", "save it as .xlsx or .csv"),
    (rb"%PDF", "a PDF", _COPY),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a", "a picture, not text", "type the rules into a text file"),
    (rb"\x1f\x8b", "compressed with gzip", _UNPACK),
    (
        rb"BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|(?s:.{257})ustar[\0 ]{1,2}[0\0]",
        "an archive",
        _UNPACK,
    ),
    (rb"MATLAB \d\.\d MAT|RD[AX]\d\n", "the saved data of MATLAB or R", _EXPORT),
]
_JSON = r'\s*+(?:\[\s*+)?\{\s*+"'
_WIRING = "a drawing of the wiring in {}, which has no rules"
_WRITE = "write a rule for each gene, such as A, B & !C"
_BY_TEXT = [
    (r"\{\\rtf", "rich text", "save it as plain text"),
    (r"version https://git-lfs", "a Git LFS pointer", "download the file that it stands for"),
    (r"\s*+(?:https?://|www\.)\S++\s*+$", "only a web address", "download the model from it"),
    (r'\s*+(?:strict )?(?:di)?graph(?: [\w"]++)?\s*+\{', _WIRING.format("DOT"), _WRITE),
    (r"\s*+(?:Creator .*+\s*+)?graph\s*+\[", _WIRING.format("GML"), _WRITE),
    (
        r"(?:\s*+#.*+)*+\s*+(?:(?:library|require)\([\w.\"']++\);?|import [\w.]++(?: as \w++)?"
        r"|from [\w.]++ import .++)[ \t]*+\n",
        "a script in R or Python, which is never run here",
        _COPY,
    ),
    (r"Time\tTH\tErrorTH\t", "the result of a MaBoSS run", "open the model's .bnd file"),
    (
        r"(?m)(?=(?s:.*?)^(?:death|division) *+=)(?=(?s:.*?)^(?:steps *+= *+\d++;|MaBoSS *+=))",
        "the settings of UPMaBoSS (.upp)",
        "open the model's .bnd file",
    ),
    (
        r"(?:\s*+>.*+)*+\s*+Attractor 1 is a ",
        "BoolNet's list of attractors, which has no rules",
        "write the model with saveNetwork() in R",
    ),
    (
        r"\s*+(?:<\?xml[^>]*+>\s*+|<!--(?s:.*?)-->\s*+)*+"
        r"<(?i:!doctype\s++html|(?:html|head|body|div|table|meta|script|title|pre)[\s>])"
        r"(?=(?s:.*?)</|.*+\n\s*+<)",
        "a web page",
        "download the raw file",
    ),
    (r"(?i:404:? not found)\s*+$", "the error message of a web page", "download the file again"),
    (rf'{_JSON}(?=(?s:.*?)nbformat")', "a Jupyter notebook in JSON", "open the model's own file"),
    (
        rf'{_JSON}(?is:(?=.*?variables")(?=.*?(?:relationships|rangeto)"))',
        "BMA JSON, a model of the Bio Model Analyzer, which cannot be read",
        "convert it to bnet or SBML-qual",
    ),
    (_JSON, "JSON, which cannot be read", _EXPORT),
]
# Documents that are zips, each known by one of its members.
_BY_MEMBER = {
    "word/document.xml": ("a Word document", _COPY),
    "ppt/presentation.xml": ("a PowerPoint presentation", _COPY),
    "content.xml": ("an OpenDocument file", "save it as .xlsx or .csv"),
    "Index/Document.iwa": ("a Numbers or Pages document", "export it as .xlsx or .csv"),
}


class Decoded(NamedTuple):
    """A file's text, and whether any of it was read in a code page that was only guessed."""

    text: str
    guessed: bool


def decode(data: bytes, encoding: str | None = None) -> Decoded:
    """Decode as told or as the bytes show; failing both, guess Windows-1252 and say so."""
    refuse_other_bytes(data)
    if encoding is None:
        encoding = _evident_encoding(data)
    if encoding is None:
        text = data.decode("utf-8", "surrogateescape")
        mended = text.translate(_AS_WINDOWS_1252)
        return Decoded(mended, guessed=mended != text)
    try:
        return Decoded(data.decode(encoding), guessed=False)
    except UnicodeError as error:
        place = f" at byte {error.start:,}" if isinstance(error, UnicodeDecodeError) else ""
        raise EALError(f"The file is not in the encoding {encoding}{place}.", *_REMEDIES) from None
    except (LookupError, TypeError, ValueError):
        raise EALError(f"Unknown encoding {encoding!r}.", *_REMEDIES) from None


def _evident_encoding(data: bytes) -> str | None:
    """The encoding shown by a byte order mark, by zero bytes, or by an XML declaration."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    zeros = tuple(place for place in range(4) if _is_mostly_zero(data[place:4096:4]))
    if zeros in _ZEROS:
        return _ZEROS[zeros]
    declared = _DECLARED.match(data)
    if not declared or declared[1].lower().startswith(b"utf"):
        return None
    # An editor that saves as UTF-8 leaves the declaration as it was.
    is_utf8 = data.decode(errors="ignore").encode() == data
    return None if is_utf8 else declared[1].decode()


def _is_mostly_zero(data: bytes) -> bool:
    return 2 * data.count(0) > len(data)


def tidy(text: str) -> str:
    """Give text plain line ends and spaces, and drop invisible characters and code fences."""
    text = text.rstrip("\0\x1a")  # padding, and the mark with which DOS ends a file
    text = _LINE_END.sub("\n", text)
    text = _INVISIBLE.sub("", text)
    text = _ODD_SPACE.sub(" ", text)
    text = _CODE_FENCE.sub("", text)
    control = _CONTROL.search(text)
    if control:
        line = text.count("\n", 0, control.start()) + 1
        raise EALError(
            f"The file is not text, or is in an unknown encoding: line {line} holds the "
            f"character {control[0]!r}.",
            *_REMEDIES,
        )
    return text


def doubt_guess(error: ParseError) -> ParseError:
    """Add the likely cause to a fault that shows characters from a guessed code page."""
    if error.reason.isascii():
        return error
    reason = Message(error.reason, *_REMEDIES).after(
        "the file is not UTF-8, so it may be garbled: "
    )
    return ParseError(reason, error.line, error.column)


def check_guessed_names(names: Iterable[str]) -> None:
    """A guessed code page matters only where it has shaped a gene's name."""
    doubtful = [name for name in names if not name.isascii()]
    if not doubtful:
        return
    cause = f"The file is not UTF-8, and its encoding decides how to spell {listing(doubtful)}."
    # No Western name looks like this, but a Greek or Cyrillic one read as Western does.
    if any(re.search("\ufffd|[^\0-\x7f]{3}", name) for name in doubtful):
        raise EALError(cause, *_REMEDIES)
    warn(f"{cause} It was read as Windows-1252, which may be wrong.", *_REMEDIES)


def refuse_other_bytes(data: bytes) -> None:
    for start, what, remedy in _BY_FIRST_BYTES:
        if re.match(start, data):
            raise EALError(f"The file is {what}.", remedy)


def refuse_other_text(text: str) -> None:
    for start, what, remedy in _BY_TEXT:
        if re.match(start, text):
            raise EALError(f"The file is {what}.", remedy)


def refuse_other_archive(members: Collection[str]) -> None:
    for member, (what, remedy) in _BY_MEMBER.items():
        if member in members:
            raise EALError(f"The file is {what}.", remedy)
