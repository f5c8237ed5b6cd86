"""The HTML with which a result shows itself in a notebook."""

from collections.abc import Iterable

from markupsafe import Markup

# Jupyter would read a "$" in a gene's name as mathematics.
_BLOCK = Markup('<div class="tex2jax_ignore mathjax_ignore"><p>{}</p>{}</div>')


def result_block(lines: Iterable[str], body: Markup) -> str:
    """Some lines of text, which are escaped, above a ``body`` that is HTML already."""
    return str(_BLOCK.format(Markup("<br>").join(lines), body))
