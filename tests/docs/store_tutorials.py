"""Run the tutorials and store their outputs, in a form that GitHub shows and nbval compares.

python -m tests.docs.store_tutorials        # all of them
python -m tests.docs.store_tutorials 5 6    # only these

Afterwards, read the prose beside each output that changed.
"""

import base64
import io
import sys
from tempfile import TemporaryDirectory

import nbformat
from nbclient import NotebookClient
from PIL import Image

from tests.docs.tutorials import chosen_tutorials

WIDGET = "application/vnd.jupyter.widget-view+json"


def with_256_colours(png):
    """About a third of the size, and the same to the eye."""
    picture, smaller = Image.open(io.BytesIO(base64.b64decode(png))), io.BytesIO()
    palette = picture.convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE, kmeans=3)
    palette.save(smaller, "png", optimize=True)
    return base64.b64encode(smaller.getvalue()).decode()


def is_progress_bar(output):
    """A finished bar leaves an empty output."""
    return output.get("data") == {"text/html": ""}


def store(path):
    notebook = nbformat.read(path, as_version=4)
    client = NotebookClient(notebook, store_widget_state=False, record_timing=False)
    with TemporaryDirectory() as folder:  # The tutorials write files where they run.
        client.execute(cwd=folder)
    notebook.metadata.pop("widgets", None)
    notebook.metadata.language_info = {"name": "python"}
    for cell in notebook.cells:
        cell.metadata = {}
        if cell.cell_type == "code":
            cell.outputs = merged([each for each in cell.outputs if not is_progress_bar(each)])
            for data in (each.data for each in cell.outputs if "data" in each):
                data.pop(WIDGET, None)
                if "image/png" in data:
                    data["image/png"] = with_256_colours(data["image/png"])
    nbformat.write(notebook, path)


def merged(outputs):
    """The kernel cuts printed text at moments that differ from run to run."""
    kept = []
    for output in outputs:
        if kept and "name" in output and kept[-1].get("name") == output.name:
            kept[-1].text += output.text
        else:
            kept.append(output)
    return kept


if __name__ == "__main__":
    for tutorial in chosen_tutorials(sys.argv[1:]):
        store(tutorial)
        print(f"{tutorial.name}: {tutorial.stat().st_size // 1000} kB")
