"""Reading and working an explorer's controls without a browser."""

import html
import re
from datetime import UTC, datetime

import ipywidgets as w
from markupsafe import escape
from matplotlib.backend_bases import MouseEvent
from matplotlib.text import Text

from eal_widgets.widgets._framework._explorer import frame_of

HOSTILE = ("<img src=x onerror=alert(1)>", r"$\frac$", "_under", "=cmd|'x'", 'say "hi"')


def host_of(explorer):
    return frame_of(explorer)


def panel_of(explorer):
    """The open panel."""
    return host_of(explorer).panel


def files_of(explorer):
    """The downloads on offer: for each name, the function that makes the file."""
    return host_of(explorer).footer.files()


def panel_names(explorer):
    """Every value that the ``panel`` trait takes."""
    return explorer.traits()["panel"].choices


def offered_panels(explorer):
    """The titles of the panels that have a button, beside "More" or under it."""
    bars = in_view(explorer, css="eal-trait-panel")
    return [title for bar in bars for title, _ in bar.options]


def send_to(widget, message, buffers=()):
    """Deliver a message as the browser would."""
    widget.comm.handle_msg(
        {"content": {"data": {"method": "custom", "content": message}}, "buffers": list(buffers)}
    )


def from_page(explorer, message, buffers=()):
    send_to(host_of(explorer).page, message, buffers)


def in_view(widget, kind=w.Widget, css=None):
    """The widgets of a kind or CSS class that are not hidden."""
    if widget.layout.display == "none":
        return []
    own = isinstance(widget, kind) and css in (None, *widget._dom_classes)
    inner = (in_view(child, kind, css) for child in getattr(widget, "children", ()))
    return [widget] * own + [found for some in inner for found in some]


def control(explorer, trait, kind=w.Widget):
    return in_view(explorer, kind, f"eal-trait-{trait}")[0]


def buttons(explorer):
    return {button.description: button for button in in_view(explorer, (w.Button, w.ToggleButton))}


def press(explorer, text):
    button = buttons(explorer)[text]
    if isinstance(button, w.ToggleButton):
        button.value = not button.value
    else:
        button._click_handlers.callbacks[0](button)  # click() would swallow an exception.


def words(widget, between_tags=""):
    markup = " ".join(text.value for text in in_view(widget, w.HTML))
    return html.unescape(re.sub(r"<[^>]*>", between_tags, markup))


def mentions(text, *facts):
    """Whether a text or an error holds these facts in this order, whatever stands around them."""
    return re.search(".*".join(map(re.escape, facts)), str(text), re.DOTALL) is not None


def figure_of(explorer):
    return next(iter(panel_of(explorer).canvases.values())).figure


def labels(figure):
    """Every text that the figure shows, once it has been drawn."""
    figure.draw_without_rendering()
    return sorted(t.get_text() for t in figure.findobj(Text) if t.get_visible() and t.get_text())


def click(explorer, x, y, figure=None):
    """Click the panel's first axes at a point in data coordinates."""
    figure = figure or figure_of(explorer)
    figure.draw_without_rendering()
    pixel = figure.axes[0].transData.transform((x, y))
    for name in ("button_press_event", "button_release_event"):
        figure.canvas.callbacks.process(name, MouseEvent(name, figure.canvas, *pixel, button=1))


def click_row(explorer, row):
    """Click a row of a figure that has one for each condition or mutant."""
    left, right = figure_of(explorer).axes[0].get_xlim()
    click(explorer, (left + right) / 2, row)


def choose(explorer, action, value):
    """Click a button that stands inside a text."""
    button = f'data-action="{action}" data-value="{escape(value)}"'
    assert any(button in text.value for text in in_view(explorer, w.HTML))
    from_page(explorer, {"type": "option", "action": action, "value": value})


def upload(explorer, name, content, **more):
    about = {"type": "", "last_modified": datetime.now(UTC)}
    in_view(explorer, w.FileUpload)[0].value = tuple(
        {"name": name, "size": len(data), "content": memoryview(data), **about}
        for name, data in {name: content, **more}.items()
    )
