"""Build the manual as a site: ``python docs/_site/build.py`` writes ``build/site``.

The pages are plain Markdown, so that they also read well in the repository. What only the site has
is added here, to a copy: the menu, the live report, the gallery's figures, the API reference, and
the tutorials' download links and pictures of explorers.
"""

import base64
import inspect
import re
import shutil
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import nbformat
from sphinx.cmd.build import build_main

import eal_widgets as eal

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
SOURCE, SITE = ROOT / "build" / "site-source", ROOT / "build" / "site"
# The link holds the file itself. A page opened from a folder would show a linked file as text.
DOWNLOAD = """\
<a class="notebook" download="{name}" href="data:application/x-ipynb+json;base64,{content}">Download
this tutorial</a> and open it in JupyterLab, to run its code and use its explorers.
[Launching](../docs/launching.md) says what to install.
"""
PICTURE = """\
```{{figure}} {name}
:alt: The explorer that this cell opens
:target: ../_images/{name}

A picture of the explorer. In JupyterLab you can use its buttons and sliders.
```
"""
LIVE_REPORT = """\
## A live report

This is the report of a published model of blood, in which one progenitor gives four kinds of cell.
Drag its landscape to turn it. This line made it when the site was built:

```python
eal.study(eal.examples.myeloid(), update="auto", start="auto").report("report.html")
```

<iframe class="report" src="report.html" title="The report of the study of blood"></iframe>
<p><a href="report.html">Open the report on a page of its own</a></p>

"""


def read(path: Path) -> str:
    return path.read_text(encoding="utf-8")


def write(name: str, text: str) -> None:
    (SOURCE / name).parent.mkdir(parents=True, exist_ok=True)
    (SOURCE / name).write_text(text, encoding="utf-8")


def copy_pages() -> None:
    """The copy has the repository's folders, so that links between them hold."""
    for pattern in ("CONTRIBUTING.md", "docs/*.md"):
        for page in ROOT.glob(pattern):
            write(page.relative_to(ROOT).as_posix(), read(page).replace("README.md", "index.md"))
    shutil.copy(ROOT / "docs" / "fate_tree.png", SOURCE / "docs")


def write_tutorial(path: Path) -> None:
    """The page has a link to the notebook itself, and a picture in place of each explorer."""
    notebook = nbformat.read(path, as_version=4)
    (SOURCE / "notebooks").mkdir(exist_ok=True)

    link = DOWNLOAD.format(name=path.name, content=base64.b64encode(path.read_bytes()).decode())
    introduction = notebook.cells[0]
    title, _, text = introduction.source.partition("\n")
    introduction.source = "\n".join([title, "", link, text])

    cells, explorers = [], 0
    for cell in notebook.cells:
        cells.append(cell)
        if shows_explorer(cell):
            explorers += 1
            picture = HERE / "explorers" / f"{path.stem}_{explorers}.webp"
            shutil.copy(picture, SOURCE / "notebooks")
            cell.outputs = [output for output in cell.outputs if output.output_type == "stream"]
            cells.append(nbformat.v4.new_markdown_cell(PICTURE.format(name=picture.name)))
    notebook.cells = cells
    nbformat.write(notebook, SOURCE / "notebooks" / path.name)


def shows_explorer(cell: nbformat.NotebookNode) -> bool:
    """An explorer leaves a note in its cell, for those who have no kernel."""
    pages = [output.get("data", {}).get("text/html", "") for output in cell.get("outputs", [])]
    return any("eal-asleep" in page for page in pages)


def menu(caption: str, entries: list[str]) -> str:
    options = [":hidden:", ":glob:", *[f":caption: {caption}"] * bool(caption)]
    return "\n".join(["", "```{toctree}", *options, *entries, "```", ""])


def write_start_page() -> None:
    """The README, with the live report. Each row of its table of pages is a part of the menu."""
    readme = read(ROOT / "README.md")
    top, heading, rest = readme.partition("## Use it\n")
    top = re.sub(r"<img .*>", "", top)  # The report takes the picture's place.
    menus = []
    for caption, cell in re.findall(r"(?m)^\| (.+?) \| (\[.+) \|$", rest.split("## Manual\n")[1]):
        links = re.findall(r"\[(.+?)\]\((.+?)\)", cell)
        entries = ["notebooks/*" if "notebooks" in to else f"{name} <{to}>" for name, to in links]
        menus.append(menu(caption, entries))
    write("index.md", "".join([top, LIVE_REPORT, heading, rest, *menus]))
    (SOURCE / "_extra").mkdir()
    study = eal.study(eal.examples.myeloid(), update="auto", start="auto")
    study.report(SOURCE / "_extra" / "report.html")


def draw_gallery() -> None:
    """Run each block of the gallery, and put the figure that it draws under it."""
    plt.switch_backend("agg")
    namespace: dict[str, object] = {}

    def with_figure(block: re.Match[str]) -> str:
        exec(block[1], namespace)
        if not (call := re.search(r"eal\.(plot_\w+)", block[1])):
            return block[0]
        plt.gcf().savefig(SOURCE / "docs" / f"{call[1]}.png", dpi=130)
        plt.close("all")
        return f"{block[0]}\n\n![The figure of {call[1]}]({call[1]}.png)"

    gallery = read(ROOT / "docs" / "gallery.md")
    write("docs/gallery.md", re.sub(r"(?s)```python\n(.*?)```", with_figure, gallery))


def write_reference() -> None:
    """A page for each public name, made from its docstring."""
    names = sorted((name for name in eal.__all__ if not name.startswith("_")), key=str.lower)
    for name in names:
        member = getattr(eal, name)
        if inspect.ismodule(member):
            body = f".. automodule:: eal_widgets.{name}\n   :members:"
        elif not inspect.isclass(member):
            body = f".. autofunction:: {name}"
        else:
            body = f".. autoclass:: {name}\n   :members:"
            if described := described_attributes(member):
                body += "\n   :exclude-members: " + ", ".join(described)
            if not issubclass(member, Exception):
                body += "\n   :inherited-members: " + ", ".join(foreign_bases(member))
        title = f"{name}\n{'=' * len(name)}"
        write(reference_page(name), f"{title}\n\n.. currentmodule:: eal_widgets\n\n{body}\n")
    pages = [f"/{reference_page(name)}" for name in names]
    write("docs/api.md", read(SOURCE / "docs" / "api.md") + menu("", pages))


def reference_page(name: str) -> str:
    """``Study`` and ``study`` need two folders where file names ignore case."""
    return f"reference/{'classes' if name[0].isupper() else 'functions'}/{name}.rst"


def described_attributes(cls: type) -> list[str]:
    """Those that the docstring lists, as an explorer's traits, need no entry of their own."""
    rest = (inspect.getdoc(cls) or "").partition("\nAttributes\n----------\n")[2]
    entries = re.findall(r"(?m)^\w[\w, ]*", rest.partition("\n\n")[0])
    return re.findall(r"\w+", " ".join(entries))


def foreign_bases(cls: type) -> list[str]:
    return [base.__name__ for base in cls.__mro__ if not base.__module__.startswith("eal_widgets")]


def main() -> int:
    for folder in (SOURCE, SITE):
        shutil.rmtree(folder, ignore_errors=True)
    copy_pages()
    for tutorial in sorted(ROOT.glob("notebooks/*.ipynb")):
        write_tutorial(tutorial)
    write_start_page()
    draw_gallery()
    write_reference()
    options = ["--fail-on-warning", "--quiet", "--conf-dir", str(HERE)]
    options += ["--doctree-dir", str(SOURCE / "_doctrees")]
    options += ["--define", f"html_extra_path={SOURCE / '_extra'}"]
    status = build_main([*options, str(SOURCE), str(SITE)])
    print("The site has the faults above." if status else f"Open {SITE / 'index.html'}")
    return status


if __name__ == "__main__":
    sys.exit(main())
