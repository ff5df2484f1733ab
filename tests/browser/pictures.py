"""Takes the README's pictures. Run with `python -m tests.browser.pictures`."""

from playwright.sync_api import sync_playwright

from tests.browser.driver import FLAGS, ROOT, Visitor, find_chromium, serve

LINKS = {
    "compare": "",
    "see-why": "big_jump",
    "random-order": "random_order",
    "lesson": "lessons?lesson=Your+simulation+is+lying&stage=Explain&guess=A",
}


def main():
    with (
        serve() as server,
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=find_chromium(), args=FLAGS) as browser,
    ):
        for name, link in LINKS.items():
            page = Visitor(browser, f"{server.url}/{link}", height=790).settle().page
            page.screenshot(path=ROOT / "docs" / "pictures" / f"{name}.png")


if __name__ == "__main__":
    main()
