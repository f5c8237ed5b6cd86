"""The built site, opened from its folder as `make docs` tells the reader to."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.browser.harness import expect
from tests.docs.tutorials import ROOT, TUTORIALS, explorer_cells

# What a biologist may type, and a page that must be among the results.
SEARCHES = {
    "knockout": "docs/reshaping",
    "knock-out": "docs/lab",
    "knockouts": "docs/reshaping",
    "overexpression": "docs/reshaping",
    "overexpress": "docs/reshaping",
    "over-expression": "docs/glossary",
    "knockdown": "docs/glossary",
    "knock-down": "docs/glossary",
    "gain of function": "docs/reshaping",
    "loss-of-function": "docs/reshaping",
    "perturbation": "docs/reshaping",
    "steady state": "docs/glossary",
    "drug": "docs/experiments",
    "inhibitor": "docs/glossary",
    "differentiation": "docs/fate_tree",
    "reprogramming": "docs/experiments",
    "transdifferentiation": "docs/glossary",
    "stem cell": "docs/glossary",
    "CRISPR": "docs/glossary",
    "siRNA": "docs/glossary",
    "EMT": "docs/glossary",
    "synthetic lethality": "docs/glossary",
    "bistability": "docs/glossary",
    "signaling pathway": "docs/glossary",
}


@pytest.fixture(scope="module")
def site(chromium):
    command = [sys.executable, ROOT / "docs" / "_site" / "build.py"]
    built = subprocess.run(command, capture_output=True, text=True)
    assert built.returncode == 0, built.stdout + built.stderr
    return (ROOT / "build" / "site").as_uri()


def test_each_tutorial_has_pictures_of_its_explorers_and_can_be_downloaded(site, page):
    for tutorial in TUTORIALS:
        page.goto(f"{site}/notebooks/{tutorial.stem}.html")
        pictures = page.get_by_alt_text("The explorer that this cell opens")
        widths = pictures.evaluate_all("all => all.map(picture => picture.naturalWidth)")
        assert len(widths) == len(explorer_cells(tutorial))
        assert min(widths) > 800
        expect(page.locator("article")).not_to_contain_text(re.compile(r"<\w+ of Network"))
        expect(page.locator("article")).not_to_contain_text("Run this cell and those above")

        with page.expect_download() as started:
            page.get_by_role("link", name="Download this tutorial").click()
        assert started.value.suggested_filename == tutorial.name
        assert Path(started.value.path()).read_bytes() == tutorial.read_bytes()


def test_the_search_knows_a_biologists_words(site, page):
    page.goto(f"{site}/index.html")
    missed = []
    for words, wanted in SEARCHES.items():
        with page.expect_navigation():
            page.get_by_placeholder("Search").fill(words)
            page.keyboard.press("Enter")
        expect(page.locator(".search-summary")).to_contain_text(re.compile("finished|not match"))
        if not page.locator(f"#search-results a[href*='{wanted}.html']").count():
            missed.append(words)
    assert missed == []
