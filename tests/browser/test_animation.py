"""The giant's animation obeys its buttons, whatever draws the chart again meanwhile."""

from tests.browser.test_steady import PLOT

VEIL = f"{PLOT}._fullLayout.shapes[0].x0"
VICTIMS = f"{PLOT}._fullLayout.annotations.map(title => title.text)"
# The frames that begin while two would be due. A slow machine only makes this watch for longer.
FRAMES_THAT_BEGIN = f"""async () => {{
    const begun = [], play = {PLOT}.layout.updatemenus[0].buttons[0];
    {PLOT}.on('plotly_animatingframe', frame => begun.push(frame.name));
    for (let turn = 0; turn < 2; turn++) {{
        await new Promise(done => setTimeout(done, play.args[1].frame.duration + 1));
        await new Promise(requestAnimationFrame);
    }}
    return begun;
}}"""


def click(page, label):
    """With the mouse alone. A locator's checks would let a quarter of the frames go by."""
    button = page.locator(".updatemenu-button", has_text=label)
    box = button.evaluate("button => button.getBoundingClientRect()")
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)


def resize(page, width):
    before = page.evaluate(f"{PLOT}._fullLayout.width")
    page.set_viewport_size({"width": width, "height": 768})
    page.wait_for_function(f"{PLOT}._fullLayout.width !== {before}")


def test_the_giant_plays_and_pauses_in_the_browser(server, visit):
    visitor = visit(f"{server}/big_jump").settle()
    page, end = visitor.page, visitor.page.evaluate(VEIL)
    click(page, "Play")
    page.wait_for_function(f"{VEIL} < {end / 2}")
    resize(page, 1200)  # Streamlit draws the chart again, as it does after a slow arrival.
    page.wait_for_function(f"{VEIL} > {page.evaluate(VEIL)}")
    click(page, "Pause")
    assert page.evaluate(FRAMES_THAT_BEGIN) == []
    paused = page.evaluate(VEIL)
    assert paused < end

    click(page, "Play")
    assert page.wait_for_function(f"{VEIL} !== {paused} && {VEIL}").json_value() > paused

    # Another figure ends the play, and keeps its own frames when Streamlit draws it again.
    visitor.press("giant", "Home").settle()
    assert page.evaluate(FRAMES_THAT_BEGIN) == []
    end, victims = page.evaluate(VEIL), page.evaluate(VICTIMS)
    assert end == page.evaluate(f"{PLOT}._fullLayout.xaxis.range[1]")
    resize(page, 1366)
    visitor.settle()
    last = page.evaluate(f"{PLOT}._transitionData._frames.at(-1).layout")
    assert last["shapes"][0]["x0"] == end
    assert [title["text"] for title in last["annotations"]] == victims
