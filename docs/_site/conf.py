"""Sphinx's settings. The site asks nothing of the network, to be built or to be read."""

import re

from docutils import nodes
from ipywidgets import Widget
from latex2mathml.converter import convert
from sphinx.addnodes import pending_xref
from sphinx.application import Sphinx
from sphinx.writers.html5 import HTML5Translator

import eal_widgets as eal

project = "eal_widgets"
release = eal.__version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx_copybutton"]
exclude_patterns = ["_*"]

myst_enable_extensions = ["dollarmath", "html_image"]
myst_heading_anchors = 4
nb_execution_mode = "off"  # nbval compares the stored outputs with a fresh run.
nb_ipywidgets_js = {}
highlight_language = "text"
smartquotes = False

autodoc_typehints = "none"  # The docstrings give the types in words.
autodoc_member_order = "bysource"
napoleon_google_docstring = False
# Types are plain words, such as "path", and must not become links to members of that name.
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_use_param = napoleon_use_keyword = False
add_module_names = False
toc_object_entries_show_parents = "hide"
default_role = "literal"

html_theme = "furo"
html_title = f"{project} {release}"
html_static_path = ["static"]
html_css_files = ["site.css"]
html_math_renderer = "mathml"
html_copy_source = False
html_show_copyright = False
html_use_index = html_domain_indices = False
copybutton_exclude = ".linenos, .gp, .go"


def write_mathml(page: HTML5Translator, node: nodes.Element) -> None:
    """Browsers draw MathML themselves, where Sphinx's default would fetch MathJax."""
    display = "block" if isinstance(node, nodes.math_block) else "inline"
    page.body.append(convert(re.sub(r"(\\ln|\\log) ", r"\1\\,", node.astext()), display=display))
    raise nodes.SkipNode


def link_public_names(app: Sphinx, page: nodes.document) -> None:
    """Link code such as ``eal.screen(net)`` to its docstring. On the API page, bare names too."""
    prefix = r"(?:eal\.)?" if app.env.docname == "docs/api" else r"(?:eal\.|(?=plot_))"
    for code in list(page.findall(nodes.literal)):
        name = re.fullmatch(prefix + r"((\w+)(?:\.\w+)?)(?:\(.*)?", code.astext())
        if name and name[2] in eal.__all__ and not isinstance(code.parent, pending_xref):
            target = f"eal_widgets.{name[1]}"
            link = pending_xref(
                "", code.deepcopy(), refdomain="py", reftype="obj", reftarget=target
            )
            code.replace_self(link)


def public_constructor(
    app: Sphinx, kind: str, name: str, member: object, options: object, signature: str, *_: str
) -> tuple[str, None] | None:
    """A result class is made by a function, and so documents no parameters of its own."""
    if kind != "class" or not signature or not isinstance(member, type):
        return None
    if "Parameters\n" not in (member.__doc__ or ""):
        return "", None
    # traitlets hides an explorer's arguments behind those of its own __new__.
    return ("(network=None, **traits)", None) if issubclass(member, Widget) else None


def setup(app: Sphinx) -> None:
    app.add_html_math_renderer("mathml", (write_mathml, None), (write_mathml, None))
    app.connect("autodoc-process-signature", public_constructor)
    app.connect("doctree-read", link_public_names)
