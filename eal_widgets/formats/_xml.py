"""XML read safely: no entities, no network, and a limit on depth."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from xml.etree.ElementTree import Element, TreeBuilder
from xml.etree.ElementTree import ParseError as XMLError
from xml.parsers import expat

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


class _PlainBuilder(TreeBuilder):
    """Builds the tree with namespaces left out of names, since exporters often misplace them."""

    depth = 0

    def start(self, tag: str, attrs: dict[str, str], /) -> Element:
        self.depth += 1
        check_nesting(self.depth - _LEVELS_AROUND_A_RULE)
        return super().start(_local(tag), {_local(key): value for key, value in attrs.items()})

    def end(self, tag: str, /) -> Element:
        self.depth -= 1
        return super().end(_local(tag))


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def is_xml(text: str) -> bool:
    return bool(_START.match(text))


def read_xml(text: str) -> Element:
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import XMLParser

    body = text.lstrip()
    parser = XMLParser(target=_PlainBuilder(), encoding="utf-8")
    try:
        parser.feed(_with_links_declared(body).encode())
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
