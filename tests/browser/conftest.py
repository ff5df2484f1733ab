import pytest
from playwright.sync_api import sync_playwright

from tests.browser.driver import FLAGS, QUEUETAILS_APP, Visitor, find_chromium, serve

# A test's page lives for seconds, so optimising its scripts costs more than it saves.
_FRUGAL = ["--js-flags=--max-optimized-bytecode-size=0 --no-maglev --single-threaded-gc"]


@pytest.fixture(scope="package")
def browser():
    if not find_chromium():
        pytest.skip("The browser tests need Chromium or Chrome (Debian: apt-get install chromium).")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=find_chromium(), args=FLAGS + _FRUGAL)


@pytest.fixture(scope="package")
def server(browser):
    with serve(QUEUETAILS_APP) as process:
        yield process.url


@pytest.fixture(scope="package")
def shared_tab(browser):
    """A new tab spends seconds on compiling Streamlit and plotly. This one has done so."""
    return Visitor(browser, "about:blank")


@pytest.fixture
def visit(browser, shared_tab, request):
    """Opens a link as a new visitor.

    A test's first visit to the shared server takes the shared tab, unless it has options or asks
    for its `own_profile`. A test has to ask if it changes the tab itself, such as its clock.
    """
    server = request.getfixturevalue("server") if "server" in request.fixturenames else None
    visitors = []

    def open_link(url, own_profile=False, **options):
        can_share = server and url.startswith(server) and not (own_profile or options)
        if can_share and shared_tab not in visitors:
            visitors.append(shared_tab)
            return shared_tab.open(url)
        visitors.append(Visitor(browser, url, **options))
        return visitors[-1]

    yield open_link
    for visitor in visitors:
        if visitor is shared_tab:
            visitor.forget(server)
        else:
            visitor.context.close()
