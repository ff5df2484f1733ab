"""The blocks on See why show what the kernels did, and obey their controls."""

import numpy as np
import pytest
from streamlit.proto.BackMsg_pb2 import BackMsg

from queuetails.studies.big_jump import episode


def time_shown(page):
    return float(page.get_by_role("slider", name="Time, in mean job sizes").input_value())


def test_the_blocks_are_the_kernels_jobs_and_play_without_the_server(server, visit):
    visitor = visit(f"{server}/big_jump?right=SRPT").settle()
    page, run, asked = visitor.page, episode(200.0, 0.7, ("fcfs", "srpt"), 1), visitor.runs.asked
    for now in (150, 20, 400):
        page.get_by_role("slider", name="Time, in mean job sizes").fill(str(now))
        for side, sojourn in zip(page.locator(".side").all(), run.sojourns.values(), strict=True):
            jobs = side.locator(".line .job").evaluate_all("all => all.map(b => +b.dataset.job)")
            present = np.flatnonzero((run.times <= now) & (now < run.times + sojourn))
            assert jobs == [job for job in present if job != run.giant]
        if now < 200:  # Under FCFS the giant is served without a break, once its turn has come.
            left = run.found[run.giant] + 200 - now
            assert f"The giant: {left:.0f} left" in page.locator(".bay").first.inner_text()

    page.get_by_role("button", name="Play").click()
    visitor.wait_until(lambda: time_shown(page) > 401)
    page.get_by_role("button", name="Pause").click()
    paused = time_shown(page)
    assert time_shown(visitor.settle().page) == paused
    assert visitor.runs.asked == asked


def test_the_opening_picture_has_the_sentences_count_and_plays_from_before_the_giant(server, visit):
    visitor = visit(f"{server}/big_jump", reduced_motion="reduce").settle()
    count = episode(200.0, 0.7, ("fcfs",), 1).victims["fcfs"].sum()
    assert f"{count} in all" in visitor.page.locator(".victims").first.inner_text()
    assert f"{count} jobs under FCFS" in visitor.text
    assert time_shown(visitor.page) > 0
    time = visitor.page.get_by_role("button", name="Play").evaluate(
        "play => (play.click(), +play.getRootNode().querySelector('.clock input').value)"
    )
    assert time < 0


_MOST_HIDDEN = """player => {
    const clock = player.querySelector('.clock input');
    let most = 0;
    for (let step = 0; step <= 200; step++) {
        clock.value = +clock.min + (step / 200) * (clock.max - clock.min);
        clock.oninput();
        for (const line of player.querySelectorAll('.line'))
            most = Math.max(most, line.scrollHeight - line.clientHeight);
    }
    return most;
}"""


@pytest.mark.parametrize(
    "link", ["lessons?stage=Look&try_giant=300", "big_jump?giant=300&jump_load=0.9&right=LCFS-NP"]
)
def test_no_block_is_ever_out_of_sight(server, visit, link):
    visitor = visit(f"{server}/{link}")
    for width in (1366, 390):
        visitor.page.set_viewport_size({"width": width, "height": 768})
        assert visitor.settle().page.locator(".player").evaluate(_MOST_HIDDEN) == 0


def drop_halfway(visitor):
    with visitor.asking_for_a_run():
        visitor.page.locator(".timeline").click()
    visitor.page.wait_for_url("**drop=*")
    return float(visitor.settle().page.url.partition("drop=")[2].partition("&")[0])


def test_a_dropped_giant_is_in_the_link_and_plays_unless_motion_is_unwelcome(server, visit):
    visitor = visit(f"{server}/big_jump").settle()
    drop = drop_halfway(visitor)
    assert 400 < drop < 600
    finding = episode(200.0, 0.7, ("fcfs", "ps"), 1, drop).finding
    assert finding.replace("**", "") in visitor.text
    assert visitor.page.get_by_role("button", name="Pause").is_visible()

    calm = visit(f"{server}/big_jump", reduced_motion="reduce").settle()
    assert drop_halfway(calm) == drop
    assert calm.page.get_by_role("button", name="Play").is_visible()
    assert time_shown(calm.page) == drop + 150


def test_a_browser_that_is_behind_does_not_undo_a_drop(server, visit):
    """Its next request for news still holds the giant's old time, having not drawn the new one."""
    outdated = []

    def outdate(frame):
        message = BackMsg.FromString(frame)
        if b'"round"' in frame and not outdated:
            outdated.append(message)
            for widget in message.rerun_script.widget_states.widgets:
                if widget.id.endswith("-drop"):
                    widget.double_value = 0.0
        return message.SerializeToString()

    def relay(socket):
        to_the_server = socket.connect_to_server()
        socket.on_message(lambda frame: to_the_server.send(outdate(frame)))

    visitor = visit("about:blank")
    visitor.page.route_web_socket("**/_stcore/stream", relay)
    visitor.page.goto(f"{server}/big_jump?seed=2")  # Nothing has computed this, so the page waits.
    visitor.settle()
    outdated.clear()
    drop = drop_halfway(visitor)
    assert outdated
    assert episode(200.0, 0.7, ("fcfs", "ps"), 2, drop).finding.replace("**", "") in visitor.text
