from pathlib import Path

import numpy as np

import queuetails as qt
from tests.browser.driver import serve


def test_the_copied_link_restores_every_control_on_a_cold_server(server, visit):
    query = (
        "classes=3&c3_law=Weibull&c3_shape=0.6&c2_mean=7.5&sharing=GPS&sharing=PS&seed=9&jobs=100k"
    )
    first = visit(f"{server}/classes?{query}").settle()
    first.press("c1_weight", "ArrowLeft")
    first.page.wait_for_url("**c1_weight=0.49*")
    link = first.settle().copied_link()
    with serve(env={"NUMBA_THREADING_LAYER": "workqueue"}) as cold:
        # Two visitors at once, so that two threads are inside the kernels.
        second, other = (
            visit(link.replace(server, cold.url) + end) for end in ("", "&measure=Waiting")
        )
        other.settle()
        assert second.settle().copied_link() == link.replace(server, cold.url)
        for figure in range(3):
            np.testing.assert_equal(second.traces(figure), first.traces(figure))


def test_a_figure_downloads_in_every_form(server, visit):
    page = visit(f"{server}/traffic").settle().page
    page.get_by_test_id("stMain").get_by_test_id("stPopoverButton").first.click()
    for name, start in (
        ("CSV", b"series,"),
        ("Python", b"import"),
        ("SVG", b"<svg"),
        ("PNG", b"\x89PNG"),
    ):
        with page.expect_download() as download:
            page.get_by_role("button", name=name).first.click()
        content = Path(download.value.path()).read_bytes()
        assert content.startswith(start) and len(content) > 300


def test_an_upload_asks_stays_text_and_sends_its_law_to_compare(server, visit):
    name = "**big** <b>$x$</b> :red[y]"
    rows = "".join(f"{size:.4f},{size * 7 % 1:.3f}\n" for size in qt.Lomax(1.8).rvs(5000, 0))
    visitor = visit(f"{server}/your_data").settle()
    file = {"name": "jobs.csv", "mimeType": "text/csv", "buffer": f"{name},other\n{rows}".encode()}
    visitor.page.locator("input[type=file]").set_input_files(file)
    visitor.page.get_by_text("Several columns could hold the job sizes").first.wait_for()
    assert name in visitor.settle().text
    visitor.page.get_by_role("combobox", name="Job sizes").click()
    visitor.page.get_by_role("option", name=name).click()
    button = visitor.page.get_by_role("link", name="with the fitted")
    button.wait_for()
    assert f"sizes from '{name}'" in visitor.settle().text
    assert f"in the units of {name}" in visitor.text
    assert "big" not in visitor.page.url + visitor.copied_link()

    link = button.get_attribute("href")
    nu = float(link.partition("nu=")[2].partition("&")[0])
    assert f"(ν = {nu:.3g}" in visit(f"{server}/{link}&jobs=100k").settle().text
    assert abs(nu - 1.8) < 0.15
