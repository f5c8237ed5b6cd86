"""The pieces of a page: escaped HTML, text and boxes, and how they are closed for good."""

from collections.abc import Iterable, Sequence

from ipywidgets import HTML, Box, Widget
from markupsafe import Markup, escape

from eal_widgets.analysis import Fate, Level, SynchronousOnly
from eal_widgets.plots import brief

_NO_MARKS = SynchronousOnly()


def join(parts: Iterable[object], separator: str = "") -> Markup:
    """Join pieces as HTML. Plain text is escaped, and what is Markup already passes as it is."""
    return escape(separator).join(escape(part) for part in parts)


def tag(name: str, *content: object, kind: str = "") -> Markup:
    """Put an element around ``content``. ``kind`` is a class of the style sheet, less "eal-"."""
    attribute = f' class="eal-{kind}"' if kind else ""
    return Markup(f"<{name}{attribute}>{join(content)}</{name}>")


def titled(text: object, tooltip: object) -> Markup:
    """Give a text a tooltip."""
    return Markup(f'<span title="{escape(tooltip)}">{escape(text)}</span>')


def option(
    action: str, value: str, *content: object, pressed: bool = False, tip: str = ""
) -> Markup:
    """Make a button inside a text. ``Controls.on_option(action, ...)`` gets its ``value``."""
    data = f'data-action="{escape(action)}" data-value="{escape(value)}" title="{escape(tip)}"'
    state = 'aria-pressed="true"' if pressed else 'aria-pressed="false"'
    return Markup(f'<button class="eal-option" {data} {state}>{join(content)}</button>')


def chip(
    name: object, color: str, *, whole: bool = False, marks: SynchronousOnly = _NO_MARKS
) -> Markup:
    """Put an attractor's name behind a dot of its colour: as figures write it, or ``whole``."""
    dot = Markup(f'<i style="--eal-color:{escape(color)}"></i>')
    text = str(name) if whole else brief(name)
    words = [_word_of_name(word) for word in text.split(" ")]
    mark = marks.label(str(name), "")
    if mark:  # It must not drop to a line of its own.
        words[-1] = tag("span", words[-1], mark, kind="unbroken")
    label = join(words, " ")
    if text != name:
        label = titled(label, name)
    return tag("span", dot, label, kind="chip")


def _word_of_name(word: str) -> str:
    """Fates differ in a sign or two, so what is off steps back, and what oscillates stands out."""
    levels = list(Fate.parse(word).levels.values())
    if levels == [Level.OFF]:
        return tag("span", word, kind="off")
    if levels == [Level.OSCILLATING]:
        return join([word[:-1], tag("span", word[-1], kind="wave")])
    return word


def table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> Markup:
    """Make a table that scrolls when it is long."""
    head = tag("thead", _table_row("th", header))
    body = tag("tbody", *(_table_row("td", row) for row in rows))
    return tag("div", tag("table", head, body), kind="table")


def _table_row(cell_tag: str, cells: Sequence[object]) -> Markup:
    return tag("tr", *(tag(cell_tag, cell) for cell in cells))


class Text(HTML):
    """A line or block of text that takes no room while it is empty."""

    def __init__(self, *content: object, kind: str = "text", result: bool = False) -> None:
        super().__init__()
        self.add_class(f"eal-{kind}")
        if result:
            self.add_class("eal-result")
        self.say(*content)

    def say(self, *content: object) -> None:
        """Replace the text. Plain strings in ``content`` are escaped."""
        self.value = str(join(content))
        self.layout.display = None if self.value else "none"


def release(widget: Widget) -> None:
    """Close a widget with its children, layout and style."""
    parts = [getattr(widget, name) for name in ("layout", "style") if widget.has_trait(name)]
    children = widget.children if isinstance(widget, Box) else ()
    widget.close()
    for part in (*children, *parts):
        release(part)


def replace_children(box: Box, children: Iterable[Widget]) -> None:
    """Give a box new children, and release those that it loses."""
    old = box.children
    box.children = tuple(children)
    for child in old:
        if child not in box.children:
            release(child)
