"""An upload lasts as long as its visitor wants it, and nothing of it lasts longer."""

import json
import sys
from contextlib import suppress

import queuetails as qt
from tests.browser.driver import ROOT, serve, wait_until

NAME = '**my** "<b>$jobs$".csv'


def upload(visitor, name, count):
    sizes = qt.Lomax(1.8).rvs(count, 0)
    rows = "".join(f"{time},{size + 1:.4f}\n" for time, size in enumerate(sizes))
    file = {"name": name, "mimeType": "text/csv", "buffer": f"arrival,size\n{rows}".encode()}
    with visitor.asking_for_a_run():
        visitor.page.locator("input[type=file]").set_input_files(file)
    # The uploader's own chip has the name too, for a moment.
    visitor.page.get_by_test_id("stSidebar").get_by_test_id("stText").get_by_text(name).wait_for()
    visitor.settle()


def test_an_upload_survives_other_pages_and_goes_when_replaced_or_closed(visit, tmp_path):
    path = tmp_path / "census.json"

    def left(but="Pieces"):
        """A law's table waits for a garbage collection, so those are counted only at the end."""
        with suppress(ValueError):  # It is being written.
            counts = json.loads(path.read_bytes())
            return {name: n for name, n in counts.items() if n and name != but}

    watched = (sys.executable, "-m", "tests.browser.watched_server", path)
    command = (*watched, "run", ROOT / "app.py", "--server.disconnectedSessionTTL=1")
    with serve(command) as server:
        visitor = visit(f"{server.url}/your_data?step=Replay&show=FCFS").settle()
        page = visitor.page
        upload(visitor, "first.csv", 300)
        upload(visitor, NAME, 400)
        one_of_each = {"Upload": 1, "Jobs": 1, "Replay": 1, "downloads on offer": 2}
        wait_until(lambda: left() == one_of_each)

        times = page.get_by_role("combobox", name="Arrival times")
        times.scroll_into_view_if_needed()  # A scroll that comes after the click closes the menu.
        visitor.settle()
        times.click()
        with visitor.asking_for_a_run():
            page.get_by_role("option", name="None: Poisson arrivals").click()
        visitor.settle().go_to("Theory", "For students").go_to("Your data", "For engineers")
        assert NAME in visitor.text and "With no times, arrivals are Poisson" in visitor.text
        assert times.input_value() == "None: Poisson arrivals"
        assert page.get_by_role("combobox", name="Job sizes").input_value() == "Work it out"

        page.get_by_test_id("stPopoverButton").filter(has_text="Download").first.click()
        with page.expect_download():
            page.get_by_role("button", name="Numbers (CSV)").first.click()
        wait_until(lambda: left() == one_of_each | {"downloads made": 1})
        with visitor.asking_for_a_run():
            page.keyboard.press("Escape")
            page.get_by_role("button", name="Compare the disciplines on my jobs").click()
        page.get_by_text("How likely is a long delay?").wait_for()
        assert "Beyond my largest job" in visitor.settle().text
        with visitor.asking_for_a_run():
            page.get_by_role("button", name="Pin").click()
        assert "pinned: Your own sizes" in visitor.settle().text
        assert "my_jobs" not in visitor.copied_link() + page.url
        assert "The sizes here are your own" in visitor.text
        visitor.context.close()
        wait_until(lambda: left(but=None) == {})
