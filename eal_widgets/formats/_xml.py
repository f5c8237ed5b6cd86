"""XML read safely: no entities, no network, and a limit on depth."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from xml.etree.ElementTree import Element, TreeBuilder
from xml.etree.ElementTree import ParseError as XMLError
from xml.parsers import expat
from xml.sax.saxutils import quoteattr

from eal_widgets._support.errors import EALError, LimitError, ParseError, message_of
from eal_widgets._support.remedies import Message
from eal_widgets.network import check_nesting, excerpt

_START = re.compile(
    r"\s*+<(?:\?xml|!--|!DOCTYPE|(?:\w+:)?(?:sbml|gxl|graphml|sbgn|svg)\b)", re.IGNORECASE
)
_NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_ROOT = re.compile(
    r"(?:\s++|<!--.*?-->|<[?!][^>]*+>)*+<(?P<name>[\w:.-]++)(?P<attributes>[^>]*+)", re.DOTALL
)
_LEVELS_AROUND_A_RULE = 20
_START_TAG = re.compile(rb"""<(?P<name>[^\s/>]++)(?:[^>"']|"[^"]*+"|'[^']*+')*+>""")
_PREFIX = re.compile(r"[<\s]([\w.-]++):")
_DECLARED_PREFIX = re.compile(r"\sxmlns:([\w.-]++)\s*+=")
# No attribute of a file can have a space in its name.
_AS_WRITTEN = "as written"


class _PlainBuilder(TreeBuilder):
    """Builds the tree with namespaces left out of names, since exporters often misplace them.

    Notes, and the parts of an annotation, also keep their own text for ``as_written``.
    """

    def __init__(self, data: bytes, position: Callable[[], int]) -> None:
        super().__init__()
        self._data = data
        self._position = position
        self._open_tags: list[str] = []
        # For each prefix, its namespaces from the outermost declaration to the innermost.
        self._namespaces: dict[str, list[str]] = defaultdict(list)
        # The element whose text is being kept, and the byte at which it starts.
        self._kept: tuple[Element, int] | None = None

    def start_ns(self, prefix: str, uri: str) -> None:
        self._namespaces[prefix].append(uri)

    def end_ns(self, prefix: str) -> None:
        self._namespaces[prefix].pop()

    def start(self, tag: str, attrs: dict[str, str], /) -> Element:
        element = super().start(_local(tag), {_local(key): value for key, value in attrs.items()})
        is_remark = element.tag == "notes" or self._open_tags[-1:] == ["annotation"]
        if is_remark and self._kept is None:
            self._kept = element, self._position()
        self._open_tags.append(element.tag)
        check_nesting(len(self._open_tags) - _LEVELS_AROUND_A_RULE)
        return element

    def end(self, tag: str, /) -> Element:
        self._open_tags.pop()
        element = super().end(_local(tag))
        if self._kept and self._kept[0] is element:
            element.set(_AS_WRITTEN, self._text_from(self._kept[1]))
            self._kept = None
        return element

    def _text_from(self, start: int) -> str:
        """The element that is now ending, with declarations of the prefixes that it borrows."""
        opening = _START_TAG.match(self._data, start)
        if opening is None:
            return ""
        end = opening.end()
        if not opening[0].endswith(b"/>"):
            end = self._data.index(b">", self._position()) + 1
        text, name = self._data[start:end].decode(), opening["name"].decode()
        used = dict.fromkeys(filter(self._namespaces.get, _PREFIX.findall(text)))
        own = set(_DECLARED_PREFIX.findall(opening[0].decode()))
        declarations = "".join(
            f" xmlns:{prefix}={quoted_attribute(self._namespaces[prefix][-1])}"
            for prefix in used
            if prefix not in own
        )
        return text.replace(name, name + declarations, 1)


def as_written(element: Element) -> str:
    """The XML of notes, or of a part of an annotation, in a form that suits any document."""
    return element.get(_AS_WRITTEN, "")


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def is_xml(text: str) -> bool:
    return bool(_START.match(text))


def read_xml(text: str) -> Element:
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import XMLParser

    body = text.lstrip()
    data = _with_links_declared(body).encode()
    builder = _PlainBuilder(data, lambda: parser.parser.CurrentByteIndex)
    parser = XMLParser(target=builder, encoding="utf-8")
    try:
        parser.feed(data)
        root: Element = parser.close()
    except DefusedXmlException:
        raise EALError(
            "The XML declares entities, which are refused because they can read other files or "
            "fill the memory. Remove the <!ENTITY> lines, or export the model again."
        ) from None
    except XMLError as error:
        line, column = error.position
        skipped = text.count("\n", 0, len(text) - len(body))
        cause = expat.errors.messages.get(getattr(error, "code", 0), "undefined entity")
        reason = f"the XML is damaged ({cause}). Export the model again."
        raise ParseError(reason, line + skipped, column + 1) from None
    return root


def _with_links_declared(text: str) -> str:
    """GINsim writes the prefix of its links without declaring it, which XML does not allow."""
    root = _ROOT.match(text)
    if root is None or "xlink:" not in text or "xmlns:xlink" in root["attributes"]:
        return text
    end = root.end("name")
    return f'{text[:end]} xmlns:xlink="http://www.w3.org/1999/xlink"{text[end:]}'


def whole_number(text: str | None, what: str) -> int:
    """A level, from an attribute or a MathML number."""
    match = re.fullmatch(r"\s*\+?([0-9]{1,9})(?:\.0*)?\s*", text or "")
    if not match:
        raise EALError(f"{what} must be a whole number of at least 0, not {excerpt(text or '')}.")
    return int(match[1])


def is_true(text: str | None) -> bool:
    return (text or "").strip().lower() in ("true", "1")


@contextmanager
def inside(place: str) -> Iterator[None]:
    """Say in which part of the model a fault lies, since XML's lines mean little to its user."""
    try:
        yield
    except LimitError:
        raise
    except EALError as error:
        fault = Message(error.reason) if isinstance(error, ParseError) else message_of(error)
        raise EALError(fault.after(f"In {place}: ")) from None


def xml_text(value: object) -> str:
    """Text without the characters that XML cannot hold."""
    return _NOT_XML.sub("\ufffd", str(value))


def quoted_attribute(text: str) -> str:
    """An attribute's value in its quotes, with a number for each character that cannot be seen."""
    quoted = quoteattr(xml_text(text))
    return "".join(sign if sign.isprintable() else f"&#{ord(sign)};" for sign in quoted)
