"""In JupyterLab, the views, their scripts and their files say the same."""

import io

import pandas as pd
from PIL import Image

from tests.browser.drawing import Drawing
from tests.browser.harness import expect

MAPK = """
import warnings
import eal_widgets as eal
warnings.simplefilter("ignore", eal.ModelWarning)
explorer = eal.TransitionExplorer(eal.study(eal.examples.mapk(), noise=0.45))
explorer
"""
CANCER = """
import eal_widgets as eal
app = eal.explore(fixed={"NFkB": 1}, tab="landscape")
app
"""


def run_shown_code(notebook, then=""):
    """Run the script as it stands on the page, and return what it prints."""
    code = notebook.find(".eal-code pre").inner_text()
    closing = f"import matplotlib.pyplot as plt\n{then}\nplt.close('all')"
    return notebook.run(f"{code}\n{closing}")


def test_orders_sweep_script_and_table_agree(lab):
    notebook = lab(MAPK)
    words = notebook.find(".eal-words")
    expect(words).to_contain_text("✓")
    verdict = words.locator("div > div").first.inner_text().removeprefix("✓ ")
    notebook.click("Show code")
    printed = run_shown_code(notebook)
    assert verdict in printed

    _, content = notebook.download("Temporal order, estimated (CSV)")
    names = list(pd.read_csv(io.BytesIO(content))["attractor"])
    assert "Readouts off" in names
    assert all(name in printed for name in names)
    notebook.click("Show code")

    notebook.open_panel("Sweep")
    expect(words).to_contain_text("stability has 1 likely swap")

    notebook.open_panel("Orders")
    notebook.control("noise", "input").fill("0.5")
    notebook.page.keyboard.press("Enter")
    expect(words).to_contain_text("no order in time")


def test_a_click_stays_in_its_tab_and_files_hold_the_view(lab, page):
    notebook, drawing = lab(CANCER), Drawing(page)
    page.mouse.click(*drawing.well("Senescent", 1))
    expect(notebook.find(".eal-picked")).to_contain_text("attractor Senescent")

    drawing.view.get_by_title("Zoom in").click()
    notebook.click("Show code")
    expect(notebook.find(".eal-code")).to_contain_text("zoom=")
    width = "import numpy as np; print(np.ptp(plt.gca().get_xlim()) / np.ptp(surface.x))"
    assert float(run_shown_code(notebook, width).split()[-1]) < 0.9
    notebook.click("Show code")

    name, landscape = notebook.download("Figure (PNG)")
    assert name == "cancer-nfkb-on-landscape.png"
    notebook.open_panel("Noisy cell")
    expect(notebook.find(".eal-so-far")).to_contain_text("Senescent")
    name, cell = notebook.download("Figure (PNG)")
    assert name == "cancer-nfkb-on-noisy-cell.png"
    # The curve stands under the same surface and map.
    assert Image.open(io.BytesIO(cell)).height > Image.open(io.BytesIO(landscape)).height

    notebook.open_tab("2 Transitions")
    expect(notebook.control("start", "select")).to_have_value("Epithelial (least stable)")
