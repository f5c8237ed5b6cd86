"""The page of published models against what its own code gives."""

import re

import matplotlib.pyplot as plt
import pytest

from tests.docs.test_manual import ROOT, text_of

PAGE = text_of(ROOT / "docs" / "published.md")
TABLES = re.findall(r"(?m)^\| `(\w+)` \|(.+)\|\n\|[-|]+\n((?:\|.+\n)+)", PAGE)
# The page rounds to a percent, and 10,000 cells are good to about one more.
TOLERANCE = 0.017


@pytest.fixture(scope="module")
def results():
    namespace = {}
    for block in re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL):
        exec(block, namespace)
    plt.close("all")
    return namespace


def cells(line):
    return [cell.strip() for cell in line.strip("|").split("|")]


def test_every_table_is_found():
    assert len(TABLES) == PAGE.count("\n|---")


@pytest.mark.parametrize(("name", "headings", "rows"), TABLES, ids=[table[0] for table in TABLES])
def test_a_table_shows_its_result(results, name, headings, rows):
    result = results[name].rename(index=str, columns=lambda column: column.removeprefix("on_"))
    for row in rows.splitlines():
        label, *shares = cells(row)
        expected = [float(share.rstrip("%")) / 100 for share in shares]
        got = result.loc[label, cells(headings)].tolist()
        assert got == pytest.approx(expected, abs=TOLERANCE)
        assert [share == 0 for share in got] == [share == 0 for share in expected]


def test_the_five_synergies_are_the_papers(results):
    found = {frozenset(pair) for pair in results["synergies"][["gene_1", "gene_2"]].to_numpy()}
    papers = ["AKT TAK1", "PI3K TAK1", "AKT MEK", "MEK PI3K", "MEK p38alpha"]
    assert found == {frozenset(pair.split()) for pair in papers}


def test_the_papers_factors_are_recipes(results):
    assert {"Cebpa on", "Cebpb on"} <= set(results["recipes"].index)
