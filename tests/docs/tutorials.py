"""The tutorials, and the cells of them that show an explorer."""

import re
from pathlib import Path

import nbformat

ROOT = Path(__file__).parents[2]
TUTORIALS = sorted((ROOT / "notebooks").glob("*.ipynb"))
PICTURES = ROOT / "docs" / "_site" / "explorers"
OPENS_EXPLORER = re.compile(r"eal\.(explore|\w+Explorer|\w+Viewer)\(")


def chosen_tutorials(numbers):
    """The tutorials with these numbers, or all of them if there is no number."""
    numbers = [int(number) for number in numbers]
    return [path for path in TUTORIALS if not numbers or int(path.name[:2]) in numbers]


def explorer_cells(tutorial):
    """The places of these cells among all the cells."""
    cells = nbformat.read(tutorial, as_version=4).cells
    return [
        number
        for number, cell in enumerate(cells)
        if cell.cell_type == "code" and OPENS_EXPLORER.search(cell.source)
    ]
