import pytest
from playwright.sync_api import sync_playwright

from tests.browser.driver import FLAGS, Visitor, find_chromium, serve


@pytest.fixture(scope="package")
def browser():
    if not find_chromium():
        pytest.skip("The browser tests need Chromium or Chrome (Debian: apt-get install chromium).")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=find_chromium(), args=FLAGS)


@pytest.fixture(scope="package")
def server(browser):
    with serve() as process:
        yield process.url


@pytest.fixture
def visit(browser):
    visitors = []

    def open_link(url, **options):
        visitors.append(Visitor(browser, url, **options))
        return visitors[-1]

    yield open_link
    for visitor in visitors:
        visitor.context.close()
