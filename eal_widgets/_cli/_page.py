"""What runs in the kernel behind the page of ``eal-widgets app``."""

import json
import os

from markupsafe import Markup

import eal_widgets as eal
from eal_widgets._cli._arguments import is_example, load_model, usual_choices
from eal_widgets._support.errors import collect_warnings, message_of
from eal_widgets.network import settings_of, with_saved_study
from eal_widgets.widgets import state_of

MODEL_VARIABLE = "EAL_APP_MODEL"


def show() -> None:
    """Display the explorers on the model that the server named, read afresh for each visit."""
    from IPython.display import display, display_html

    source, encoding, is_classic = json.loads(os.environ[MODEL_VARIABLE])
    try:
        with collect_warnings() as doubts:
            network = load_model(source, encoding)
    except eal.EALError as error:  # The file has changed since the server checked it.
        fault = message_of(error).worded("shell")
        display_html(_note(f"{fault} Mend the file and reload this page."), raw=True)
        return
    choices = usual_choices(is_classic)
    if settings_of(network).study is not None:
        choices = {}
    elif choices or not is_example(source):
        # With a study to open, even an empty one, the explorers leave the choices to it.
        network = with_saved_study(network, {})
    app = eal.explore(network, **choices)
    state_of(app).add_warnings(doubts)
    display(app)


def _note(text: str) -> str:
    # MathJax would otherwise typeset a name that has dollar signs.
    note = Markup('<div class="alert alert-warning tex2jax_ignore mathjax_ignore">{}</div>')
    return str(note.format(text))
