"""The README and the pages under docs/ against the code."""

import re
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import eal_widgets as eal

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
GALLERY = ROOT / "docs" / "gallery.md"
PLOTS = {name for name in eal.__all__ if name.startswith("plot_")}
every_page = pytest.mark.parametrize(
    "page", [*PAGES, ROOT / "CONTRIBUTING.md"], ids=lambda page: page.name
)


def text_of(page):
    return page.read_text(encoding="utf-8")


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", text_of(page))
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@every_page
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text_of(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), anchor


@every_page
def test_names_exist(page):
    assert set(re.findall(r"\beal\.(\w+)", text_of(page))) <= {*eal.__all__, "plots", "name"}


# Building the site runs the gallery.
@pytest.mark.parametrize("page", [p for p in PAGES if p != GALLERY], ids=lambda page: page.name)
@pytest.mark.report
def test_code_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    eal.examples.cancer().save("my_model.txt", format="bnet")
    Path("model.bnd").write_text("Node A { logic = !B; }\nNode B { logic = !A; }\n")
    Path("model.cfg").write_text("A.istate = 1;\n")
    namespace = {"eal": eal, "__name__": "manual"}
    for block in re.findall(r"```python\n(.*?)```", text_of(page), re.DOTALL):
        if "LocalCluster" not in block:  # The screens' own tests start clusters.
            exec(block, namespace)
    plt.close("all")
    for widget in (value for value in namespace.values() if hasattr(value, "comm")):
        assert widget.error is None
        widget.close()


def test_the_api_page_and_the_readme_miss_nothing():
    listed = set(re.findall(r"\w+", text_of(ROOT / "docs" / "api.md")))
    assert set(eal.__all__) - listed - PLOTS <= {"__version__"}
    assert all(f"docs/{page.name}" in text_of(PAGES[0]) for page in PAGES[1:])


def test_the_gallery_has_one_block_for_every_plot():
    blocks = re.findall(r"```python\n(.*?)```", text_of(GALLERY), re.DOTALL)
    drawn = [re.findall(r"eal\.(plot_\w+)\(", block) for block in blocks[1:]]
    assert sorted(drawn) == [[name] for name in sorted(PLOTS)]


def test_the_citation_has_the_packages_version():
    assert f"\nversion: {eal.__version__}\n" in text_of(ROOT / "CITATION.cff")
