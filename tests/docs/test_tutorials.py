"""What nbval does not check in the tutorials."""

import ast
import re
from pathlib import Path

import matplotlib.pyplot as plt
import nbformat
import pytest

import eal_widgets as eal

TUTORIALS = sorted((Path(__file__).parents[2] / "notebooks").glob("*.ipynb"))
SOLUTION = re.compile(r"```python\n(.*?)```(.*?)</details>", re.DOTALL)
DECIMAL = re.compile(r"\d+\.\d+")
# These cells are slow, no solution needs them, and nbval runs them.
SKIPPED = re.compile(
    r"eal\.(explore|\w+Explorer|\w+Viewer)\(|\b(report|ProcessPoolExecutor|draw|share_right)\("
)
# A busy machine can stop this search, which then warns. No stored output depends on it.
TIMED_SEARCH = "search of all states"
pytestmark = pytest.mark.parametrize("path", TUTORIALS, ids=lambda path: path.stem)


def test_reads_well_without_a_kernel(path):
    notebook = nbformat.read(path, as_version=4)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert "widgets" not in notebook.metadata
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert not any(
        output.output_type == "error" or output.get("name") == "stderr" for output in outputs
    )


def test_is_small_and_holds_nothing_of_the_machine_that_ran_it(path):
    assert path.stat().st_size < 400_000
    for cell in nbformat.read(path, as_version=4).cells:
        for output in cell.get("outputs", []):
            data = output.get("data", {})
            assert set(data) <= {"text/plain", "text/html", "image/png"}
            text = output.get("text", "") + data.get("text/plain", "")
            assert not re.search(r"(?<!\w)/\w+/|\w:\\| at 0x", text)


def test_is_checked_strictly_and_uses_public_names(path):
    for cell in nbformat.read(path, as_version=4).cells:
        assert not cell.metadata.get("tags")
        assert not re.search(r"NBVAL|\._[a-z]", cell.source)


def test_links_lead_to_tutorials(path):
    text = "\n".join(cell.source for cell in nbformat.read(path, as_version=4).cells)
    links = set(re.findall(r"\]\((.*?)\)", text))
    assert links
    assert links <= {each.name for each in TUTORIALS}


def result_of(code, namespace):
    """The text that a cell with this code would show as its value."""
    *body, last = ast.parse(code).body
    if not isinstance(last, ast.Expr):
        exec(code, namespace)
        return ""
    exec(ast.unparse(body), namespace)
    return repr(eval(ast.unparse(last), namespace))


@pytest.fixture
def no_drawing(monkeypatch):
    """Drawing takes most of the time, and nbval does it."""
    for name in eal.__all__:
        if name.startswith("plot_"):
            monkeypatch.setattr(eal, name, lambda *args, **options: None)


@pytest.mark.usefixtures("no_drawing")
def test_cells_run_twice_and_solutions_give_their_answers_and_nothing_warns(
    path, recwarn, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    namespace, solutions = {}, 0
    for cell in nbformat.read(path, as_version=4).cells:
        if cell.cell_type == "markdown":
            for code, answer in SOLUTION.findall(cell.source):
                shown = DECIMAL.findall(result_of(code, dict(namespace)))
                assert set(map(float, DECIMAL.findall(answer))) <= set(map(float, shown)), answer
                solutions += 1
        elif not SKIPPED.search(cell.source):
            assert result_of(cell.source, namespace) == result_of(cell.source, namespace)
        plt.close("all")
    assert solutions >= 2
    warned = [str(each.message) for each in recwarn if each.category is eal.ModelWarning]
    assert [text for text in warned if TIMED_SEARCH not in text] == []
