"""What nbval does not check in the tutorials."""

import ast
import re

import matplotlib.pyplot as plt
import nbformat
import pytest
from ipywidgets import Widget

import eal_widgets as eal
from tests.docs.tutorials import OPENS_EXPLORER, PICTURES, TUTORIALS, explorer_cells

SOLUTION = re.compile(r"```python\n(.*?)```(.*?)</details>", re.DOTALL)
DECIMAL = re.compile(r"\d+\.\d+")
# No solution needs these cells. nbval runs them once, and a slow test runs them twice.
SLOW = re.compile(OPENS_EXPLORER.pattern + r"|\b(report|ProcessPoolExecutor|draw|share_right)\(")
MAX_PICTURE_BYTES = 100_000  # Git keeps each version of a picture for good.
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


def test_each_explorer_has_a_note_and_a_small_picture_for_the_site(path):
    cells, explorers = nbformat.read(path, as_version=4).cells, explorer_cells(path)
    noted = [at for at, cell in enumerate(cells) if "eal-asleep" in str(cell.get("outputs"))]
    assert noted == explorers
    for at in explorers:  # JupyterLab shows plain text only where there is no HTML.
        assert all("text/html" in output.data for output in cells[at].outputs if "data" in output)
    pictures = list(PICTURES.glob(f"{path.stem}_*"))
    assert len(pictures) == len(explorers) > 0
    assert all(picture.stat().st_size < MAX_PICTURE_BYTES for picture in pictures)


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
    value = eval(ast.unparse(last), namespace)
    text = repr(value)
    if isinstance(value, Widget):  # An explorer shows its faults, and does not raise them.
        assert value.error is None
        value.close()
    return text


def assert_runs_twice(code, namespace, capsys):
    """The second run prints and shows the same as the first."""
    capsys.readouterr()
    first, second = [(result_of(code, namespace), capsys.readouterr().out) for _ in range(2)]
    assert first == second
    plt.close("all")


def unexpected(warnings):
    texts = [str(each.message) for each in warnings if each.category is eal.ModelWarning]
    return [text for text in texts if TIMED_SEARCH not in text]


@pytest.fixture
def no_drawing(monkeypatch):
    """Drawing takes most of the time, and nbval does it."""
    for name in eal.__all__:
        if name.startswith("plot_"):
            monkeypatch.setattr(eal, name, lambda *args, **options: None)


@pytest.mark.usefixtures("no_drawing")
def test_quick_cells_run_twice_and_solutions_give_their_answers_and_nothing_warns(
    path, recwarn, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    namespace, solutions = {}, 0
    for cell in nbformat.read(path, as_version=4).cells:
        if cell.cell_type == "markdown":
            for code, answer in SOLUTION.findall(cell.source):
                shown = DECIMAL.findall(result_of(code, dict(namespace)))
                assert set(map(float, DECIMAL.findall(answer))) <= set(map(float, shown)), answer
                solutions += 1
        elif not SLOW.search(cell.source):
            assert_runs_twice(cell.source, namespace, capsys)
    assert solutions >= 2
    assert unexpected(recwarn) == []


@pytest.mark.report
def test_every_cell_runs_twice_with_its_figures_explorers_and_files(
    path, recwarn, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for cell in nbformat.read(path, as_version=4).cells:
        if cell.cell_type == "code":
            assert_runs_twice(cell.source, namespace, capsys)
    assert unexpected(recwarn) == []
    assert {each.name for each in tmp_path.iterdir()} <= {"results"}  # Git ignores this folder.
