"""Run the tutorials in JupyterLab, and take the picture of each explorer that the site shows.

python -m tests.docs.picture_tutorials        # all of them
python -m tests.docs.picture_tutorials 5 6    # only these

It needs Chromium. Afterwards, look at each picture in docs/_site/explorers.
"""

import io
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image
from playwright.sync_api import expect, sync_playwright

from tests.browser.harness import TIMEOUT, Lab, Notebook, find_browser
from tests.docs.tutorials import PICTURES, chosen_tutorials, explorer_cells

LAPTOP = {"width": 1366, "height": 768}


class NotebookCell(Notebook):
    """The explorer of one cell."""

    def __init__(self, page, cell_number):
        super().__init__(page)
        self.cell = page.locator(".jp-Notebook .jp-Cell").nth(cell_number)

    def find(self, selector):
        return self.cell.locator(f".eal {selector}").filter(visible=True)

    def photograph(self):
        explorer = self.cell.locator(".eal").first
        explorer.evaluate("explorer => explorer.scrollIntoView({block: 'center'})")
        expect(self.find(":is(canvas, table)").first).to_be_visible(timeout=TIMEOUT)
        self.settle()
        expect(self.find(":is(.eal-veiled, .eal-error)")).to_have_count(0)
        return Image.open(io.BytesIO(explorer.screenshot())).convert("RGB")


def take_pictures(lab, page, tutorial):
    lab.open(page, notebook=tutorial)
    for number, cell_number in enumerate(explorer_cells(tutorial), start=1):
        path = PICTURES / f"{tutorial.stem}_{number}.webp"
        NotebookCell(page, cell_number).photograph().save(path, quality=80, method=6)
        print(f"{path.name}: {path.stat().st_size // 1000} kB", flush=True)


def main():
    if not find_browser():
        sys.exit("No browser was found. Install Chromium to take the pictures.")
    with TemporaryDirectory() as folder, sync_playwright() as playwright:
        lab = Lab(Path(folder))
        browser = playwright.chromium.launch(executable_path=find_browser())
        with lab.running():
            for tutorial in chosen_tutorials(sys.argv[1:]):
                with browser.new_context(viewport=LAPTOP) as context:
                    context.set_default_timeout(TIMEOUT)
                    take_pictures(lab, context.new_page(), tutorial)
                lab.stop_kernels()


if __name__ == "__main__":
    main()
