"""The header and the choices in a notebook of a small laptop, where room is scarce."""

from playwright.sync_api import expect

IS_WHOLE = "part => part.scrollWidth <= part.clientWidth"
CELL = """
import eal_widgets as eal
app = eal.explore(eal.study(eal.examples.cancer(), samples=500, noise=0.00806))
app.fixed = {"Snai2": 0, "p53": 0}
app.tab = "transitions"
app
"""


def test_a_mutant_keeps_the_name_the_word_on_estimates_and_every_digit_of_the_noise(lab, page):
    page.set_viewport_size({"width": 1366, "height": 768})
    notebook = lab(CELL)
    expect(notebook.find(".eal-model b")).to_have_text("cancer")
    expect(notebook.find(".eal-estimated")).to_be_visible()
    assert notebook.find(".eal-badge").evaluate(IS_WHOLE)
    noise = notebook.find(".eal-choices input[type=number]")
    expect(noise).to_have_value("0.00806")
    assert noise.evaluate(IS_WHOLE)

    notebook.click("Back to wild type")
    expect(notebook.find(".eal-badge")).to_have_count(0)
