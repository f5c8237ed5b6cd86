"""A report that is made again, as its reader sees it."""

from playwright.sync_api import expect

from eal_widgets._cli import main


def test_a_report_replaces_the_last_one_but_never_the_labs_own_page(page, tmp_path):
    own, report = tmp_path / "index.html", tmp_path / "report.html"
    own.write_text("<!DOCTYPE html><title>Our lab</title><h1>Our lab</h1>")
    for name in ("first", "second"):
        model = tmp_path / f"{name}.bnet"
        model.write_text("A, 1\n")
        assert main(["report", str(model), "-o", str(report)]) == 0
        assert main(["report", str(model), "-o", str(own)]) == 1
        page.goto(report.as_uri())
        expect(page.locator("h1")).to_contain_text(name)
    page.goto(own.as_uri())
    expect(page.locator("h1")).to_have_text("Our lab")
