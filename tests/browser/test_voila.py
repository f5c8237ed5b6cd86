"""The page that ``eal-widgets app MODEL`` serves."""

import pytest
from playwright.sync_api import expect

from tests.browser.harness import Screen, private_environment
from tests.cli.servers import COMMAND, serving

TAG = "<img src=x onerror=alert(1)>"


@pytest.fixture
def app(chromium, tmp_path):
    (tmp_path / "switch.bnet").write_text(f'Left, !Right\nRight, !Left & "{TAG}"\n')
    command = (*COMMAND, "app", "switch.bnet", "--no-browser", "--port", "0")
    with serving(*command, cwd=tmp_path, env=private_environment(tmp_path)) as server:
        yield server


def test_a_model_opens_on_its_fates_and_one_that_breaks_is_explained(app, page, tmp_path):
    page.goto(app.link)
    screen = Screen(page)
    expect(screen.find(".eal-listing")).to_contain_text("Left+")
    expect(screen.find(".eal-warning")).to_contain_text(TAG)
    expect(screen.find(".eal-model")).to_contain_text("switch")
    screen.upload("big.sbml", bytes(11_000_000))
    expect(screen.find(".eal-error")).to_contain_text("11.0 MB")

    (tmp_path / "switch.bnet").write_text("Left, !Right\nRight, & Left\n")
    page.goto(app.link)
    expect(page.locator(".alert-warning")).to_contain_text("line 2")
